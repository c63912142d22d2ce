"""What both ends of the local socket share: one JSON request in, one JSON answer out. No network port is opened."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from edge.config.reader import SYSTEM_STATE_DIR

NAME = "control.sock"
TIMEOUT_S = 5.0
_RUNTIME_DIR = Path("/run/brainswitch")


class Question(msgspec.Struct):
    action: str
    arguments: dict[str, Any] = {}


def idle_status(mode: str) -> dict[str, Any]:
    """The status of a box whose loop is not running."""
    return {"mode": mode, "samples": 0, "samples_lost": 0, "stimulating": False, "faults": []}


def folders(state_dir: Path) -> list[Path]:
    """The installed box falls back on its runtime folder, so that `status` works on a read-only disk."""
    return [state_dir, _RUNTIME_DIR] if state_dir == SYSTEM_STATE_DIR else [state_dir]


@contextlib.contextmanager
def short_path(folder: Path) -> Iterator[str]:
    """A socket's path holds 107 bytes at most, so reach the folder through a descriptor."""
    descriptor = os.open(folder, os.O_PATH | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}/{NAME}"
    finally:
        os.close(descriptor)
