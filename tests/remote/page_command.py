"""`brainswitch page` as a real process."""

import contextlib
import os
import subprocess
import sys


@contextlib.contextmanager
def page_command(state_dir, *arguments, path=None):
    """Yields the process and its link."""
    command = [sys.executable, "-m", "edge", "page", "--state-dir", state_dir, *arguments]
    environment = os.environ | {"PATH": path or os.environ["PATH"]}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()
