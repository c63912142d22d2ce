"""Cues from a channel that holds a code at every sample."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.clinic.files.spans import Floats
from edge.clinic.files.timeline import Ints

_IDLE_SHARE = 0.8
_OPEN_INPUTS = 0xFF00  # the upper eight of sixteen trigger lines read high while nothing drives them
_BYTE = 256
_MOST_LEVELS, _MOST_SWITCHING = 32, 0.05


class Runs(NamedTuple):
    """The stretches in which a channel holds one code."""

    edges: Ints  # the first row of each, and the row after the last
    codes: Floats


def runs_of(values: NDArray[np.number]) -> Runs:
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        values = np.where(np.isfinite(values), values, 0.0)
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)[: len(values)]
    return Runs(np.append(starts, len(values)), values[starts].astype(np.float64))


def recoded(runs: Runs, codes: Floats) -> Runs:
    """Joins neighbours whose new codes are the same."""
    inner = runs_of(codes)
    return Runs(runs.edges[inner.edges], inner.codes)


def is_measurement(runs: Runs) -> bool:
    """Whatever its name, a channel that takes many values, and a new one at most samples, holds no codes."""
    return bool(2 * len(runs.codes) > runs.edges[-1]) and len(np.unique(runs.codes)) > _MOST_LEVELS


def is_switched(runs: Runs) -> bool:
    """A button or a pin has few levels, and goes back to one. A battery or a slow sensor does neither."""
    levels, which, visits = np.unique(runs.codes, return_inverse=True, return_counts=True)
    if not 1 < len(levels) <= _MOST_LEVELS or len(runs.codes) > _MOST_SWITCHING * runs.edges[-1]:
        return False
    idle = np.bincount(which, np.diff(runs.edges)).argmax()
    return bool(levels[idle] == 0 or (visits.max() > 1 and (levels == np.rint(levels)).all()))


def idle_level(runs: Runs, *, lines: bool) -> tuple[float, float]:
    """The code besides 0 that means no cue, and what to take off the others.

    `lines` is for an amplifier's inputs, which may idle at any level. In a column of labels a small code is a label.
    """
    levels, which = np.unique(runs.codes, return_inverse=True)
    shares = np.bincount(which, np.diff(runs.edges)) / runs.edges[-1]
    usual = float(levels[shares.argmax()])
    idle = usual if shares.max() > _IDLE_SHARE and (lines or abs(usual) >= _BYTE) else 0.0
    used = levels[(levels != 0) & (levels != idle)]
    if not len(used) or (used != np.rint(used)).any() or np.abs(used).max() > 2**31:
        return idle, 0.0
    bits = used.astype(np.int64)
    if idle and (used > idle).all() and not np.isin(used - idle, used).any():
        return idle, idle if not 0 < idle < _BYTE or (bits & int(idle) == idle).all() else 0.0
    return idle, _OPEN_INPUTS if (bits >> 8 == _OPEN_INPUTS >> 8).all() else 0.0


def code_label(code: float) -> str:
    return f"{code:.10g}"


def two_levels(values: Floats) -> Runs | None:
    """For an analogue input that a button or a light sensor drives: 1 at its rarer level, and 0 at the other."""
    if not len(known := values[np.isfinite(values)]):
        return None
    low, high = np.quantile(known, [0.0005, 0.9995])
    between = np.abs(known - (low + high) / 2) < (high - low) / 6
    above = values > (low + high) / 2
    active = above if above.mean() < 0.5 else values < (low + high) / 2
    runs = runs_of(active.astype(np.int8))
    return runs if np.count_nonzero(between) < 0.1 * np.count_nonzero(active) and is_switched(runs) else None
