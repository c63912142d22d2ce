"""Times each turn of the real service, emulators aside. benchmarks/box.py runs it on this release and on the last.

    python benchmarks/turns.py calibrate STATE_DIR
    python benchmarks/turns.py serve STATE_DIR      # until SIGTERM. It times from SIGUSR1 to SIGUSR2
    python benchmarks/turns.py wake STATE_DIR       # the same, for a loop that only wakes and drives the emulators

So it may use only names that both releases have.
"""

import contextlib
import json
import os
import signal
import sys
import time
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any

from edge.clock import NS_PER_S, SystemClock
from edge.config.reader import parse_config
from edge.config.schema import Config
from edge.drivers.ads1299 import Ads1299
from edge.service.loop.watchdog import Notifier
from edge.service.runner import StopSignal, serve
from edge.sim.bench import Bench
from edge.sim.rig import Rig, rehearsal_config_text

try:
    from edge.service.stored_setup import load_setup
except ImportError:
    from edge.service.runner import load_setup  # where the last release has it

_PRIORITY = 40  # the service's


class TurnTimer:
    """A turn runs from one poll of the rig to the next. Its own time leaves out the emulators and the sleep."""

    def __init__(self, config: Config) -> None:
        self.own_ns = array("q")
        self.emulators_ns = 0
        self._turn_ns = 0
        self._resumed_ns = time.monotonic_ns()
        self._real = SystemClock()
        self.now_ns = self._real.now_ns
        self.rig = rig = Rig(config, self, pty=True)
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


def only_wake(rig: Rig) -> None:
    """What this costs, emulators aside, is the cost of waking and of the timing itself."""
    amplifier = Ads1299(rig.amplifier, rig.gpio, rig.clock, rig.config.amplifier)
    amplifier.power_up()
    amplifier.start()
    with contextlib.suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(_PRIORITY))
    stop, read_frame = StopSignal(), b"\x12" + bytes(27)
    Notifier().send("READY=1")
    while stop.name is None:
        rig.amplifier.chip.wait(NS_PER_S)
        rig.amplifier.xfer2(read_frame, 500_000, 3)
        rig.poll()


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
        if action == "wake":
            only_wake(rig)
        else:
            serve(load_setup(config, text, state_dir), state_dir, rig)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
