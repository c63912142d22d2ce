"""Answers on the local socket."""

import contextlib
import socketserver
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from edge.errors import BrainswitchError
from edge.service.control_socket import NAME, TIMEOUT_S, Question, folders, short_path

_MAX_REQUEST_BYTES = 100_000

Handler = Callable[[str, dict[str, Any]], dict[str, Any]]


class _Server(socketserver.ThreadingUnixStreamServer):
    daemon_threads = True
    block_on_close = False
    request_queue_size = 32


@contextlib.contextmanager
def serving(state_dir: Path, handler: Handler) -> Iterator[None]:
    """Answer on other threads, if a folder takes a socket. The loop holds the folder's lock: an old socket is stale."""

    class Connection(socketserver.StreamRequestHandler):
        timeout = TIMEOUT_S

        def handle(self) -> None:
            with contextlib.suppress(OSError):  # a slow or dead viewer is its own affair
                self.wfile.write(msgspec.json.encode(_answer(handler, self.rfile.readline(_MAX_REQUEST_BYTES))) + b"\n")

    with contextlib.ExitStack() as stack:
        for folder in folders(state_dir):
            with contextlib.suppress(OSError), short_path(folder) as path:
                (folder / NAME).unlink(missing_ok=True)
                server = stack.enter_context(_Server(path, Connection))
                (folder / NAME).chmod(0o660)
                threading.Thread(target=server.serve_forever, daemon=True).start()
                stack.callback(server.shutdown)
                stack.callback(_remove_own, folder / NAME, (folder / NAME).stat().st_ino)
                break
        yield


def _remove_own(path: Path, inode: int) -> None:
    """After a killed loop, the next box may already have put its socket there."""
    with contextlib.suppress(OSError):
        if path.stat().st_ino == inode:
            path.unlink()


def _answer(handler: Handler, line: bytes) -> dict[str, Any]:
    try:
        question = msgspec.json.decode(line, type=Question)
        return handler(question.action, question.arguments)
    except msgspec.DecodeError as error:
        return {"error": f"The request cannot be read ({error}). Use the brainswitch command."}
    except BrainswitchError as error:
        return {"error": str(error)}
