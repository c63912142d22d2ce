"""Turns the score into commands: the single switch and the pulse-width switch. It counts time in frames."""

from typing import Any

import numpy as np

from edge.control.profile import RhythmSettings, SwitchSettings
from edge.dsp.formats import NO_LIMIT_MDB
from edge.dsp.jit import integer
from edge.dsp.kernel import fields

NOTHING, SHORT, LONG = 0, 1, 2
SPENT, READY, BURST = 0, 1, 2  # SPENT waits for rest, so a new switch starts there

_UNREST_BITS = 12
_UNREST_GAIN = 2
_MOST_UNREST_MDB = 4000

_SETTINGS = tuple(name for name in SwitchSettings.__struct_fields__ if name != "rhythm")
_RHYTHM = RhythmSettings.__struct_fields__
_STATE = ("state", "age", "quiet", "busy", "area", "best_area", "store", "above", "peak", "refractory", "decided_age")
SWITCH = np.dtype(fields(*_SETTINGS, *_RHYTHM, *_STATE, "unrest", "raised", "firm"))


def load_switch(s: Any, settings: SwitchSettings) -> None:
    """Fill a zeroed SWITCH record."""
    for name in _SETTINGS:
        s[name] = getattr(settings, name)
    for name in _RHYTHM if settings.rhythm else ():
        s[name] = getattr(settings.rhythm, name)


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
        s.age = s.area = s.best_area = s.store = s.above = 0
        s.peak, s.raised = -NO_LIMIT_MDB, min(s.unrest >> _UNREST_BITS, s.most_raise_mdb)
    if s.store_mdb and not (vetoed or s.refractory):
        _track_unrest(s, evidence_mdb)
    if s.state != BURST:
        return NOTHING
    s.age += 1
    return _follow_rhythm(s, score_mdb, evidence_mdb - s.raised) if s.store_mdb else _follow_level(s, evidence_mdb)


@integer
def _track_unrest(s: Any, evidence_mdb: int) -> None:
    """Restless EEG raises the proof for the bursts that follow."""
    over_mdb = min(max(evidence_mdb - s.calm_mdb, 0), _MOST_UNREST_MDB)
    s.unrest += ((_UNREST_GAIN * over_mdb << _UNREST_BITS) - s.unrest) // s.memory_frames


@integer
def _follow_rhythm(s: Any, score_mdb: int, evidence_mdb: int) -> int:
    """A capped CUSUM: time over the threshold fills a store, a dip drains it, and the burst ends when it is empty."""
    s.store = min(s.store + min(max(score_mdb - s.threshold_mdb, -s.drain_mdb), s.fill_mdb), s.store_mdb)
    s.above += s.busy > 0
    s.peak = max(s.peak, evidence_mdb)
    _add_area(s, evidence_mdb - s.lasting_mdb)
    proven = s.above >= s.short_frames and s.peak >= s.proof_mdb
    firm = s.peak >= s.firm_mdb
    if proven or s.above >= s.patience_frames:  # this looks meant, and must not make the next attempt harder
        s.unrest = min(s.unrest, s.raised << _UNREST_BITS)
    if s.store < 0:
        s.state = READY
        return _decide(s, SHORT, firm) if proven else NOTHING
    if not s.long_frames:  # a single switch waits a moment for the stronger proof
        if proven and (firm or s.age >= s.patience_frames):
            return _decide(s, SHORT, firm)
    elif s.age >= s.long_frames and s.busy and s.store >= s.ongoing_mdb and s.best_area >= s.area_mdb:
        return _decide(s, LONG, True)
    if s.age > 2 * max(s.patience_frames, s.long_frames):
        s.state = SPENT  # a raised background: a short burst on top of it would pass for long
    return NOTHING


@integer
def _follow_level(s: Any, evidence_mdb: int) -> int:
    """For weights, the published detector and version 1 profiles: the burst ends when the score is released."""
    if not s.quiet:
        _add_area(s, evidence_mdb + s.leak_mdb - s.threshold_mdb)
    proven = s.age - s.quiet >= s.short_frames and s.best_area >= s.area_mdb
    if s.quiet > s.dip_frames:
        s.state = READY
        return _decide(s, SHORT, 2 * s.best_area >= 3 * s.area_mdb) if proven and s.long_frames else NOTHING
    if proven and not s.quiet and s.age >= s.long_frames:
        # A single switch of this kind decides as early as it can, so it has no stronger proof to give.
        return _decide(s, LONG if s.long_frames else SHORT, True)
    if not proven and s.age > 2 * max(s.short_frames, s.long_frames):
        s.state = SPENT
    return NOTHING


@integer
def _add_area(s: Any, over_mdb: int) -> None:
    s.area = max(s.area + min(over_mdb, s.cap_mdb), 0)
    s.best_area = max(s.best_area, s.area)


@integer
def _decide(s: Any, symbol: int, firm: bool) -> int:
    s.state, s.refractory, s.decided_age, s.firm = SPENT, s.refractory_frames, s.age, firm
    return symbol
