"""One channel, and its one way into the kernel."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from edge.clinic.files.limits import MIN_RATE_HZ, check_samples
from edge.clinic.files.resample import needed_for, resample, resample_mask, resampled_length
from edge.clinic.files.spans import Floats, Mask, spans_of
from edge.clinic.files.timeline import Timeline
from edge.clinic.progress import progress
from edge.dsp.words import FULL_SCALE, UNTRUSTED, UV_PER_COUNT, Words, from_microvolts
from edge.errors import InputError

FULL_SCALE_UV = FULL_SCALE * UV_PER_COUNT
_OFFSET_PROBES = 10_000
_BLOCK_SAMPLES = 50_000  # a whole day's temporaries are slow and large


class Signal:
    """Holds the file's own rows. `microvolts` and `railed` have a value for every sample, so they cost a gap's size."""

    def __init__(
        self,
        microvolts: Floats,
        rate_hz: float,
        name: str,
        *,
        railed: Mask | None = None,
        lost: Mask | None = None,
        timeline: Timeline | None = None,
    ) -> None:
        """The arrays have a value a row. `lost` marks gaps for which the file holds values. `words` keeps those."""
        self._stored_uv = microvolts
        self._railed = np.zeros(len(microvolts), np.bool_) if railed is None else railed
        self._lost = lost
        self._gap = ~np.isfinite(microvolts) if lost is None else lost | ~np.isfinite(microvolts)
        self._timeline = timeline or Timeline(len(microvolts))
        self.rate_hz = rate_hz
        self.name = name

    @cached_property
    def microvolts(self) -> Floats:
        """NaN in a gap."""
        values = self._stored_uv if self._lost is None else np.where(self._lost, np.nan, self._stored_uv)
        return self._timeline.spread(values, np.nan)

    @cached_property
    def railed(self) -> Mask:
        """Where the amplifier behind the file was at its limit."""
        return self._timeline.spread(self._railed, False)

    @property
    def known_uv(self) -> Floats:
        """The values outside gaps."""
        return self._stored_uv[~self._gap] if self._gap.any() else self._stored_uv

    @property
    def samples(self) -> int:
        return self._timeline.samples

    @property
    def railed_samples(self) -> int:
        return int(np.count_nonzero(self._railed))

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    @property
    def gaps_s(self) -> list[tuple[float, float]]:
        """Where each gap starts and ends."""
        past = np.array([0, 1], np.int64)  # a span ends one after its last row
        empty = self._timeline.samples_of(spans_of(self._gap) - past) + past
        merged: list[list[int]] = []
        for start, end in sorted(empty.tolist() + self._timeline.gaps.tolist()):
            if merged and start <= merged[-1][1]:
                merged[-1][1] = max(end, merged[-1][1])
            else:
                merged.append([start, end])
        return [(start / self.rate_hz, end / self.rate_hz) for start, end in merged]

    def words(self, rate_hz: int) -> Words:
        """As the box would have read it. Gaps are untrusted, and railed samples are at full scale or untrusted."""
        words, position = np.empty(self._length_at(rate_hz), np.int32), 0
        for block in self.word_blocks(rate_hz, "Preparing"):
            words[position : position + len(block)] = block
            position += len(block)
        return words

    def word_blocks(self, rate_hz: int, label: str = "Detecting") -> Iterator[Words]:
        """`words` piece by piece, so that no gap is ever held whole. `label` names the progress bar."""
        length, values = self._length_at(rate_hz), _bridged(self._stored_uv)
        offset_uv = self._offset_uv(values)
        size = max(1, round(_BLOCK_SAMPLES * min(1, rate_hz / self.rate_hz)))
        for start in progress(range(0, length, size), label):
            yield self._block(values, offset_uv, rate_hz, range(start, min(start + size, length)))

    def _block(self, bridged_uv: Floats, offset_uv: float, rate_hz: int, out: range) -> Words:
        moved = self._moves_at(rate_hz)
        source = needed_for(out, self.samples, self.rate_hz, rate_hz) if moved else out
        rows, gap = self._timeline.window(source.start, source.stop)
        values = bridged_uv[rows] - offset_uv
        if gap.all():
            return np.full(len(out), from_microvolts(values[:1])[0] + UNTRUSTED, np.int32)
        railed, gap = self._railed[rows] & ~gap, gap | self._gap[rows]
        if moved:
            where = (self.rate_hz, rate_hz, source.start, out)
            railed = resample_mask(railed | (np.abs(values) >= FULL_SCALE_UV), *where)
            gap, values = resample_mask(gap, *where), resample(values, *where)
        words = from_microvolts(values)
        words[gap | (railed & (np.abs(words) < FULL_SCALE))] += UNTRUSTED
        return words

    def _moves_at(self, rate_hz: int) -> bool:
        """Whether any sample would move by half a step."""
        return abs(self.rate_hz - rate_hz) * self.duration_s >= 0.5

    def _length_at(self, rate_hz: int) -> int:
        if self.rate_hz < MIN_RATE_HZ:
            raise InputError(
                f"Channel {self.name} has {self.rate_hz:g} samples a second, and the detector needs {MIN_RATE_HZ} "
                "or more. Choose another with --channel; or, if that rate is wrong, give the true one with --rate."
            )
        if not self._moves_at(rate_hz):
            return self.samples
        length = resampled_length(self.samples, self.rate_hz, rate_hz)
        check_samples(f"Channel {self.name} at {rate_hz} Hz", length)
        return length

    def _offset_uv(self, values: Floats) -> float:
        """An amplifier with a wider range than the box's may sit, healthy, at an offset that the box would clip."""
        stride = max(1, len(values) // _OFFSET_PROBES)
        probes = values[::stride][~self._railed[::stride]]
        offset_uv = float(np.median(probes)) if len(probes) else 0.0
        return offset_uv if abs(offset_uv) > FULL_SCALE_UV + 1 else 0.0


def _bridged(values: Floats) -> Floats:
    """Each gap holds the value before it, or at the very start the first one."""
    known = np.isfinite(values)
    if known.all():
        return values
    if not known.any():
        return np.zeros(len(values))
    bridged = values.copy()
    bridged[0] = values[known.argmax()]
    for start in range(0, len(values), _BLOCK_SAMPLES):
        block = bridged[start : start + _BLOCK_SAMPLES + 1]  # its first value is the last block's last
        block[:] = block[np.maximum.accumulate(np.where(np.isfinite(block), np.arange(len(block)), 0))]
    return bridged
