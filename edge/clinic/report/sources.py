"""Sessions from a bundle, a state folder or one file. A bundle is read in memory and never unpacked to disk."""

import re
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import msgspec
import numpy as np

from edge.clinic.files import Recording
from edge.clinic.files.box import is_box_recording, read_box_recording
from edge.clinic.files.edf import looks_like_edf, read_edf
from edge.clinic.files.limits import MAX_SAMPLES, MAX_TEXT_MB, check_size
from edge.clinic.files.reader import GZIP, check_signals, head_of
from edge.clinic.progress import progress, waiting
from edge.clinic.report.session import Entry, Session
from edge.control.profile import decode_profile
from edge.errors import InputError
from edge.storage import bundle
from edge.storage.event_text import printable
from edge.storage.recordings import list_recordings, open_recording
from edge.text import decode_text

_MEMBER = re.compile(r"(?:.*/)?recordings/([0-9]{1,9})\.(bdf|events\.jsonl|profile\.json|config\.toml)")
_SIDE_FILES = ("events.jsonl", "profile.json", "config.toml")
_MAX_BDF_MB = 4 * MAX_SAMPLES // 10**6
_MAX_TIME_S = 1e9


class _Manifest(msgspec.Struct):
    version: int
    problems: list[str] = []


def find_sessions(path: Path, read: Callable[[], Recording], notes: list[str]) -> list[Session]:
    """Oldest first. `read` opens the path as a plain EEG file."""
    name = printable(str(path))
    if path.is_dir():
        folders = [path.resolve()] if is_box_recording(path) else list_recordings(path)
        if sessions := [s for folder in progress(folders, "Reading logs") if (s := _stored(folder, notes))]:
            return sessions
    elif _is_bundle(head_of(path, name), path):
        with waiting("Reading the bundle"):
            return _bundled(path, name, notes)
    recording = read()
    beside = {suffix: path.parent / f"{path.stem}.{suffix}" for suffix in _SIDE_FILES}
    if re.fullmatch(r"[0-9]{1,9}", path.stem) and beside["events.jsonl"].is_file():  # an unpacked bundle
        files = {suffix: file.read_bytes() for suffix, file in beside.items() if file.is_file()}
        return [_session(int(path.stem), recording.duration_s, lambda: recording, files, notes)]
    return [Session(None, recording.duration_s, lambda: recording)]


def _is_bundle(head: bytes, path: Path) -> bool:
    return (head.startswith(GZIP) and not path.name.endswith(".fif.gz")) or head[257:262] == b"ustar"


def _stored(folder: Path, notes: list[str]) -> Session | None:
    try:
        stored = open_recording(folder)
    except InputError as error:
        notes.append(str(error))
        return None
    lines = b"".join(bundle.event_line(stored.number, stored.rate_hz, event) for event in stored.iter_events())
    files = dict(zip(_SIDE_FILES, (lines, stored.profile_json, stored.config_text.encode()), strict=True))
    load = partial(read_box_recording, folder, f"recording {stored.number}")
    return _session(stored.number, stored.samples / stored.rate_hz, load, files, notes)


def _bundled(path: Path, name: str, notes: list[str]) -> list[Session]:
    """One pass takes the logs and each BDF's length. A BDF is read only if it is to be drawn."""
    found: dict[int, dict[str, bytes]] = {}
    try:
        with _archive(path, name) as archive:
            for member in archive:
                if member.isfile() and member.name.rpartition("/")[2] == "manifest.json":
                    notes += _manifest_problems(_content(archive, member, MAX_TEXT_MB), name)
                elif member.isfile() and (match := _MEMBER.fullmatch(member.name)):
                    content = _content(archive, member, None if match[2] == "bdf" else MAX_TEXT_MB)
                    found.setdefault(int(match[1]), {})[match[2]] = content
    except _DamagedError as error:
        if not found:
            raise
        notes.append(f"{error} The report covers the part that can be read.")
    if not found:
        raise InputError(f"{name} holds no recordings of a box. Give a bundle from `logs export`, or unpack this file.")
    return [
        _session(number, _bdf_seconds(files.get("bdf", b"")), partial(_load_bdf, path, name, number), files, notes)
        for number, files in sorted(found.items())
    ]


class _DamagedError(InputError):
    pass


@contextmanager
def _archive(path: Path, name: str) -> Iterator[tarfile.TarFile]:
    try:
        with tarfile.open(path) as archive:
            yield archive
    except (tarfile.TarError, EOFError, zlib.error, OSError):
        raise _DamagedError(
            f"{name} is cut short, damaged or no bundle. Export it again, or unpack it if it is a compressed EEG file."
        ) from None


def _content(archive: tarfile.TarFile, member: tarfile.TarInfo, limit_mb: int | None) -> bytes:
    """With no limit, only as much as an EDF header's first block."""
    if limit_mb is not None:
        check_size(printable(member.name), member.size, limit_mb, "Export shorter recordings.")
    file = archive.extractfile(member)
    return file.read(256 if limit_mb is None else -1) if file else b""


def _bdf_seconds(head: bytes) -> float:
    try:
        seconds = int(head[236:244]) * float(head[244:252])
    except ValueError:
        return 0.0
    return seconds if 0 <= seconds < _MAX_TIME_S else 0.0


def _load_bdf(path: Path, name: str, number: int) -> Recording:
    with _archive(path, name) as archive:
        for member in archive:
            match = _MEMBER.fullmatch(member.name)
            if match and member.isfile() and (int(match[1]), match[2]) == (number, "bdf"):
                data = _content(archive, member, _MAX_BDF_MB)
                if looks_like_edf(data[:256]):
                    recording = read_edf(np.frombuffer(data, np.uint8), f"recording {number}")
                    check_signals(recording)
                    return recording
    raise InputError(f"{name} holds no EEG for recording {number}. Export it again.")


def _manifest_problems(data: bytes, name: str) -> list[str]:
    try:
        manifest = msgspec.json.decode(data, type=_Manifest)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return [f"The list of contents in {name} is damaged."]
    if manifest.version > bundle.VERSION:
        raise InputError(
            f"{name} is a version {manifest.version} bundle and this brainswitch reads up to {bundle.VERSION}. "
            "Update brainswitch."
        )
    return manifest.problems


def _session(
    number: int, duration_s: float, load: Callable[[], Recording], files: dict[str, bytes], notes: list[str]
) -> Session:
    entries = [_entry(line) for line in files.get("events.jsonl", b"").splitlines() if line.strip()]
    log = sorted(filter(None, entries), key=lambda entry: entry.t_s)
    if unread := len(entries) - len(log):
        notes.append(f"Damaged lines in the log of recording {number} are left out: {unread:,}.")
    session = Session(number, duration_s or (log[-1].t_s if log else 0.0), load, log)
    session.config_text = decode_text(files.get("config.toml", b""))
    try:
        session.profile = decode_profile(files.get("profile.json", b""), f"The profile of recording {number}")
    except InputError as error:
        notes.append(f"{error} The published detector is drawn in its place.")
    return session


def _entry(line: bytes) -> Entry | None:
    try:
        details = msgspec.json.decode(line, type=dict)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return None
    entry = Entry(0.0, str(details.get("event")), details)
    return entry._replace(t_s=entry.number("t")) if 0 <= entry.number("t") < _MAX_TIME_S else None
