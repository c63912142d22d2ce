"""The holds that the user did not end: a fault did, or a power cut."""

from collections.abc import Iterator
from typing import NamedTuple

from edge.clinic.report.chart import Span
from edge.clinic.report.session import Ending, Session
from edge.control.faults import TABLE, WARNINGS, Effect, Fault

_CONTACT_FAULTS = frozenset({Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM})
_SAME_MOMENT_S = 0.15
_ENDINGS = {
    Ending.POWER_CUT: "The power was cut, or the box crashed",
    Ending.UNKNOWN: "The log ends here: the power was cut, or the box was still running",
}


class LostHold(NamedTuple):
    session: Session
    phase: Span
    why: str
    by_contact: bool = False


def lost_holds(session: Session) -> Iterator[LostHold]:
    faults = [span for span in session.faults() if span.label in TABLE]
    commands = session.entries("short", "long", "switch_press")
    meant_s = [entry.t_s for entry in commands if entry.details.get("acted")]
    meant_s += [entry.t_s for entry in session.entries("attempt") if entry.text("by") != "nobody"]
    shut_down_s = [entry.t_s for entry in session.entries("stop")]
    unfinished = session.unfinished_hold()
    for hold in session.holds():
        if hold == unfinished:
            yield LostHold(session, hold, _ENDINGS[session.ending])
        elif _is_near(hold.end_s, shut_down_s):
            yield LostHold(session, hold, "The box was shut down")
        elif not _is_near(hold.end_s, meant_s) and (causes := _causes(hold.end_s, faults)):
            why = ". ".join(TABLE[fault].meaning for fault in causes)
            yield LostHold(session, hold, why, not _CONTACT_FAULTS.isdisjoint(causes))


def _is_near(t_s: float, others_s: list[float]) -> bool:
    return any(abs(t_s - other_s) <= _SAME_MOMENT_S for other_s in others_s)


def _causes(t_s: float, faults: list[Span]) -> list[Fault]:
    """A warning comes last: "no way out" follows from a fault that by itself only blocks commands."""
    standing = [Fault(f.label) for f in faults if f.start_s - _SAME_MOMENT_S <= t_s <= f.end_s + _SAME_MOMENT_S]
    if not any(TABLE[fault].effect >= Effect.RAMP_DOWN for fault in standing):
        return []
    return sorted((fault for fault in standing if TABLE[fault].effect >= Effect.BLOCK), key=WARNINGS.__contains__)
