"""Private files that are whole or absent after a power cut."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

UNFINISHED = ".unfinished"


@contextmanager
def open_atomically(path: Path, mode: int = 0o600) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on the disk. Raises OSError."""
    descriptor, name = tempfile.mkstemp(UNFINISHED, f".{path.name[:40]}.", path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            if os.fstat(descriptor).st_mode & 0o777 != mode:
                _change_mode(descriptor, mode)
            yield file
            file.flush()
            os.fsync(descriptor)
        Path(name).replace(path)
    except BaseException:
        Path(name).unlink(missing_ok=True)
        raise
    sync_folder(path.parent)


def write_atomically(path: Path, data: bytes, mode: int = 0o600) -> None:
    with open_atomically(path, mode) as file:
        file.write(data)


def sync_folder(folder: Path) -> None:
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # Windows opens no folder, and so cannot sync one
        return
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _change_mode(descriptor: int, mode: int) -> None:
    if sys.platform != "win32" and hasattr(os, "fchmod"):  # on Windows a file is as private as its folder
        with suppress(PermissionError):  # FAT, as on a USB stick or the boot partition, has no modes
            os.fchmod(descriptor, mode)
