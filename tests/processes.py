"""The real service as a real process, in real time."""

import contextlib
import subprocess
import sys
import time
from pathlib import Path

from edge.errors import InputError
from edge.remote.client import ask


def wait_for(condition, most_s=90.0):
    deadline_s = time.monotonic() + most_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it did not happen in time"
        time.sleep(0.02)
    return result


def child_of(pid, name):
    """The running child whose command line holds `name`, or None."""
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in children.read_text().split():
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                if name in Path(f"/proc/{child}/cmdline").read_text():
                    return int(child)
    return None


def recorder_of(loop_pid):
    keeper = child_of(loop_pid, "keeper.py")
    return keeper and child_of(keeper, "edge.service.recorder")


def is_running(pid):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return "(zombie)" not in Path(f"/proc/{pid}/status").read_text()
    return False


def status_of(state_dir):
    with contextlib.suppress(InputError):
        return ask(state_dir, "status")
    return {"mode": "stopped", "samples": 0, "faults": []}


@contextlib.contextmanager
def running(state_dir, *arguments, **options):
    command = [sys.executable, "-m", "edge", "run", "--simulate", "--state-dir", state_dir, *arguments]
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            wait_for(lambda: process.poll() is not None or status_of(state_dir)["mode"] == "disarmed")
            assert process.poll() is None
            yield process
        finally:
            process.terminate()
