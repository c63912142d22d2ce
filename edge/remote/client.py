"""Asks a running box over its local socket."""

import fcntl
import os
import socket
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import msgspec

from edge.config.reader import SYSTEM_STATE_DIR
from edge.errors import InputError
from edge.service.control_socket import TIMEOUT_S, Question, folders, short_path

_RETRY_S = 0.1

STAND_INS: dict[Path, Callable[..., dict[str, Any]]] = {}  # a rehearsed box has no socket, and answers through this


class NotRunningError(InputError):
    def __init__(self, state_dir: Path) -> None:
        start = "systemctl start brainswitch" if state_dir == SYSTEM_STATE_DIR else "brainswitch run"
        super().__init__(f"No box is running on {state_dir}. Start it (`{start}`), wait for it, or check --state-dir.")


class NoAnswerError(InputError):
    def __init__(self, state_dir: Path) -> None:
        super().__init__(f"The box on {state_dir} runs and does not answer. Try again, or restart the service.")


def ask(state_dir: Path, action: str, **arguments: Any) -> dict[str, Any]:
    """A loop whose recorder has died has no socket for a moment, and is not to be taken for a stopped box."""
    if stand_in := STAND_INS.get(state_dir):
        return stand_in(action, **arguments)
    give_up_s = time.monotonic() + TIMEOUT_S
    while (answer := _ask_once(state_dir, action, arguments)) is None:
        if not _loop_runs(state_dir):
            raise NotRunningError(state_dir)
        if time.monotonic() > give_up_s:
            raise NoAnswerError(state_dir)
        time.sleep(_RETRY_S)
    return answer


def _loop_runs(state_dir: Path) -> bool:
    """The loop holds a lock on its folder."""
    try:
        descriptor = os.open(state_dir, os.O_RDONLY | os.O_DIRECTORY)
    except OSError:
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    finally:
        os.close(descriptor)
    return False


def _ask_once(state_dir: Path, action: str, arguments: dict[str, Any]) -> dict[str, Any] | None:
    for folder in folders(state_dir):
        try:
            with socket.socket(socket.AF_UNIX) as client, short_path(folder) as path:
                client.settimeout(TIMEOUT_S)
                client.connect(path)
                client.sendall(msgspec.json.encode(Question(action, arguments)) + b"\n")
                with client.makefile("rb") as lines:
                    answer: dict[str, Any] = msgspec.json.decode(lines.readline())
        except (FileNotFoundError, NotADirectoryError, ConnectionError, msgspec.DecodeError):
            continue
        except PermissionError as error:
            raise InputError(f"No permission for {folder}. Use sudo, or join the group `brainswitch`.") from error
        except (TimeoutError, BlockingIOError) as error:
            raise NoAnswerError(state_dir) from error
        if "error" in answer:
            raise InputError(answer["error"])
        return answer
    return None
