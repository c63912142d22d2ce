"""Measures, as the samples come, all that the contact watch judges. Row 0 is the channel, then come its inputs."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.dsp.frames import MAX_INPUTS, MISSING
from edge.dsp.jit import compile_entry, integer
from edge.dsp.jolts import JOLTS, earlier, find_jolt, load_jolts, note_sample
from edge.dsp.tone import TONE, TONE_PERIOD, add_to_tone, end_tone_block, fit_block, forget_tone, load_tone, refine
from edge.dsp.words import FULL_SCALE, UV_PER_COUNT

BLOCK_ENDED = 4  # added to a verdict of `find_jolt`

_ROWS = 1 + MAX_INPUTS
_SLICES = 5  # the newest whole ones of a block


class Measured(NamedTuple):
    """One block of half a second. Each list has a value for each row."""

    tone_uv: list[float]  # its peak, from as far back as it takes to be sure
    tone_error_uv: list[float]
    quick_tone_uv: list[float]  # from this block alone
    quick_error_uv: list[float]
    hum_uv: list[float]  # rms
    clipped_share: list[float]
    least_counts: list[float]  # the smallest size in the block's last quarter
    drift_uv: list[float]  # from the slice where the first input is lowest to that where it is highest
    changes: list[float]  # how many samples differ from the block's first


_TONE, _TONE_ERROR, _QUICK_TONE, _QUICK_ERROR, _HUM, _CLIPPED, _LEAST, _DRIFT, _CHANGES = range(len(Measured._fields))

_METER = np.dtype(
    [
        *((name, np.int64) for name in ("rows", "at", "settling", "missing")),
        *((name, np.int64, _ROWS) for name in ("sample", "first", "clipped", "least", "changes")),
        ("slice_sums", np.int64, (_SLICES, _ROWS)),
        ("uv_per_count", np.float64, _ROWS),
        ("measured", np.float64, (len(Measured._fields), _ROWS)),
        ("jolts", JOLTS),
        ("tone", TONE),
    ]
)


class ContactMeter:
    def __init__(self, inputs: int, gain: int, rate_hz: int) -> None:
        uv_per_count = [UV_PER_COUNT] + [UV_PER_COUNT * 24 / gain] * inputs
        self._memory = np.zeros(1, _METER)
        self._meter = meter = self._memory[0]
        meter["rows"], meter["uv_per_count"][: 1 + inputs] = 1 + inputs, uv_per_count
        load_jolts(meter["jolts"], rate_hz, uv_per_count)
        load_tone(meter["tone"], rate_hz)
        self._measured = meter["measured"][:, : 1 + inputs]
        self._add = meter_entry()

    def add(self, rows: NDArray[np.int32], samples: int) -> int:
        """Takes the first rows of a `FrameDecoder`. Returns `find_jolt`'s verdict, plus BLOCK_ENDED if one did."""
        return self._add(self._memory, rows, samples)

    def measured(self) -> Measured:
        """The block that ended last."""
        return Measured._make(self._measured.tolist())

    def restart(self, settle_samples: int) -> None:
        """Begin a new block after so many samples, and forget the tone."""
        self._meter["settling"] = settle_samples


@integer
def _take(meter: Any) -> bool:
    """Takes `meter.sample`. True if it ends a block."""
    tone, jolts = meter.tone, meter.jolts
    if meter.settling:
        meter.settling, meter.at = meter.settling - 1, 0
        forget_tone(tone)
    else:
        for row in range(meter.rows):
            _add_to_block(meter, row, meter.sample[row])
        meter.at += 1
    note_sample(jolts, meter.sample)
    if meter.at < tone.size:
        return False
    _end_block(meter)
    return True


@integer
def _add_to_block(meter: Any, row: int, counts: int) -> None:
    at, size = meter.at, meter.tone.size
    if at == 0:
        meter.first[row], meter.clipped[row], meter.changes[row], meter.least[row] = counts, 0, 0, FULL_SCALE
        for n in range(_SLICES):
            meter.slice_sums[n, row] = 0
    meter.clipped[row] += abs(counts) >= FULL_SCALE
    meter.changes[row] += counts != meter.first[row]
    if 4 * at >= 3 * size:
        meter.least[row] = min(meter.least[row], abs(counts))
    slices_to_come = (size - 1 - at) // meter.jolts.slice
    if slices_to_come < _SLICES:
        meter.slice_sums[slices_to_come, row] += counts
    add_to_tone(meter.tone, row, at, counts - meter.first[row], counts - earlier(meter.jolts, row, 1))


@integer
def _end_block(meter: Any) -> None:
    tone, measured, sums = meter.tone, meter.measured, meter.slice_sums
    meter.at = lowest = highest = 0
    end_tone_block(tone)
    for n in range(_SLICES):
        lowest = n if sums[n, 1] < sums[lowest, 1] else lowest
        highest = n if sums[n, 1] > sums[highest, 1] else highest
    for row in range(meter.rows):
        uv_per_count = meter.uv_per_count[row]
        quick_uv, quick_error_uv, lasting_error_uv, measured[_HUM, row] = fit_block(tone, row, uv_per_count)
        measured[_QUICK_TONE, row], measured[_QUICK_ERROR, row] = quick_uv, quick_error_uv
        measured[_TONE, row], error_uv = refine(tone, row, uv_per_count, quick_uv, quick_error_uv)
        measured[_TONE_ERROR, row] = max(error_uv, lasting_error_uv)
        measured[_CLIPPED, row] = meter.clipped[row] / tone.size
        measured[_LEAST, row], measured[_CHANGES, row] = meter.least[row], meter.changes[row]
        measured[_DRIFT, row] = (sums[highest, row] - sums[lowest, row]) * uv_per_count / meter.jolts.slice


def _add(memory: Any, rows: Any, samples: int) -> int:
    meter, ended = memory[0], False
    for sample in range(samples):
        if rows[sample, 0] == MISSING:
            meter.missing += 1
            continue
        if meter.missing > meter.tone.size // 8 or meter.jolts.samples < TONE_PERIOD:
            meter.settling, meter.missing = max(meter.settling, min(meter.missing, 1)), 0
        # A short gap is filled from one period of the tone earlier, which keeps its phase.
        for to_fill in range(meter.missing, -1, -1):
            for row in range(meter.rows):
                meter.sample[row] = earlier(meter.jolts, row, TONE_PERIOD) if to_fill else rows[sample, row]
            ended |= _take(meter)
        meter.missing = 0
    return find_jolt(meter.jolts) + BLOCK_ENDED * ended


@cache
def meter_entry() -> Callable[..., int]:
    return compile_entry(_add, np.zeros(1, _METER), np.zeros((2, 2), np.int32), 0)
