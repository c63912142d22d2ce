"""What both ends of the local socket share: one JSON request in, one JSON answer out.

A box opens no network port. `live` on Windows and macOS, which lack this kind of socket, listens on loopback instead.
"""

import contextlib
import os
import socket
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from edge.config.reader import SYSTEM_STATE_DIR

NAME = "control.sock"
ADDRESS_FILE = "control.json"
LOOPBACK = "127.0.0.1"
TIMEOUT_S = 5.0
_RUNTIME_DIR = Path("/run/brainswitch")


class Question(msgspec.Struct):
    action: str
    arguments: dict[str, Any] = {}


class Address(msgspec.Struct):
    """The contents of ADDRESS_FILE. Each request begins with the secret."""

    port: int
    secret: str
    version: int = 1


def has_folder_sockets() -> bool:
    return sys.platform == "linux" and hasattr(socket, "AF_UNIX") and hasattr(os, "O_PATH")


def idle_status(mode: str) -> dict[str, Any]:
    """The status of a box whose loop is not running."""
    return {"mode": mode, "samples": 0, "samples_lost": 0, "stimulating": False, "faults": []}


def folders(state_dir: Path) -> list[Path]:
    """The installed box falls back on its runtime folder, so that `status` works on a read-only disk."""
    return [state_dir, _RUNTIME_DIR] if state_dir == SYSTEM_STATE_DIR else [state_dir]


@contextlib.contextmanager
def short_path(folder: Path) -> Iterator[str]:
    """A socket's path holds 107 bytes at most, so reach the folder through a descriptor."""
    if sys.platform != "linux":
        raise OSError("only Linux reaches a folder this way")
    descriptor = os.open(folder, os.O_PATH | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}/{NAME}"
    finally:
        os.close(descriptor)
