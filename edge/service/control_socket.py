"""The local socket: one JSON request in, one JSON answer out. The box opens no network port."""

import contextlib
import os
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from edge.config.reader import SYSTEM_STATE_DIR
from edge.errors import BrainswitchError, InputError

NAME = "control.sock"
_RUNTIME_DIR = Path("/run/brainswitch")
_TIMEOUT_S = 5.0
_MAX_REQUEST_BYTES = 100_000

Handler = Callable[[str, dict[str, Any]], dict[str, Any]]


class NotRunningError(InputError):
    def __init__(self, state_dir: Path) -> None:
        super().__init__(
            f"No box is running on {state_dir}. Start it (`systemctl start brainswitch`) or check --state-dir."
        )


class _Question(msgspec.Struct):
    action: str
    arguments: dict[str, Any] = {}


def idle_status(mode: str) -> dict[str, Any]:
    """The status of a box whose loop is not running."""
    return {"mode": mode, "samples": 0, "samples_lost": 0, "stimulating": False, "faults": []}


def ask(state_dir: Path, action: str, **arguments: Any) -> dict[str, Any]:
    for folder in _folders(state_dir):
        try:
            with socket.socket(socket.AF_UNIX) as client, _short_path(folder) as path:
                client.settimeout(_TIMEOUT_S)
                client.connect(path)
                client.sendall(msgspec.json.encode(_Question(action, arguments)) + b"\n")
                with client.makefile("rb") as lines:
                    answer: dict[str, Any] = msgspec.json.decode(lines.readline())
        except (FileNotFoundError, NotADirectoryError, ConnectionError, msgspec.DecodeError):
            continue
        except PermissionError as error:
            raise InputError(f"No permission for {folder}. Use sudo, or join the group `brainswitch`.") from error
        except (TimeoutError, BlockingIOError) as error:
            raise InputError(f"The box on {state_dir} does not answer. Try again, or restart the service.") from error
        if "error" in answer:
            raise InputError(answer["error"])
        return answer
    raise NotRunningError(state_dir)


class _Server(socketserver.ThreadingUnixStreamServer):
    daemon_threads = True
    block_on_close = False
    request_queue_size = 32


@contextlib.contextmanager
def serving(state_dir: Path, handler: Handler) -> Iterator[None]:
    """Answer on other threads, if a folder takes a socket. The loop holds the folder's lock: an old socket is stale."""

    class Connection(socketserver.StreamRequestHandler):
        timeout = _TIMEOUT_S

        def handle(self) -> None:
            with contextlib.suppress(OSError):  # a slow or dead viewer is its own affair
                self.wfile.write(msgspec.json.encode(_answer(handler, self.rfile.readline(_MAX_REQUEST_BYTES))) + b"\n")

    with contextlib.ExitStack() as stack:
        for folder in _folders(state_dir):
            with contextlib.suppress(OSError), _short_path(folder) as path:
                (folder / NAME).unlink(missing_ok=True)
                server = stack.enter_context(_Server(path, Connection))
                (folder / NAME).chmod(0o660)
                threading.Thread(target=server.serve_forever, daemon=True).start()
                stack.callback(server.shutdown)
                break
        yield


def _answer(handler: Handler, line: bytes) -> dict[str, Any]:
    try:
        question = msgspec.json.decode(line, type=_Question)
        return handler(question.action, question.arguments)
    except msgspec.DecodeError as error:
        return {"error": f"The request cannot be read ({error}). Use the brainswitch command."}
    except BrainswitchError as error:
        return {"error": str(error)}


def _folders(state_dir: Path) -> list[Path]:
    """The installed box falls back on its runtime folder, so that `status` works on a read-only disk."""
    return [state_dir, _RUNTIME_DIR] if state_dir == SYSTEM_STATE_DIR else [state_dir]


@contextlib.contextmanager
def _short_path(folder: Path) -> Iterator[str]:
    """A socket's path holds 107 bytes at most, so reach the folder through a descriptor."""
    descriptor = os.open(folder, os.O_PATH | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}/{NAME}"
    finally:
        os.close(descriptor)
