"""One channel, and its one way into the kernel."""

import numpy as np

from edge.clinic.files.limits import MIN_RATE_HZ, check_samples
from edge.clinic.files.resample import resample, resample_mask, resampled_length
from edge.clinic.files.spans import Floats, Mask, spans_of
from edge.dsp.words import FULL_SCALE, UNTRUSTED, UV_PER_COUNT, Words, from_microvolts
from edge.errors import InputError

FULL_SCALE_UV = FULL_SCALE * UV_PER_COUNT
_OFFSET_PROBES = 10_000
_BLOCK_SAMPLES = 50_000


class Signal:
    """`microvolts` is NaN in a gap. `railed` marks where the amplifier behind the file was at its limit."""

    def __init__(
        self, microvolts: Floats, rate_hz: float, name: str, *, railed: Mask | None = None, lost: Mask | None = None
    ) -> None:
        """`lost` marks gaps for which the file holds values all the same. `words` keeps those."""
        self._stored_uv = microvolts
        self.microvolts = microvolts if lost is None else np.where(lost, np.nan, microvolts)
        self.rate_hz = rate_hz
        self.name = name
        self.railed = np.zeros(len(microvolts), np.bool_) if railed is None else railed

    @property
    def duration_s(self) -> float:
        return len(self.microvolts) / self.rate_hz

    @property
    def gaps_s(self) -> list[tuple[float, float]]:
        """Where each gap starts and ends."""
        spans = spans_of(~np.isfinite(self.microvolts)).tolist()
        return [(start / self.rate_hz, end / self.rate_hz) for start, end in spans]

    def words(self, rate_hz: int) -> Words:
        """As the box would have read it. Gaps are untrusted, and railed samples are at full scale or untrusted."""
        if self.rate_hz < MIN_RATE_HZ:
            raise InputError(
                f"Channel {self.name} has {self.rate_hz:g} samples a second, and the detector needs {MIN_RATE_HZ} "
                "or more. Choose another with --channel; or, if that rate is wrong, give the true one with --rate."
            )
        gap, railed = ~np.isfinite(self.microvolts), self.railed
        values = self._within_range(_bridged(self._stored_uv))
        if abs(self.rate_hz - rate_hz) * self.duration_s >= 0.5:  # else no sample would move by half a step
            check_samples(f"Channel {self.name} at {rate_hz} Hz", resampled_length(len(values), self.rate_hz, rate_hz))
            railed = resample_mask(railed | (np.abs(values) >= FULL_SCALE_UV), self.rate_hz, rate_hz)
            gap = resample_mask(gap, self.rate_hz, rate_hz)
            values = resample(values, self.rate_hz, rate_hz)
        blocks = np.array_split(values, len(values) // _BLOCK_SAMPLES + 1)  # a whole day's temporaries are slow
        words = np.concatenate([from_microvolts(block) for block in blocks])
        words[gap | (railed & (np.abs(words) < FULL_SCALE))] += UNTRUSTED
        return words

    def _within_range(self, values: Floats) -> Floats:
        """An amplifier with a wider range than the box's may sit, healthy, at an offset that the box would clip."""
        stride = max(1, len(values) // _OFFSET_PROBES)
        probes = values[::stride][~self.railed[::stride]]
        offset_uv = float(np.median(probes)) if len(probes) else 0.0
        return values - offset_uv if abs(offset_uv) > FULL_SCALE_UV + 1 else values


def _bridged(values: Floats) -> Floats:
    """Each gap holds the value before it, or at the very start the first one."""
    known = np.isfinite(values)
    if known.all():
        return values
    if not known.any():
        return np.zeros(len(values))
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))]
