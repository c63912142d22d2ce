"""Turns the score into commands: the single switch and the pulse-width switch. It counts time in frames."""

from typing import Any

import numpy as np

from edge.control.profile import SwitchSettings
from edge.dsp.jit import integer
from edge.dsp.kernel import fields

NOTHING, SHORT, LONG = 0, 1, 2
SPENT, READY, BURST = 0, 1, 2  # SPENT waits for rest, so a new switch starts there

_SETTINGS = SwitchSettings.__struct_fields__
SWITCH = np.dtype(fields(*_SETTINGS, "state", "age", "quiet", "area", "refractory", "decided_age"))


def load_switch(s: Any, settings: SwitchSettings) -> None:
    """Fill a zeroed SWITCH record."""
    for name in _SETTINGS:
        s[name] = getattr(settings, name)


@integer
def step_switch(s: Any, score_mdb: int, vetoed: bool) -> int:
    """One frame. Returns NOTHING, SHORT or LONG."""
    s.refractory = max(s.refractory - 1, 0)
    s.quiet = s.quiet + 1 if score_mdb < s.release_mdb else 0
    if vetoed:
        s.state = SPENT
    elif s.state == SPENT:
        if s.quiet >= s.rearm_frames:
            s.state = READY
    elif s.state == BURST:
        return _follow_burst(s, score_mdb)
    elif score_mdb >= s.threshold_mdb:
        # A burst that begins in the refractory period is ignored whole: the rest of a long one would pass for short.
        s.state = SPENT if s.refractory else BURST
        s.age = s.area = 0
        if s.state == BURST:
            return _follow_burst(s, score_mdb)
    return NOTHING


@integer
def _follow_burst(s: Any, score_mdb: int) -> int:
    s.age += 1
    s.area += min(max(score_mdb - s.threshold_mdb, 0), s.cap_mdb)
    proven = s.age - s.quiet >= s.short_frames and s.area >= s.area_mdb
    if s.quiet > s.dip_frames:
        s.state = READY
        return _decide(s, SHORT) if proven and s.long_frames else NOTHING
    if proven and not s.quiet and s.age >= s.long_frames:
        return _decide(s, LONG if s.long_frames else SHORT)
    return NOTHING


@integer
def _decide(s: Any, symbol: int) -> int:
    s.state, s.refractory, s.decided_age = SPENT, s.refractory_frames, s.age
    return symbol
