"""Asks a running box, or `live`, over its local socket."""

import contextlib
import socket
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from edge.config.reader import SYSTEM_STATE_DIR
from edge.errors import InputError
from edge.service.control_socket import (
    ADDRESS_FILE,
    LOOPBACK,
    TIMEOUT_S,
    Address,
    Question,
    folders,
    has_folder_sockets,
    short_path,
)
from edge.storage.lock import is_in_use

_RETRY_S = 0.1

STAND_INS: dict[Path, Callable[..., dict[str, Any]]] = {}  # a rehearsed box has no socket, and answers through this


class NotRunningError(InputError):
    def __init__(self, state_dir: Path) -> None:
        installed = state_dir == SYSTEM_STATE_DIR and state_dir.exists()
        start = "`systemctl start brainswitch`" if installed else "`brainswitch live` or `brainswitch run`"
        super().__init__(f"No box is running on {state_dir}. Start it ({start}), wait for it, or check --state-dir.")


class NoAnswerError(InputError):
    def __init__(self, state_dir: Path) -> None:
        super().__init__(f"The box on {state_dir} runs and does not answer. Try again, or restart the service.")


def ask(state_dir: Path, action: str, **arguments: Any) -> dict[str, Any]:
    """A loop whose recorder has died has no socket for a moment, and is not to be taken for a stopped box."""
    if stand_in := STAND_INS.get(state_dir):
        return stand_in(action, **arguments)
    give_up_s = time.monotonic() + TIMEOUT_S
    while (answer := _ask_once(state_dir, action, arguments)) is None:
        if not is_in_use(state_dir):
            raise NotRunningError(state_dir)
        if time.monotonic() > give_up_s:
            raise NoAnswerError(state_dir)
        time.sleep(_RETRY_S)
    return answer


@contextlib.contextmanager
def _connected(folder: Path) -> Iterator[tuple[socket.socket, bytes]]:
    """And the secret that a request must begin with."""
    if (folder / ADDRESS_FILE).exists() and is_in_use(folder):  # after a crash, that port may be anybody's
        address = msgspec.json.decode((folder / ADDRESS_FILE).read_bytes(), type=Address)
        with socket.create_connection((LOOPBACK, address.port), TIMEOUT_S) as client:
            yield client, address.secret.encode()
    elif sys.platform == "linux" and has_folder_sockets():
        with socket.socket(socket.AF_UNIX) as client, short_path(folder) as path:
            client.settimeout(TIMEOUT_S)
            client.connect(path)
            yield client, b""
    else:
        raise FileNotFoundError


def _ask_once(state_dir: Path, action: str, arguments: dict[str, Any]) -> dict[str, Any] | None:
    for folder in folders(state_dir):
        try:
            with _connected(folder) as (client, secret):
                client.sendall(secret + msgspec.json.encode(Question(action, arguments)) + b"\n")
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
