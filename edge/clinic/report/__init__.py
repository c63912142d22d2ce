"""One self-contained HTML page on a recording or an exported bundle, for a therapist."""

from datetime import date
from functools import partial
from pathlib import Path

from edge.clinic.files import read_recording
from edge.clinic.progress import note
from edge.clinic.report.case import make_case
from edge.clinic.report.page import render
from edge.clinic.report.sources import find_sessions
from edge.clinic.report.view import Choices
from edge.control.profile import Profile
from edge.errors import InputError
from edge.storage.output import PAGE_SUFFIXES, check_output, write_output


def write_report(
    path: Path | str,
    out: Path | str,
    *,
    channel: str | None = None,
    profile: Profile | None = None,
    cue: str | None = None,
    long_cue: str | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    events: Path | None = None,
    client: str | None = None,
    day: date | None = None,
) -> None:
    """`path` is an EEG file, a bundle or a state folder. A `profile` takes the place of the box's own."""
    path, out = Path(path), Path(out)
    check_output(out, [path, events], PAGE_SUFFIXES)
    if long_cue is not None and cue is None:
        raise InputError("--long-cue needs --cue as well: the label that asks for a short burst.")
    notes: list[str] = []
    read = partial(read_recording, path, rate_hz=rate_hz, unit=unit, events=events, on_note=notes.append)
    sessions = find_sessions(path, read, notes)
    case = make_case(path.resolve().name, sessions, Choices(channel, profile, cue, long_cue), notes)
    for text in dict.fromkeys([*notes, *case.origin_notes]):
        note(text)
    # The page travels, and folders are private.
    notes[:] = [text.replace(str(path), path.name or str(path)) for text in notes]
    write_output(out, render(case, client, day).encode())
