"""Times each turn of the real service, emulators aside. benchmarks/box.py runs it on this release and on the last.

    python benchmarks/turns.py calibrate STATE_DIR
    python benchmarks/turns.py serve STATE_DIR      # until SIGTERM. It times from SIGUSR1 to SIGUSR2
    python benchmarks/turns.py wake STATE_DIR       # the same, for a loop that only wakes and drives the emulators
    python benchmarks/turns.py rush STATE_DIR       # two minutes on the virtual clock, where the caches stay warm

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

from edge.clock import NS_PER_S
from edge.config.reader import parse_config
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

    now_ns = staticmethod(time.monotonic_ns)

    def __init__(self) -> None:
        self.own_ns = array("q")
        self.emulators_ns = 0
        self._turn_ns, self._is_aside = 0, False
        self._resumed_ns = time.monotonic_ns()

    def watch(self, rig: Rig) -> None:
        self.leave_out(rig, "poll")
        self.leave_out(rig.amplifier, "xfer2")
        self.leave_out(rig.amplifier.chip, "wait")
        poll = rig.poll

        def end_turn() -> None:
            poll()
            self.own_ns.append(self._turn_ns)
            self._turn_ns = 0

        rig.poll = end_turn

    def leave_out(self, emulator: object, *methods: str) -> None:
        for name in methods:
            setattr(emulator, name, self._aside(getattr(emulator, name)))

    def sleep_ns(self, duration_ns: int) -> None:
        """As the rig's clock. The emulated DRDY sleeps here, but the cost of waking is not the emulator's."""
        began_ns = time.monotonic_ns()
        time.sleep(max(duration_ns, 0) / NS_PER_S)
        self.emulators_ns -= time.monotonic_ns() - began_ns

    def start(self, *_: object) -> None:
        del self.own_ns[:]
        self.emulators_ns = 0

    def _aside(self, work: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            if self._is_aside:  # one emulator calls another
                return work(*arguments)
            began_ns, self._is_aside = time.monotonic_ns(), True
            result = work(*arguments)
            self._is_aside = False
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


def rush(config_text: str, state_dir: Path) -> float:
    """The loop's own µs for each sample: the mean of the quickest 99.9 % of turns, since others share the computer."""
    with Bench(config_text, state_dir=state_dir) as bench:
        bench.arm()
        timer = TurnTimer()
        timer.watch(bench.rig)
        timer.leave_out(bench.link, "send", "receive")
        timer.leave_out(bench.rig.stimulator.device, "advance", "receive", "transmit")
        for _ in range(12):
            bench.rig.press("short")
            bench.run(10)
        kept_ns = sorted(timer.own_ns)[: round(0.999 * len(timer.own_ns))]
    return sum(kept_ns) / len(kept_ns) / 1000


def main() -> None:
    action, state_dir, text = sys.argv[1], Path(sys.argv[2]), rehearsal_config_text()
    if action == "calibrate":
        with Bench(text, state_dir=state_dir) as bench:
            bench.exercise("calibrate")
        return
    if action == "rush":
        print(rush(text, state_dir))
        return
    config, timer, results = parse_config(text), TurnTimer(), []
    with contextlib.closing(Rig(config, timer, pty=True)) as rig:
        timer.watch(rig)
        signal.signal(signal.SIGUSR1, timer.start)
        signal.signal(signal.SIGUSR2, lambda *_: results.extend((timer.own_ns.tolist(), timer.emulators_ns)))
        if action == "wake":
            only_wake(rig)
        else:
            serve(load_setup(config, text, state_dir), state_dir, rig)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
