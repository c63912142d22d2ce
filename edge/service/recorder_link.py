"""The loop's end of the bounded channel to the second process. It never waits."""

import socket
import subprocess
import sys
from pathlib import Path

from edge.service import messages
from edge.service.messages import ToLoop, ToWorker

_CLOSE_WAIT_S = 3.0


class WorkerLink:
    def __init__(self, state_dir: Path, quota_mb: int) -> None:
        self._arguments = (str(state_dir), str(quota_mb))
        self._buffer = bytearray(messages.MAX_BYTES)
        self._process: subprocess.Popen[bytes] | None = None
        self._socket: socket.socket | None = None
        self.revive()

    @property
    def broken(self) -> bool:
        return self._socket is None

    def send(self, message: ToWorker) -> bool:
        if self._socket is None:
            return False
        try:
            self._socket.send(messages.encode(message))
        except OSError:  # full or broken; `receive` tells which
            return False
        return True

    def receive(self) -> ToLoop | None:
        if self._socket is None:
            return None
        try:
            size = self._socket.recv_into(self._buffer)
        except BlockingIOError:
            return None
        except OSError:
            size = 0
        if size == 0:
            self._hang_up()
            return None
        message: ToLoop = messages.decode_for_loop(memoryview(self._buffer)[:size])
        return message

    def revive(self) -> None:
        self._hang_up()
        if self._process is not None:
            self._process.kill()  # subprocess reaps it later, with no wait here
        try:
            ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        except OSError:
            return
        with theirs:
            # -P: a folder named `edge` in the working directory must not stand in for this package.
            command = [
                sys.executable,
                "-P",
                "-m",
                "edge.service.recorder.worker",
                str(theirs.fileno()),
                *self._arguments,
            ]
            try:
                self._process = subprocess.Popen(command, pass_fds=[theirs.fileno()], stdin=subprocess.DEVNULL)
            except OSError:
                ours.close()
                return
        ours.setblocking(False)
        self._socket = ours

    def close(self) -> None:
        """Let the second process write out what it has, for a bounded time."""
        if self._socket is not None:
            # Not a close: with messages unread that would reset the channel and lose the last of ours.
            self._socket.shutdown(socket.SHUT_WR)
        if self._process is not None:
            try:
                self._process.wait(_CLOSE_WAIT_S)
            except subprocess.TimeoutExpired:
                self._process.kill()
        self._hang_up()

    def _hang_up(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = None
