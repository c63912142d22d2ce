"""Forms the one channel from the chip's inputs, in integers.

The channel is in counts at gain 24 whatever the chip's gain, so profiles and recordings keep their microvolts.
With k ≤ 7 references of 24 bits, |k·a - Σr| < 7·2^24 < 2^27. The mean is taken before the scale of 24 at most,
so nothing exceeds 24·2^24 < 2^29, nor 2^30 once the centre is taken off: 32 bits hold every step.
"""

from collections.abc import Sequence

from edge.dsp.words import FULL_SCALE

_LOWEST = -FULL_SCALE - 1


class ChannelFormer:
    def __init__(self, inputs: int, gain: int) -> None:
        self._inputs, self._references = inputs, inputs - 1
        self._scale = 24 // gain
        self._centre = 0

    def form(self, inputs: Sequence[int]) -> int:
        """The first input less the mean of the others, rounded. Full scale if any of them clips."""
        total, clipped = 0, False
        for counts in inputs:  # one plain loop costs less than sum, min and max
            total += counts
            if not -FULL_SCALE < counts < FULL_SCALE:
                clipped = True
        if references := self._references:
            total = (self._inputs * inputs[0] - total + (references >> 1)) // references
        counts = total * self._scale - self._centre
        if not clipped:
            if _LOWEST <= counts <= FULL_SCALE:
                return counts
            # An offset that the chip can take and a word cannot. One clipped word hides the step from the detector.
            self._centre += counts
        return FULL_SCALE if counts > 0 else _LOWEST
