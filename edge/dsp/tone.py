"""Measures the test current's tone, at a quarter of the sample rate, and the mains. Each tone comes with its error.

The quick measurement fits the tone and the mains together to one block of half a second. Muscle, a stimulator's
harmonic, or 60 Hz hum that changes in size can spoil that fit: at 250 Hz such hum lies only 2.5 Hz from the tone.
So where its error is large, the tone is taken from the last 2, 4 or 8 s instead, which shut out more of them.

Each sample only adds to integer sums. The few steps at the end of a block are in floating point.
"""

import math
from typing import Any

import numpy as np

from edge.dsp.frames import MAX_INPUTS
from edge.dsp.jit import integer

TONE_PERIOD = 4
BLOCK_S = 0.512
SURE_ERRORS = 3.0  # a difference of this many errors is believed

_ROWS = 1 + MAX_INPUTS
_LONGEST_BLOCK = 256
_ONE = 2**15 - 1  # in the table of waves

# The frequencies that are summed, in this order: the tone, the probes, and all that each mains may have.
# A probe shows the noise at so many bins from the tone; a bin is 1 / BLOCK_S. They leave out both mains at 250 Hz.
_PROBE_BINS = (*range(-14, -8), *range(2, 15))
_PROBES, _OUTER_PROBES = len(_PROBE_BINS), 3  # the outer ones on each side lie 25 Hz from the tone
_MAINS_HZ = (50, 60)
_MAINS_TOLERANCE = 0.029  # the chip's oscillator, 2.5 %, and the grid
_STEPS_A_BIN = 16
_FREQUENCIES = 80

_EEG_UV = 5.0  # a fit this small is more likely EEG than mains, and taking it off would only add noise
_HUM_WANDER = 0.3  # the share of the hum that a steady fit may fail to take off
_LASTING_SHARE = 0.25  # of a harmonic on the tone, which may beat against it too slowly for any span
_SMALL_ERROR_UV = 1.5  # about 0.3 kΩ: no need to look further back

_POINTS_A_BLOCK = 8  # the tone's history has a point for each 64 ms
_SPANS = (32, 64, 128)  # in points
_HISTORY = _SPANS[-1]
_TURN = np.exp(-2j * np.pi * np.arange(_HISTORY) / _HISTORY)

TONE = np.dtype(
    [
        *((name, np.int64) for name in ("size", "points")),
        ("band_starts", np.int64, len(_MAINS_HZ) + 1),
        ("to_peak", np.float64),
        ("overlap", np.complex128, _FREQUENCIES),  # how much of the tone each frequency's sum holds
        ("boost", np.float64, _FREQUENCIES),  # makes up for taking that out
        ("spill", np.float64, _FREQUENCIES),  # the most of that frequency that can reach the tone's sum
        ("probes", np.float64, _PROBES),  # room to sort them
        ("point", np.int64, (_ROWS, 2)),
        ("sums", np.int64, (_ROWS, 2 * _FREQUENCIES)),  # real and imaginary by turns; under 2^48
        ("history", np.complex128, (_ROWS, _HISTORY)),
        ("waves", np.int16, (_LONGEST_BLOCK, 2 * _FREQUENCIES)),
    ]
)


def load_tone(tone: Any, rate_hz: int) -> None:
    """Fill a zeroed TONE record."""
    size = tone["size"] = round(BLOCK_S * rate_hz)
    tone_bin = size // TONE_PERIOD
    bins: list[float] = [tone_bin, *(tone_bin + away for away in _PROBE_BINS)]
    for band, mains_hz in enumerate(_MAINS_HZ):
        low, high = (round(mains_hz * (1 + side * _MAINS_TOLERANCE) * BLOCK_S * _STEPS_A_BIN) for side in (-1, 1))
        tone["band_starts"][band : band + 2] = len(bins), len(bins) + high + 1 - low
        bins += [step / _STEPS_A_BIN for step in range(low, high + 1)]
    turns = -2j * np.pi * np.arange(size) / size
    window = np.sin(np.pi * np.arange(size) / size) ** 2
    waves = window[:, np.newaxis] * np.exp(np.outer(turns, bins))
    tone["waves"][:size, : 2 * len(bins)] = np.rint(_ONE * waves.view(np.float64))
    tone["to_peak"] = 2 / (_ONE * window.sum())
    mains = slice(tone["band_starts"][0], len(bins))
    overlap = tone["overlap"][mains] = np.exp(-turns * tone_bin) @ waves[:, mains] / window.sum()
    tone["boost"][mains] = 1 / np.sqrt(1 - np.abs(overlap) ** 2)
    away = tone_bin - np.array(bins[mains])
    tone["spill"][mains] = 1 / (1 + away**3)  # a smooth bound on this window's side lobes


@integer
def forget_tone(tone: Any) -> None:
    """The tone's phase or size is about to change, so its history is of no more use."""
    tone.points = 0


