"""One self-contained HTML page on a recording or an exported bundle, for a therapist."""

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
from edge.storage.atomic import write_atomically
from edge.storage.wording import printable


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
) -> None:
    """`path` is an EEG file, a bundle or a state folder. A `profile` takes the place of the box's own."""
    path, out = Path(path), Path(out)
    _check_destination(out)
    if long_cue is not None and cue is None:
        raise InputError("--long-cue needs --cue as well: the label that asks for a short burst.")
    notes: list[str] = []
    read = partial(read_recording, path, rate_hz=rate_hz, unit=unit, events=events, on_note=notes.append)
    sessions = find_sessions(path, read, notes)
    case = make_case(path.resolve().name, sessions, Choices(channel, profile, cue, long_cue), notes)
    for text in dict.fromkeys(notes):
        note(text)
    notes[:] = [
        text.replace(str(path), path.name or str(path)) for text in notes
    ]  # the page travels; folders are private
    _save(render(case).encode(), out)


def _check_destination(out: Path) -> None:
    """Before the work, and so that a slip of the keyboard cannot replace a recording."""
    name = printable(str(out))
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"Cannot write {name}. Give --out a file such as report.html, in a folder that exists.")
    if out.is_file() and out.stat().st_size and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{name} exists and is no web page, so it is left alone. Give --out a name ending in .html.")


def _save(page: bytes, out: Path) -> None:
    try:
        if out.exists() and not out.is_file():  # a pipe or a device must not be replaced
            out.write_bytes(page)
        else:
            write_atomically(out.resolve(), page)
    except OSError as error:
        raise InputError(f"Cannot write {printable(str(out))}: {error.strerror}. Give --out another place.") from None
