"""The loop's end of the bounded channel to the second process. Only opening and closing it may wait."""

import array
import contextlib
import socket
import subprocess
import sys
import time
from pathlib import Path

import msgspec

from edge.config.schema import VoiceSettings
from edge.service import keeper, messages
from edge.service.messages import ToLoop, ToWorker

_CLOSE_WAIT_S = keeper.LAST_WRITES_S + 2


class WorkerLink:
    def __init__(self, state_dir: Path, quota_mb: int, voice: VoiceSettings | None = None) -> None:
        self._buffer = bytearray(messages.MAX_BYTES)
        self._socket: socket.socket | None = None
        self._keeper: subprocess.Popen[bytes] | None = None
        self._to_keeper, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        self._to_keeper.setblocking(False)
        arguments = (str(state_dir), str(quota_mb), msgspec.json.encode(voice or VoiceSettings()).decode())
        with theirs, contextlib.suppress(OSError):  # the grasp works without a recorder, and a notice says so
            command = [sys.executable, "-I", "-S", keeper.__file__, str(theirs.fileno()), *arguments]
            self._keeper = subprocess.Popen(command, pass_fds=[theirs.fileno()], stdin=subprocess.DEVNULL)
        self.revive()

    @property
    def broken(self) -> bool:
        return self._socket is None

    def send(self, message: ToWorker) -> bool:
        if self._socket is None:
            return False
        try:
            self._socket.send(messages.encode((time.monotonic_ns(), message)))
        except OSError:  # full or broken; `receive` tells which
            return False
        return True

    def receive(self) -> ToLoop | None:
        if self._socket is None:
            return None
        try:
            size = self._socket.recv_into(self._buffer)
        except (BlockingIOError, ConnectionResetError):  # after a reset, a dead recorder's last words are still to come
            return None
        except OSError:
            size = 0
        if size == 0:
            self._hang_up()
            return None
        message: ToLoop = messages.decode_for_loop(memoryview(self._buffer)[:size])
        return message

    def revive(self) -> bool:
        try:
            ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
        except OSError:
            return False
        with theirs:
            channel = (socket.SOL_SOCKET, socket.SCM_RIGHTS, array.array("i", [theirs.fileno()]))
            try:
                self._to_keeper.sendmsg([b"+"], [channel])
            except OSError:  # the keeper is gone, so a recorder that is only silent is the best there is
                ours.close()
                return False
        self._hang_up()
        self._socket = ours
        return True

    def close(self) -> None:
        """Let the second process write out what it has, for a bounded time."""
        self._to_keeper.close()
        if self._socket is not None:
            # Not a close: with messages unread that would reset the channel and lose the last of ours.
            self._socket.shutdown(socket.SHUT_WR)
            self._socket.settimeout(keeper.LAST_WRITES_S)
            give_up_s = time.monotonic() + keeper.LAST_WRITES_S
            with contextlib.suppress(OSError):
                while self._socket.recv_into(self._buffer) and time.monotonic() < give_up_s:
                    pass
        if self._keeper is not None:
            try:
                self._keeper.wait(_CLOSE_WAIT_S)
            except subprocess.TimeoutExpired:
                self._keeper.kill()
        self._hang_up()

    def _hang_up(self) -> None:
        if self._socket is not None:
            self._socket.close()
        self._socket = None
