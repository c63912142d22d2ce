"""Fills in the few samples of a lost radio packet, which would otherwise deafen the detector for over a second.

An autoregressive model of the last two seconds gives the values that fit best between the samples on both sides
(least-squares interpolation). Mains hum and rhythms run on through the gap, so it makes no click. A gap whose two
sides do not fit together is left open.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.clinic.files.spans import Floats, Mask

_LONGEST_GAP_S = 0.05  # a Muse's packet is 47 ms
_HISTORY_S = 2.0
_ORDER = 24  # how many samples the model looks back
_AFTER = 12  # samples after a gap that are waited for
_LEAST_WINDOWS = 3 * _ORDER
_MOST_MISFIT = 3.0  # times the model's usual error


class GapFiller:
    def __init__(self, rate_hz: float) -> None:
        self._longest = int(_LONGEST_GAP_S * rate_hz)
        self._kept = round(_HISTORY_S * rate_hz)
        self._history: Floats = np.empty(0)  # as given out, but NaN where it was not sound
        self._waiting: Floats = np.empty(0)
        self._waiting_railed: Mask = np.empty(0, np.bool_)
        self._shift_uv = 0.0
        self._in_open_gap = False

    def push(self, microvolts: Floats, railed: Mask, level_may_shift: bool = False) -> tuple[Floats, Mask]:
        """The same samples, with NaN only in the gaps left open. Those from a gap onwards may come a call later."""
        values = np.append(self._waiting, microvolts + self._shift_uv)
        railed = np.append(self._waiting_railed, railed)
        done = 0
        while done < len(values):
            missing = np.isnan(values[done:])
            run = int(np.argmax(missing != missing[0])) or len(missing)
            if missing[0] and run <= self._longest and not self._in_open_gap:
                if len(missing) < run + _AFTER:
                    break
                if not railed[done : done + run + _AFTER].any():
                    self._fill(values[done:], run, level_may_shift)
            given = np.where(railed[done : done + run], np.nan, values[done : done + run])
            self._history = np.append(self._history, given)[-self._kept :]
            self._in_open_gap = bool(np.isnan(values[done]))
            done += run
        self._waiting, self._waiting_railed = values[done:], railed[done:]
        return values[:done], railed[:done]

    def _fill(self, values: Floats, gap: int, level_may_shift: bool) -> None:
        """In place, if it can be done well. `values` begin with the gap."""
        model = _fit(self._history)
        if model is None or np.isnan(self._history[-1]):
            return
        taps, usual_error_uv = model
        level_uv = self._history[-1]
        span = np.append(self._history[-_ORDER:], values[: gap + _AFTER]) - level_uv
        missing = np.isnan(span)
        if missing.sum() > gap + _AFTER // 2:
            return
        # A column for each unknown: how the span changes with it.
        unknowns = np.eye(len(span))[:, missing]
        if level_may_shift:  # after any gap in the span. The last column is for this one
            ends = np.flatnonzero(missing[:-1] & ~missing[1:])
            ends = np.append(ends[ends != _ORDER + gap - 1], _ORDER + gap - 1)
            unknowns = np.column_stack([unknowns, np.arange(len(span))[:, None] > ends])
        effects = sliding_window_view(unknowns, _ORDER + 1, axis=0) @ taps
        errors_uv = sliding_window_view(np.nan_to_num(span), _ORDER + 1) @ taps
        found = np.linalg.lstsq(effects, -errors_uv)[0]
        left_uv = errors_uv + effects @ found
        if np.sqrt((left_uv**2).sum() / max(len(left_uv) - len(found), 1)) > _MOST_MISFIT * usual_error_uv:
            return
        values[:gap] = (unknowns @ found)[_ORDER : _ORDER + gap] + level_uv
        if level_may_shift:
            values[gap:] += found[-1]
            self._shift_uv += float(found[-1])


def _fit(history: Floats) -> tuple[Floats, float] | None:
    """The filter that turns the signal into the model's errors, and their usual size.

    The model is of the changes from sample to sample, so an electrode's offset does not matter.
    """
    if len(history) <= _ORDER + _LEAST_WINDOWS:
        return None
    windows = sliding_window_view(np.diff(history), _ORDER)
    windows = windows[~np.isnan(windows).any(axis=1)]
    if len(windows) < _LEAST_WINDOWS:
        return None
    taps = np.append(-np.linalg.lstsq(windows[:, :-1], windows[:, -1])[0], 1.0)
    usual_error_uv = 1.48 * float(np.median(np.abs(windows @ taps)))  # a standard deviation, blind to outliers
    return np.convolve(taps, [-1.0, 1.0]), usual_error_uv
