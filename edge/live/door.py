"""Lets `status`, `start` and the page reach a running `live`, and keeps the computer's other users out."""

import contextlib
import secrets
import socket
import socketserver
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import msgspec

from edge.errors import BrainswitchError, InputError
from edge.service.control_socket import (
    ADDRESS_FILE,
    LOOPBACK,
    NAME,
    TIMEOUT_S,
    Address,
    Question,
    has_folder_sockets,
    short_path,
)
from edge.storage.folder import write_state

Handler = Callable[[str, dict[str, Any]], dict[str, Any]]

_MOST_REQUEST_BYTES = 100_000


@contextlib.contextmanager
def answering(state_dir: Path, handler: Handler) -> Iterator[None]:
    """Answers on other threads. The caller holds the folder's lock, so what an earlier run left there is stale."""
    with contextlib.ExitStack() as stack:
        try:
            for name in (NAME, ADDRESS_FILE):
                (state_dir / name).unlink(missing_ok=True)
                stack.callback(_remove, state_dir / name)
            listener, secret = _folder_socket(state_dir) if has_folder_sockets() else _loopback_port(state_dir)
        except OSError as error:
            raise InputError(
                f"`live` cannot take requests in {state_dir} ({error.strerror}). Give a --state-dir on your own disk."
            ) from error
        server = stack.enter_context(_Server(listener, secret, handler))
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        stack.callback(server.shutdown)
        yield


def _folder_socket(state_dir: Path) -> tuple[socket.socket, str]:
    """The socket's own mode keeps others out, so it needs no secret."""
    if sys.platform != "linux":
        raise OSError("only Linux has this kind of socket")
    with contextlib.ExitStack() as unless_it_works, short_path(state_dir) as path:
        listener = unless_it_works.enter_context(socket.socket(socket.AF_UNIX))
        listener.bind(path)
        (state_dir / NAME).chmod(0o600)
        listener.listen()
        unless_it_works.pop_all()
    return listener, ""


def _loopback_port(state_dir: Path) -> tuple[socket.socket, str]:
    """Any user can connect to it, so a request must begin with the secret, which lies in a private file."""
    with contextlib.ExitStack() as unless_it_works:
        listener = unless_it_works.enter_context(socket.create_server((LOOPBACK, 0)))
        address = Address(listener.getsockname()[1], secrets.token_hex(24))
        write_state(state_dir / ADDRESS_FILE, msgspec.json.encode(address))
        if sys.platform != "win32" and (state_dir / ADDRESS_FILE).stat().st_mode & 0o077:
            raise PermissionError(0, "its disk cannot keep a file private")
        unless_it_works.pop_all()
    return listener, address.secret


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    block_on_close = False

    def __init__(self, listener: socket.socket, secret: str, handler: Handler) -> None:
        socketserver.BaseServer.__init__(self, listener.getsockname(), _Connection)  # its own would make a socket
        self.socket, self.secret, self.handler = listener, secret.encode(), handler


class _Connection(socketserver.StreamRequestHandler):
    timeout = TIMEOUT_S
    server: _Server

    def handle(self) -> None:
        with contextlib.suppress(OSError):  # a slow or dead viewer is its own affair
            line, secret = self.rfile.readline(_MOST_REQUEST_BYTES), self.server.secret
            if secrets.compare_digest(line[: len(secret)], secret):
                self.wfile.write(msgspec.json.encode(self._answer(line[len(secret) :])) + b"\n")

    def _answer(self, line: bytes) -> dict[str, Any]:
        try:
            question = msgspec.json.decode(line, type=Question)
            return self.server.handler(question.action, question.arguments)
        except msgspec.DecodeError as error:
            return {"error": f"The request cannot be read ({error}). Use the brainswitch command."}
        except BrainswitchError as error:
            return {"error": str(error)}
