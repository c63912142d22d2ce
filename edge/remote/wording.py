"""Verdicts and events in plain words, for the monitor and the page. Only a daily grade is ever called good."""

from typing import Any, Literal, NamedTuple

from edge.control.faults import CALIBRATE, TABLE, Effect, Fault
from edge.control.values import Event
from edge.storage.event_text import clock_time, describe, printable

Level = Literal["good", "fair", "poor", "unknown"]


class Finding(NamedTuple):
    level: Level
    title: str
    reason: str
    next_step: str


_GRADES: dict[str | None, tuple[Level, str, str]] = {
    "daily": ("good", "Good for daily use", "Practise. Adjust it whenever the electrodes go back on."),
    "supervised": ("fair", "For supervised use only", "Keep to cued attempts with a helper. Run quiet tests."),
    "practice": ("poor", "For practice only", "Practise with no stimulation, then calibrate again."),
    None: ("unknown", "Not graded", "Calibrate again to grade it. Until then, stay with the user."),
}
_UNUSABLE: dict[str, tuple[Level, str, str]] = {
    "published": ("unknown", "Not calibrated", "Check the contact, then calibrate."),
    "rejected": ("poor", "No usable signal", "Check the contact, let the user rest, and calibrate again."),
    "aborted": ("unknown", "Cut short", "Start it again when the user is ready."),
}
_UNFIT = {fault for fault, row in TABLE.items() if row.remedy is CALIBRATE and row.effect > Effect.NOTICE}
_UNFIT.add(Fault.RATE_IN_BAND)
_NO_COMMANDS = ("calibrating", "fitting", "practice", "quiet_test")  # modes in which a burst is no command


def verdict(judged: dict[str, Any]) -> Finding:
    """Of the status's `profile`, or of a `calibration` event."""
    level, title, next_step = _UNUSABLE.get(judged["verdict"]) or _GRADES.get(judged.get("grade"), _GRADES[None])
    if judged["verdict"] == "single":
        title += ", as a single switch"
    return Finding(level, title, printable(judged.get("reason") or ""), next_step)


def verdict_in_use(status: dict[str, Any]) -> Finding:
    """A grade was earned on another day: a fault that doubts the profile now overrules it."""
    found = verdict(status["profile"])
    doubt = next((TABLE[Fault(name)] for name in status["faults"] if name in _UNFIT), None)
    if doubt and found.level in ("good", "fair"):
        return Finding("poor", "Not fit for use now", f"{doubt.meaning}.", doubt.remedy.action)
    return found


def latest_events(status: dict[str, Any]) -> list[tuple[str, str]]:
    """The time and the words of each, oldest first."""
    at_desk = bool(status.get("can_record"))
    return [(clock_time(line["t"]), event_text(line, at_desk)) for line in status.get("latest_events", [])]


def event_text(line: dict[str, Any], at_desk: bool = False) -> str:
    """`at_desk` is for `live`, which has nothing to arm."""
    kind = line["event"]
    if kind in ("short", "long") and (at_desk or line.get("reason") in _NO_COMMANDS):
        return f"{kind.capitalize()} burst seen"
    if kind == "cue" and line.get("label"):
        return printable(f"Cue: {line['label']}")
    if kind == "calibration":
        found = verdict(line)
        title = found.title.lower()
        if line.get("taken") is False:
            title = "not taken into use" if found.level == "good" else f"{title}; not taken into use"
        return printable(f"Calibration ({line.get('kind')}): {title}. {found.reason}").strip()
    return describe(Event(0, kind, {key: value for key, value in line.items() if key not in ("t", "event")}))


def last_result(status: dict[str, Any]) -> str:
    """How the latest exercise ended, unless the verdict of the profile in use says that already."""
    result, profile = status.get("last_result"), status.get("profile")
    if not result or (result["event"] == "calibration" and profile and verdict(result) == verdict(profile)):
        return ""
    return event_text(result)
