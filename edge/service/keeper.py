"""A tiny process that starts the recorder, so that the real-time loop never has to.

Each time the loop hands it a channel, it ends the recorder that it has and starts another on that channel.
When the loop ends, however it ends, so does everything else. It is run by path, and imports nothing of ours.
"""

import contextlib
import os
import signal
import socket
import sys
import time

LAST_WRITES_S = 3.0
_DYING_S = 1.0  # a process that is stuck on a disk cannot even be killed
_POLL_S = 0.01


def main(descriptor: int, arguments: list[str]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # sent to the whole group: the loop ends first
        signal.signal(number, signal.SIG_IGN)
    recorder = None
    with socket.socket(fileno=descriptor) as loop:
        loop.set_inheritable(False)
        while channels := socket.recv_fds(loop, 1, 1)[1]:
            if recorder:
                _end(recorder)
            recorder = _start(channels[0], arguments)
            os.close(channels[0])
    if recorder:
        _wait_for(recorder, LAST_WRITES_S)
        _end(recorder)


def _start(channel: int, arguments: list[str]) -> int | None:
    """In a process group of its own, which its fit and its player share."""
    # -P: a folder named `edge` in the working directory must not stand in for this package.
    command = [sys.executable, "-P", "-m", "edge.service.recorder.worker", str(channel), *arguments]
    try:
        return os.posix_spawn(sys.executable, command, os.environ, setpgroup=0)
    except OSError:  # the loop finds its channel closed, and asks again
        return None


def _end(recorder: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(recorder, signal.SIGKILL)
    _wait_for(recorder, _DYING_S)
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _wait_for(recorder: int, most_s: float) -> None:
    """It is left unreaped, so that no other process can get its number before `_end`."""
    give_up_s = time.monotonic() + most_s
    while not os.waitid(os.P_PID, recorder, os.WEXITED | os.WNOHANG | os.WNOWAIT) and time.monotonic() < give_up_s:
        time.sleep(_POLL_S)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
