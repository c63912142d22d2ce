"""Keeps the recordings within their quota by deleting the oldest parts."""

import shutil
from pathlib import Path

from edge.storage.folder import numbered
from edge.storage.parts import SUFFIX


def shrink_to(limit_bytes: int, current: Path) -> None:
    """Delete from the start of the oldest recording on. The `current` one is the last to lose anything."""
    folders = [folder for folder in numbered(current.parent) if folder.is_dir()]
    excess_bytes = sum(_size(file) for folder in folders for file in folder.iterdir()) - limit_bytes
    for folder in folders:
        for part in numbered(folder, SUFFIX):
            if excess_bytes <= 0:
                return
            for file in list(folder.glob(f"{part.name}*")):
                excess_bytes -= _size(file)
                file.unlink(missing_ok=True)
        if folder != current and not numbered(folder, SUFFIX):
            shutil.rmtree(folder, ignore_errors=True)


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except FileNotFoundError:  # an engineer is tidying up too
        return 0
