"""Verdicts and events in plain words, for the monitor and the page. Only a daily grade is ever called good."""

from typing import Any, Literal, NamedTuple

from edge.control.values import Event
from edge.storage.event_text import describe, printable

Level = Literal["good", "fair", "poor", "unknown"]


class Finding(NamedTuple):
    level: Level
    title: str
    reason: str
    next_step: str


_GRADES: dict[str | None, tuple[Level, str, str]] = {
    "daily": ("good", "Good for daily use", "Practise. Adjust the calibration whenever the electrodes go back on."),
    "supervised": ("fair", "For supervised use only", "Keep to cued attempts with a helper. Run quiet tests."),
    "practice": ("poor", "For practice only", "Practise with no stimulation, then calibrate again."),
    None: ("unknown", "Not graded", "Calibrate again to grade it. Until then, stay with the user."),
}
_UNUSABLE: dict[str, tuple[Level, str, str]] = {
    "published": ("unknown", "Not calibrated", "Check the contact, then calibrate."),
    "rejected": ("poor", "No usable signal", "Check the contact, let the user rest, and calibrate again."),
    "aborted": ("unknown", "Cut short", "Start it again when the user is ready."),
}
_NO_COMMANDS = ("calibrating", "fitting", "practice", "recording", "quiet")  # modes in which a burst is no command


def verdict(judged: dict[str, Any]) -> Finding:
    """Of the status's `profile`, or of a `calibration` event."""
    level, title, next_step = _UNUSABLE.get(judged["verdict"]) or _GRADES.get(judged.get("grade"), _GRADES[None])
    if judged["verdict"] == "single":
        title += ", as a single switch"
    reason, why_graded = judged.get("reason") or "", judged.get("grade_reason") or ""
    return Finding(level, title, printable(reason if why_graded in reason else f"{reason} {why_graded}"), next_step)


def event_text(line: dict[str, Any]) -> str:
    """Of one of the status's `latest_events`."""
    kind = line["event"]
    if kind in ("short", "long") and line.get("reason") in _NO_COMMANDS:
        return f"{kind.capitalize()} burst seen"
    if kind == "calibration":
        found = verdict(line)
        return printable(f"Calibration ({line.get('kind')}): {found.title.lower()}. {found.reason}").strip()
    return describe(Event(0, kind, {key: value for key, value in line.items() if key not in ("t", "event")}))


def last_result(status: dict[str, Any]) -> str:
    """How the latest exercise ended, unless the verdict of the profile in use says that already."""
    result, profile = status.get("last_result"), status.get("profile")
    if not result or (result["event"] == "calibration" and profile and verdict(result) == verdict(profile)):
        return ""
    return event_text(result)
