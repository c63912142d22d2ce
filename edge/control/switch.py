"""Turns the score into commands: the single switch and the pulse-width switch. It counts time in frames."""

from typing import Any

import numpy as np

from edge.control.profile import SwitchSettings
from edge.dsp.jit import integer
from edge.dsp.kernel import fields

NOTHING, SHORT, LONG = 0, 1, 2
SPENT, READY, BURST = 0, 1, 2  # SPENT waits for rest, so a new switch starts there

_SETTINGS = SwitchSettings.__struct_fields__
_STATE = ("state", "age", "quiet", "busy", "area", "best_area", "refractory", "decided_age", "firm")
SWITCH = np.dtype(fields(*_SETTINGS, *_STATE))


def load_switch(s: Any, settings: SwitchSettings) -> None:
    """Fill a zeroed SWITCH record."""
    for name in _SETTINGS:
        s[name] = getattr(settings, name)


@integer
def step_switch(s: Any, score_mdb: int, evidence_mdb: int, vetoed: bool) -> int:
    """One frame. The score times a burst; the evidence proves it. Returns NOTHING, SHORT or LONG."""
    s.refractory = max(s.refractory - 1, 0)
    s.quiet = s.quiet + 1 if score_mdb < s.release_mdb else 0
    s.busy = s.busy + 1 if score_mdb >= s.threshold_mdb else 0
    if vetoed:
        s.state = SPENT
    elif s.state == SPENT and s.quiet >= s.rearm_frames:
        s.state = READY
    elif s.state == READY and s.busy:
        # A burst that begins in the refractory period is ignored whole: the rest of a long one would pass for short.
        s.state = SPENT if s.refractory else BURST
        s.age = s.area = s.best_area = 0
    return _follow_burst(s, evidence_mdb) if s.state == BURST else NOTHING


@integer
def _follow_burst(s: Any, evidence_mdb: int) -> int:
    s.age += 1
    if not s.quiet:
        s.area = max(s.area + min(evidence_mdb + s.leak_mdb - s.threshold_mdb, s.cap_mdb), 0)
        s.best_area = max(s.best_area, s.area)
    proven = s.age - s.quiet >= s.short_frames and s.best_area >= s.area_mdb
    if s.quiet > s.dip_frames:
        s.state = READY
        return _decide(s, SHORT) if proven and s.long_frames else NOTHING
    if proven and not s.quiet and s.age >= s.long_frames:
        return _decide(s, LONG if s.long_frames else SHORT)
    if not proven and s.age > 2 * max(s.short_frames, s.long_frames):
        s.state = SPENT  # a raised background: a short burst on top of it would pass for long
    return NOTHING


@integer
def _decide(s: Any, symbol: int) -> int:
    s.state, s.refractory, s.decided_age = SPENT, s.refractory_frames, s.age
    # A single switch decides as early as it can, so it has no stronger proof to give.
    s.firm = symbol == LONG or not s.long_frames or 2 * s.best_area >= 3 * s.area_mdb
    return symbol
