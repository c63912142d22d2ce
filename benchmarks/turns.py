"""Times each turn of the real service, emulators aside. benchmarks/box.py runs it on this release and on the last.

    python benchmarks/turns.py calibrate STATE_DIR
    python benchmarks/turns.py serve STATE_DIR      # until SIGTERM. It times from SIGUSR1 to SIGUSR2

So it may use only names that both releases have.
"""

import contextlib
import json
import signal
import sys
import time
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any

from edge.clock import SystemClock
from edge.config.reader import parse_config
from edge.config.schema import Config
from edge.service.runner import serve
from edge.service.stored_setup import load_setup
from edge.sim.bench import Bench
from edge.sim.clock import PacedClock
from edge.sim.rig import Rig, rehearsal_config_text


class TurnTimer:
    """A turn runs from one poll of the rig to the next. Its own time leaves out the emulators and the sleep."""

    def __init__(self, config: Config) -> None:
        self.own_ns = array("q")
        self.emulators_ns = 0
        self._turn_ns = 0
        self._resumed_ns = time.monotonic_ns()
        self._real = SystemClock()
        self.now_ns = self._real.now_ns
        self.rig = rig = Rig(config, PacedClock(self), pty=True)
        chip, poll = rig.amplifier.chip, self._aside(rig.poll)

        def end_turn() -> None:
            poll()
            self.own_ns.append(self._turn_ns)
            self._turn_ns = 0

        rig.poll, rig.amplifier.xfer2, chip.wait = end_turn, self._aside(rig.amplifier.xfer2), self._aside(chip.wait)

    def sleep_ns(self, duration_ns: int) -> None:
        """As the rig's clock. The emulated DRDY sleeps here, but the cost of waking is not the emulator's."""
        began_ns = time.monotonic_ns()
        self._real.sleep_ns(duration_ns)
        self.emulators_ns -= time.monotonic_ns() - began_ns

    def start(self, *_: object) -> None:
        del self.own_ns[:]
        self.emulators_ns = 0

    def _aside(self, work: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            began_ns = time.monotonic_ns()
            result = work(*arguments)
            self._turn_ns += began_ns - self._resumed_ns
            self._resumed_ns = ended_ns = time.monotonic_ns()
            self.emulators_ns += ended_ns - began_ns
            return result

        return timed


def main() -> None:
    action, state_dir, text = sys.argv[1], Path(sys.argv[2]), rehearsal_config_text()
    if action == "calibrate":
        with Bench(text, state_dir=state_dir) as bench:
            bench.exercise("calibrate")
        return
    config = parse_config(text)
    timer, results = TurnTimer(config), []
    with contextlib.closing(timer.rig) as rig:
        signal.signal(signal.SIGUSR1, timer.start)
        signal.signal(signal.SIGUSR2, lambda *_: results.extend((timer.own_ns.tolist(), timer.emulators_ns)))
        serve(load_setup(config, text, state_dir), state_dir, rig)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
