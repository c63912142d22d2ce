"""A release's own service in real time, for `record` alone. The tests play today's box on the virtual clock."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import edge
from tests.released.observe import call, events, output


class Box:
    """`run --simulate` as a process, in real time."""

    def __init__(self, state, process):
        self.state, self.process = state, process

    def do(self, line):
        return output(f"{line} --state-dir {self.state}")

    def status(self):
        assert self.process.poll() is None, "The box has exited."
        result = call(f"status --json --state-dir {self.state}")
        return json.loads(result.stdout) if result.exit_code == 0 else {"mode": "stopped", "samples": 0}

    def until(self, wanted, nudge=None, most_s=120):
        """`nudge` names a command, which is given every 5 s meanwhile."""
        deadline_s, nudge_s = time.monotonic() + most_s, 0
        while not wanted(status := self.status()):
            assert time.monotonic() < deadline_s, f"The box stayed at {status}."
            if nudge and time.monotonic() > nudge_s:
                call(f"{nudge(status)} --state-dir {self.state}")
                nudge_s = time.monotonic() + 5
            time.sleep(0.1)
        return status

    def run_on(self, seconds):
        samples = self.status()["samples"] + 250 * seconds
        return self.until(lambda status: status["samples"] >= samples)


def spawn(*words):
    environment = os.environ | {"PYTHONPATH": str(Path(edge.__file__).parents[1])}
    return subprocess.Popen([sys.executable, "-m", "edge", *words], env=environment)


@contextmanager
def running(state, *options):
    with spawn("run", "--simulate", "--config", "box.toml", "--state-dir", state, *options) as process:
        try:
            box = Box(state, process)
            box.until(lambda status: status["mode"] == "disarmed")
            yield box
        finally:
            process.terminate()


def grasp(box):
    """Arms the box and opens the hand, then stops it and starts practice. Returns a status from each."""
    moving = box.until(
        lambda status: status["stimulating"] and max(status["currents_ma"].values()) == 22,
        lambda status: "press short" if status["mode"] == "armed" else "press arm",
    )
    box.do("press stop")
    box.until(lambda status: status["mode"] == "disarmed")
    box.run_on(2)
    return [moving, box.until(lambda status: status["mode"] == "practice", lambda _: "start practice")]


def played(seconds, *options):
    """The switches that the running box logs in the first seconds of a file."""
    with running("played", *options) as box:
        box.until(lambda status: status["samples"] > 250 * (seconds + 1), most_s=120 + 2 * seconds)
    early = [event for event in events("played") if event["t"] < seconds]
    assert "samples_lost" not in [event["event"] for event in early], "Samples were lost. Record on an idle computer."
    return [[event["sample"], event["event"]] for event in early if event["event"] in ("short", "long")]
