"""The state folder: its layout, its modes and its counters."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from edge.errors import BrainswitchError
from edge.storage.atomic import UNFINISHED, open_atomically, sync_folder

RECORDINGS = "recordings"
PROFILES = "profiles"
_COUNTER = "last-recording"


class StorageError(BrainswitchError):
    """The state folder is full, read-only, missing or damaged."""


def numbered(folder: Path, suffix: str = "") -> list[Path]:
    """The entries named by a counter, lowest first. A missing folder has none."""
    try:
        entries = list(folder.iterdir())
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted((e for e in entries if e.suffix == suffix and e.stem.isascii() and e.stem.isdigit()), key=number_of)


def number_of(path: Path) -> int:
    return int(path.stem)


def make_private_folder(folder: Path) -> None:
    """Make the folder and any missing parents, for their owner alone.

    One that exists keeps its mode: the installer opens the state folder to its group, for the socket.
    """
    if folder.is_dir():
        return
    make_private_folder(folder.parent)
    folder.mkdir(0o700, exist_ok=True)
    folder.chmod(0o700)  # whatever the umask
    _give_to_folder_owner(folder)
    sync_folder(folder.parent)


def can_write(folder: Path) -> bool:
    """A folder that is yet to be made counts as writable."""
    try:
        if sys.platform != "win32" and hasattr(os, "statvfs") and not os.statvfs(folder).f_bavail:
            return False
        folder.stat()
        return os.access(folder, os.W_OK)
    except OSError:
        return True


def write_state(path: Path, data: bytes) -> None:
    with open_atomically(path) as file:
        _give_to_folder_owner(path, file.fileno())
        file.write(data)


def remove_unfinished(folder: Path) -> None:
    """Clear away what a power cut left half written."""
    for leftover in folder.glob(f".*{UNFINISHED}"):
        leftover.unlink(missing_ok=True)


def new_recording_folder(state_dir: Path) -> Path:
    """The counter outlives deleted recordings, and the folders' names outlive a damaged counter."""
    recordings = state_dir / RECORDINGS
    make_private_folder(recordings)
    remove_unfinished(state_dir)
    last = max(map(number_of, numbered(recordings)), default=0)
    with suppress(FileNotFoundError, ValueError):
        last = max(last, int((state_dir / _COUNTER).read_bytes()[:12]))
    write_state(state_dir / _COUNTER, b"%d\n" % (last + 1))
    folder = recordings / f"{last + 1:06d}"
    make_private_folder(folder)
    return folder


def _give_to_folder_owner(path: Path, descriptor: int | None = None) -> None:
    """What root writes here over SSH must stay usable by the service."""
    if sys.platform == "linux" and hasattr(os, "geteuid"):
        owner = path.parent.stat()
        if os.geteuid() == 0 and owner.st_uid != 0:
            os.chown(path if descriptor is None else descriptor, owner.st_uid, owner.st_gid)
