"""Decodes a block of ADS1299 frames and forms the one channel from the chip's inputs, in integers.

The channel is in counts at gain 24 whatever the chip's gain, so profiles and recordings keep their microvolts.
With k ≤ 7 references of 24 bits, |k·a - Σr| < 7·2^24 < 2^27. The mean is taken before the scale of 24 at most,
so nothing exceeds 24·2^24 < 2^29, nor 2^30 once the centre is taken off: 32 bits hold every step.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from edge.dsp.jit import compile_entry, integer
from edge.dsp.words import FULL_SCALE, UNTRUSTED

MAX_INPUTS = 8
MISSING = UNTRUSTED  # in a row's first place: its frame was lost or corrupt

# A frame is the reply to RDATA: a junk byte, 24 bits of status that begin with 1100, then 24 bits an input.
_STATUS_AT, _INPUTS_AT, _SOUND_HEADER = 1, 4, 0xC
_LOWEST = -FULL_SCALE - 1

_DECODER = np.dtype(
    [
        *((name, np.int64) for name in ("inputs", "frame_bytes", "scale", "centre", "last_counts", "status")),
        ("input_at", np.int64, MAX_INPUTS),
    ]
)


class FrameDecoder:
    """Put the frames in `raw`, end to end, with zeros for a lost one. Then call `decode`."""

    def __init__(self, inputs: Sequence[int], gain: int, frame_bytes: int, most_samples: int) -> None:
        self.raw = bytearray(most_samples * frame_bytes)
        self.words = np.zeros(most_samples, np.int32)
        self.rows = np.zeros((most_samples, 1 + len(inputs)), np.int32)  # the channel, then each input as converted
        self._raw = np.frombuffer(self.raw, np.uint8)
        self._memory = np.zeros(1, _DECODER)
        decoder = self._memory[0]
        decoder["inputs"], decoder["frame_bytes"], decoder["scale"] = len(inputs), frame_bytes, 24 // gain
        decoder["input_at"][: len(inputs)] = [_INPUTS_AT + 3 * n for n in inputs]
        self._decode = decode_entry()

    def decode(self, samples: int, untrusted_bits: int) -> int:
        """Fills `words` and `rows`, and returns how many frames were lost or corrupt.

        Those give untrusted words, and so does a frame whose status has any of `untrusted_bits` set.
        """
        return self._decode(self._memory, self._raw, self.words, self.rows, samples, untrusted_bits)

    @property
    def status(self) -> int:
        """The status word of the newest sound frame."""
        return int(self._memory[0]["status"])


@integer
def _read_24_bits(raw: Any, at: int) -> int:
    return int(raw[at] * 0x10000 + raw[at + 1] * 0x100 + raw[at + 2])


@integer
def _form_channel(decoder: Any, rows: Any, sample: int) -> int:
    """The first input less the mean of the others, rounded. Full scale if any of them clips."""
    total, clipped = 0, False
    for n in range(1, decoder.inputs + 1):
        total += rows[sample, n]
        clipped |= abs(rows[sample, n]) >= FULL_SCALE
    references = decoder.inputs - 1
    if references:
        total = (decoder.inputs * rows[sample, 1] - total + (references >> 1)) // references
    counts: int = total * decoder.scale - decoder.centre
    if not clipped:
        if _LOWEST <= counts <= FULL_SCALE:
            return counts
        # An offset that the chip can take and a word cannot. One clipped word hides the step from the detector.
        decoder.centre += counts
    return FULL_SCALE if counts > 0 else _LOWEST


def _decode(memory: Any, raw: Any, words: Any, rows: Any, samples: int, untrusted_bits: int) -> int:
    decoder, missing = memory[0], 0
    for sample in range(samples):
        frame_at = sample * decoder.frame_bytes
        status = _read_24_bits(raw, frame_at + _STATUS_AT)
        if status >> 20 != _SOUND_HEADER:
            rows[sample, 0], words[sample] = MISSING, decoder.last_counts + UNTRUSTED
            missing += 1
            continue
        for n in range(decoder.inputs):
            rows[sample, 1 + n] = (_read_24_bits(raw, frame_at + decoder.input_at[n]) ^ 0x800000) - 0x800000
        counts = _form_channel(decoder, rows, sample)
        rows[sample, 0], words[sample] = counts, counts + UNTRUSTED if status & untrusted_bits else counts
        decoder.last_counts, decoder.status = counts, status
    return missing


@cache
def decode_entry() -> Callable[..., int]:
    raw, words, rows = np.zeros(1, np.uint8), np.zeros(1, np.int32), np.zeros((2, 2), np.int32)
    return compile_entry(_decode, np.zeros(1, _DECODER), raw, words, rows, 0, 0)
