import contextlib
import importlib.util
import subprocess

import pytest

_HOLD = "ip link set lo up && ip -o link show up && echo up && read ended"


@pytest.fixture(scope="module")
def loopback_only():
    """Words to put before a command, so that it runs in a network namespace that has loopback alone."""
    if not importlib.util.find_spec("pylsl"):
        pytest.skip("needs the extra `live`")
    for making, entering in ((["-n"], ["-n"]), (["-r", "-n"], ["-U", "-n", "--preserve-credentials"])):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        with (
            contextlib.suppress(FileNotFoundError),
            subprocess.Popen(["unshare", *making, "sh", "-c", _HOLD], **pipes) as holder,
        ):
            if "LOOPBACK" in holder.stdout.readline() and holder.stdout.readline() == "up\n":
                yield ["nsenter", "-t", str(holder.pid), *entering]
                return
    pytest.skip("LSL searches by multicast, and `unshare -n` is not permitted here")