@integer
def add_to_tone(tone: Any, row: int, at: int, counts: int, slope: int) -> None:
    """For sample `at` of the block. `counts` is less the block's first sample, and `slope` less the one before."""
    kept = 1 if at else 0
    for column in range(2 * _FREQUENCIES):
        tone.sums[row, column] = kept * tone.sums[row, column] + counts * tone.waves[at, column]
    # At a quarter of the sample rate, a cosine and a sine are only 1, 0 and -1. The slope holds no drift.
    per_point = tone.size // _POINTS_A_BLOCK
    if at % per_point == 0:
        tone.point[row, 0] = tone.point[row, 1] = 0
    tone.point[row, at & 1] += -slope if at & 2 else slope
    if at % per_point == per_point - 1:
        place = (tone.points + at // per_point) % _HISTORY
        tone.history[row, place] = complex(tone.point[row, 0], tone.point[row, 1])


@integer
def end_tone_block(tone: Any) -> None:
    """Once every row has had its last sample, and before they are measured."""
    tone.points += _POINTS_A_BLOCK


@integer
def fit_block(tone: Any, row: int, uv_per_count: float) -> tuple[float, float, float, float]:
    """The quick measurement, in µV: the tone's peak, its error, the error that any span has, and the hum's rms."""
    to_uv = tone.to_peak * uv_per_count
    noise_uv, harmonic_uv = _noise(tone, row) * to_uv, _harmonic(tone, row) * to_uv
    at_tone = tone_uv = _sum_at(tone, row, 0) * to_uv
    error_uv, hum_uv = max(noise_uv, harmonic_uv), 0.0
    for band in range(len(_MAINS_HZ)):
        best, fit = tone.band_starts[band], 0j
        for n in range(tone.band_starts[band], tone.band_starts[band + 1]):
            unexplained = (_sum_at(tone, row, n) * to_uv - tone.overlap[n] * at_tone) * tone.boost[n]
            if _power(unexplained) > _power(fit):
                best, fit = n, unexplained
        mains_uv = fit * tone.boost[best]
        believed = _power(fit) ** 2 / (_power(fit) ** 2 + max(_EEG_UV, SURE_ERRORS * noise_uv) ** 4)
        tone_uv -= believed * tone.overlap[best].conjugate() * mains_uv
        error_uv += believed * _HUM_WANDER * _size(mains_uv) * tone.spill[best] * tone.boost[best]
        hum_uv = max(hum_uv, _size(mains_uv) / math.sqrt(2))
    lasting_uv = _LASTING_SHARE * harmonic_uv if harmonic_uv > SURE_ERRORS * noise_uv else 0.0
    return _size(tone_uv), error_uv, lasting_uv, hum_uv


@integer
def refine(tone: Any, row: int, uv_per_count: float, quick_uv: float, quick_error_uv: float) -> tuple[float, float]:
    """The surest tone and its error. A longer span that the quick one contradicts is out of date."""
    tone_uv, error_uv = quick_uv, quick_error_uv
    for span in _SPANS:
        if error_uv < _SMALL_ERROR_UV or span > tone.points:
            break
        counts, error_counts = _over_span(tone, row, span)
        span_uv, span_error_uv = counts * uv_per_count, error_counts * uv_per_count
        if span_error_uv < error_uv and abs(span_uv - tone_uv) < SURE_ERRORS * (error_uv + span_error_uv):
            tone_uv, error_uv = span_uv, span_error_uv
    return tone_uv, error_uv


@integer
def _noise(tone: Any, row: int) -> float:
    """How much muscle and EEG add to any one sum. The median of the probes ignores the few that hold a line."""
    for n in range(_PROBES):
        power, place = _power(_sum_at(tone, row, 1 + n)), n
        while place and tone.probes[place - 1] > power:
            tone.probes[place] = tone.probes[place - 1]
            place -= 1
        tone.probes[place] = power
    return math.sqrt(tone.probes[_PROBES // 2] / math.log(2))


@integer
def _harmonic(tone: Any, row: int) -> float:
    """A line 25 Hz to each side of the tone is stimulation, with a harmonic on it: 125 Hz, at a rate of 500."""
    below = above = 0.0
    for n in range(_OUTER_PROBES):
        below = max(below, _power(_sum_at(tone, row, 1 + n)))
        above = max(above, _power(_sum_at(tone, row, _PROBES - n)))
    return math.sqrt(min(below, above))


@integer
def _over_span(tone: Any, row: int, span: int) -> tuple[float, float]:
    """The tone's peak over the newest points, and as its error what lies two and three bins to each side."""
    centre = up2 = down2 = up3 = down3 = 0j
    stride = _HISTORY // span
    for n in range(span):
        point = tone.history[row, (tone.points - span + n) % _HISTORY] * (1 - _TURN[n * stride].real)
        turn2, turn3 = _TURN[2 * n * stride % _HISTORY], _TURN[3 * n * stride % _HISTORY]
        centre += point
        up2, down2 = up2 + point * turn2, down2 + point * turn2.conjugate()
        up3, down3 = up3 + point * turn3, down3 + point * turn3.conjugate()
    to_peak = math.sqrt(2) / (span * tone.size / _POINTS_A_BLOCK)  # the slope's tone is √2 times as large
    error = math.sqrt((_power(up2) + _power(down2) + _power(up3) + _power(down3)) / 4)
    return _size(centre) * to_peak, error * to_peak


@integer
def _sum_at(tone: Any, row: int, frequency: int) -> complex:
    return complex(tone.sums[row, 2 * frequency], tone.sums[row, 2 * frequency + 1])


@integer
def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@integer
def _size(value: complex) -> float:
    return math.sqrt(_power(value))
