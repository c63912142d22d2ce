"""Finds what would ring the detector's filters like a burst: a jump, or hum or noise that comes suddenly.

It looks at the last two seconds of each row. Row 0 is the channel, and the others are its inputs.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from edge.dsp.frames import MAX_INPUTS
from edge.dsp.jit import integer

CALM, TOO_FEW_SAMPLES, SUDDEN_NOISE, JUMP = range(4)

SLICE_S = 0.1  # whole periods of both 50 and 60 Hz, so a sum over it holds no hum
_MEMORY_S = 2.0  # a jolt stays in the detector's one-second mean, and a short burst is told at its end
_JUMP_UV, _INPUT_JUMP_UV = 120.0, 1000.0
_NOISE_UV, _NOISE_RATIO = 100.0, 1.75  # aliasing alone makes a pulse train swell by half
_ROWS = 1 + MAX_INPUTS
_SHORT_RING, _LONG_RING = 128, 1024  # powers of two that hold two slices, and two seconds, at 500 Hz
_LARGEST_MOVE = 2**31 - 1

JOLTS = np.dtype(
    [
        *((name, np.int64) for name in ("rows", "slice", "lag", "memory", "samples", "slope_sum", "slope_squares")),
        ("noise_counts", np.float64),
        ("jump_limit", np.int64, _ROWS),
        ("move", np.int64, _ROWS),  # the sum of the newest slice, less that of the slice before
        ("large_move_at", np.int64, _ROWS),
        ("counts", np.int32, (_SHORT_RING, _ROWS)),
        ("moves", np.int32, (_ROWS, _LONG_RING)),
        ("noise", np.float64, _LONG_RING),  # the variance of the channel's slope, over the two slices that end there
    ]
)


def load_jolts(jolts: Any, rate_hz: int, uv_per_count: Sequence[float]) -> None:
    """Fill a zeroed JOLTS record. There is a scale for each row."""
    rows, size = len(uv_per_count), round(SLICE_S * rate_hz)
    jolts["rows"], jolts["slice"], jolts["lag"] = rows, size, rate_hz // 250
    jolts["memory"], jolts["noise_counts"] = round(_MEMORY_S * rate_hz), _NOISE_UV / uv_per_count[0]
    limits_uv = [_JUMP_UV] + [_INPUT_JUMP_UV] * (rows - 1)
    jolts["jump_limit"][:rows] = np.divide(limits_uv, uv_per_count) * size


@integer
def earlier(jolts: Any, row: int, samples_ago: int) -> int:
    """A row's counts, so many samples before the one that `note_sample` will take next."""
    return int(jolts.counts[(jolts.samples - samples_ago) & (_SHORT_RING - 1), row])


@integer
def note_sample(jolts: Any, sample: Any) -> None:
    """`sample` has the counts of each row. Every sum slides, so the cost is the same for each sample."""
    size, lag, at = jolts.slice, jolts.lag, jolts.samples & (_LONG_RING - 1)
    for row in range(jolts.rows):
        jolts.counts[jolts.samples & (_SHORT_RING - 1), row] = sample[row]
        jolts.move[row] += sample[row] - 2 * earlier(jolts, row, size) + earlier(jolts, row, 2 * size)
        jolts.moves[row, at] = min(abs(jolts.move[row]), _LARGEST_MOVE)
        if abs(jolts.move[row]) > jolts.jump_limit[row]:
            jolts.large_move_at[row] = jolts.samples
    entering = sample[0] - earlier(jolts, 0, lag)
    leaving = earlier(jolts, 0, 2 * size) - earlier(jolts, 0, 2 * size + lag)
    jolts.slope_sum += entering - leaving
    jolts.slope_squares += entering * entering - leaving * leaving
    jolts.noise[at] = max(jolts.slope_squares / (2 * size) - (jolts.slope_sum / (2 * size)) ** 2, 0.0)
    jolts.samples += 1


@integer
def find_jolt(jolts: Any) -> int:
    samples = min(jolts.samples, jolts.memory)
    if samples < 5 * jolts.slice:
        return TOO_FEW_SAMPLES
    if _noise_changed(jolts, samples):
        return SUDDEN_NOISE
    for row in range(jolts.rows):
        if _jumped(jolts, row, samples - 2 * jolts.slice):
            return JUMP
    return CALM


@integer
def _noise_changed(jolts: Any, samples: int) -> bool:
    span, least, most = 2 * jolts.slice, math.inf, 0.0
    for spans_ago in range((samples - jolts.lag) // span):
        variance = jolts.noise[(jolts.samples - 1 - spans_ago * span) & (_LONG_RING - 1)]
        least, most = min(least, variance), max(most, variance)
    least, most = math.sqrt(least), math.sqrt(most)
    return bool(most > max(least + jolts.noise_counts, least * _NOISE_RATIO))


@integer
def _jumped(jolts: Any, row: int, moves: int) -> bool:
    """The largest move is over twice the median, by more than the limit. A steady stimulation artefact is not."""
    first = jolts.samples - moves
    if jolts.large_move_at[row] < first:
        return False
    largest = smaller = 0
    for at in range(first, jolts.samples):
        largest = max(largest, jolts.moves[row, at & (_LONG_RING - 1)])
    for at in range(first, jolts.samples):  # counting costs less than sorting for the median
        smaller += 2 * jolts.moves[row, at & (_LONG_RING - 1)] < largest - jolts.jump_limit[row]
    return smaller > moves // 2
