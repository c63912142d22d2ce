"""The sample rate and the missing samples that a clock or a counter reveals."""

import numpy as np
from numpy.typing import NDArray

from edge.clinic.files.spans import Floats, spans_of

Steps = NDArray[np.int64]  # from each row to the next, in samples: 1 unless some are missing

_USUAL_RATES_HZ = np.array([100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 600, 1000, 1024, 1600, 2000, 2048, 4000])
_RATE_RANGE_HZ = (20, 20_000)  # a thousand to one, so that only one unit of time can fit
_SECONDS_PER_UNIT = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_GUESSED_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
_STALL_S = 2.0  # a computer stamps samples as they arrive, in bunches; a longer silence is a gap
_CRYSTAL_DOUBT = 0.015  # a board's clock never quite agrees with the computer's
_STEADY_SHARE = 0.95
_BUNCH_SHARE = 0.002  # more long steps than this are the pauses between bunches, not gaps
_COUNTER_TURN, _GANGLION_TOP = 256, 200


def in_seconds(times: Floats, unit: str) -> Floats | None:
    """None if the column does not tell the time: it may be a counter by another name."""
    steps = np.diff(times[np.isfinite(times)])
    if len(steps) < 2 or not steps.sum() > 0:
        return None
    if unit.lower() in _SECONDS_PER_UNIT:
        return times * _SECONDS_PER_UNIT[unit.lower()]
    for seconds_per_unit in _GUESSED_UNITS_S:
        if 1e9 < np.nanmin(times) * seconds_per_unit < 4e9 and np.nanmin(times) > 1000 * steps.sum():  # Unix time
            return times * seconds_per_unit
    step = float(np.median(steps) if _is_steady(steps) else steps.mean())
    if step == 1:
        return None
    low_hz, high_hz = _RATE_RANGE_HZ
    return next((times * s for s in _GUESSED_UNITS_S if low_hz <= 1 / (step * s) < high_hz), None)


def rate_from_clock(times_s: Floats, counted: Steps | None = None) -> float | None:
    """A round rate where the clock's resolution or jitter allows one."""
    steps_s = np.diff(times_s)
    if _is_steady(steps_s[np.isfinite(steps_s)]):
        usual = np.abs(steps_s) < 1.6 * np.nanmedian(steps_s)
        period_s = float(steps_s[usual].mean())
        doubt = float(np.ptp(steps_s[usual]) * (1 + np.count_nonzero(~usual)) / steps_s[usual].sum())
    else:
        period_s, doubt = _fitted_period_s(times_s, counted), _CRYSTAL_DOUBT
    if not period_s > 0:
        return None
    rate_hz = 1 / period_s
    nearest = float(_USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - rate_hz).argmin()])
    fits = (hz for hz in (nearest, float(round(rate_hz))) if abs(hz - rate_hz) <= min(doubt, 0.1) * rate_hz)
    return next(fits, round(rate_hz, 6))


def _fitted_period_s(times_s: Floats, counted: Steps | None) -> float:
    """The slope of time over samples, in the longest stretch without a stall. 0 if there is none."""
    stretches = spans_of(np.abs(np.diff(times_s)) < _STALL_S, 2)
    if not len(stretches):
        return 0.0
    first, last = stretches[np.diff(stretches).argmax()]
    samples = np.arange(last - first + 1) if counted is None else np.append(0, np.cumsum(counted[first:last]))
    return float(np.polyfit(samples, times_s[first : last + 1] - times_s[first], 1)[0])


def steps_from_counter(counts: Floats) -> Steps | None:
    """None unless the counter is steady enough to believe. One that wraps hides whole turns."""
    steps = np.diff(counts)
    if not np.isfinite(steps).any():
        return None
    stride = float(np.nanmedian(steps))
    if stride < 1 or np.mean(steps == stride) < 0.8:
        return None
    if (top := np.nanmax(counts)) < _COUNTER_TURN:
        steps %= _COUNTER_TURN if top > _GANGLION_TOP else top - np.nanmin(counts) + stride
    return _whole(steps / stride)


def steps_from_clock(times_s: Floats, counted: Steps | None) -> Steps | None:
    """A steady clock shows each missing sample. An unsteady one only adds long silences to what was counted."""
    steps_s = np.diff(times_s)
    rate_hz = rate_from_clock(times_s, counted)
    if rate_hz is None:
        return counted
    least_s = 1.6 / rate_hz if _is_steady(steps_s[np.isfinite(steps_s)]) else _STALL_S
    return _whole(np.where(steps_s > least_s, steps_s * rate_hz, 1 if counted is None else counted))


def spread(values: Floats, rows: NDArray[np.int64]) -> Floats:
    """Each value at its row's sample, with NaN between."""
    placed = np.full(rows[-1] + 1, np.nan)
    placed[rows] = values
    return placed


def _is_steady(steps: Floats) -> bool:
    step = np.median(steps) if len(steps) else 0.0
    bunched = np.count_nonzero(steps > 10 * step) > max(2, _BUNCH_SHARE * len(steps))
    return bool(step > 0 and not bunched and np.mean(np.abs(steps - step) <= 0.501 * step) >= _STEADY_SHARE)


def _whole(steps: Floats) -> Steps:
    return np.clip(np.rint(np.nan_to_num(steps, nan=1.0)), 1, 2**36).astype(np.int64)
