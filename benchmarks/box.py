"""The whole box in real time: start-up, latency, lost samples, CPU and memory; then a simulated day.

The amplifier is emulated on the strict system clock, so a late wake-up loses samples as it would on a Pi.
Run it as root, or with RLIMIT_RTPRIO, for the real-time priority that the service has.
"""

import argparse
import contextlib
import json
import os
import platform
import socket
import subprocess
import sys
import tempfile
import threading
import time
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from edge.clock import NS_PER_MS, NS_PER_S, SystemClock
from edge.config.reader import parse_config
from edge.drivers.ads1299 import Ads1299
from edge.remote.client import ask
from edge.service.runner import load_setup, serve
from edge.sim.bench import Bench
from edge.sim.rig import Rig, simulated_config_text

PERIOD_NS = 4 * NS_PER_MS
BRAINSWITCH = (sys.executable, "-m", "edge")


def show(what: str, figure: str, target: str = "", met: bool = True) -> None:
    print(f"{what:<58} {figure:>22}   {target}{'' if met else '   MISSED'}", flush=True)


class Usage(NamedTuple):
    cpu_share: float
    memory_mb: float
    status: dict[str, Any]


class Probe:
    """Times the real loop from outside: DRDY to the stimulator's renewal, and the emulators' own share."""

    def __init__(self, rig: Rig) -> None:
        self.from_drdy_ns, self.from_waking_ns = array("i"), array("i")
        self.emulator_ns = self.overslept_ns = self._woke_ns = self._drdy_ns = 0
        read, sleep_ns, open_stimulator = Ads1299.read, rig.clock.sleep_ns, rig.open_stimulator

        def noted_sleep(duration_ns: int) -> None:
            due_ns = time.monotonic_ns() + duration_ns
            sleep_ns(duration_ns)
            self._woke_ns = time.monotonic_ns()
            self.overslept_ns = max(self.overslept_ns, self._woke_ns - due_ns)

        def noted_read(amplifier: Ads1299) -> Any:
            self._woke_ns = time.monotonic_ns()
            reading = read(amplifier)
            self._drdy_ns = reading.drdy_ns if reading else 0
            return reading

        def opened(gpio: Any) -> Any:
            stimulator = open_stimulator(gpio)
            stimulator.renew = self._noting_output(stimulator.renew)
            return stimulator

        Ads1299.read, rig.clock.sleep_ns, rig.open_stimulator = noted_read, noted_sleep, opened
        chip = rig.amplifier.chip
        rig.poll, rig.amplifier.xfer2, chip.wait = map(self._timed, (rig.poll, rig.amplifier.xfer2, chip.wait))

    def _noting_output(self, renew: Callable[[Any], None]) -> Callable[[Any], None]:
        def noted(command: Any) -> None:
            renew(command)
            if self._drdy_ns:
                now_ns = time.monotonic_ns()
                self.from_drdy_ns.append(min(now_ns - self._drdy_ns, NS_PER_S))
                self.from_waking_ns.append(min(now_ns - self._woke_ns, NS_PER_S))

        return noted

    def _timed(self, work: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            began_ns = time.monotonic_ns()
            result = work(*arguments)
            self.emulator_ns += time.monotonic_ns() - max(began_ns, self._woke_ns)  # waiting is the box's own
            return result

        return timed


def serve_probed(state_dir: Path) -> None:
    config = parse_config(text := simulated_config_text())
    rig = Rig(config, SystemClock())
    probe = Probe(rig)
    serve(load_setup(config, text, state_dir), state_dir, rig)
    late_ms = [np.percentile(ns, 99.9) / NS_PER_MS for ns in (probe.from_drdy_ns, probe.from_waking_ns)]
    print(
        json.dumps(
            [*late_ms, probe.overslept_ns / NS_PER_MS, probe.emulator_ns / (len(probe.from_drdy_ns) * PERIOD_NS)]
        )
    )


def bare_timer(seconds: float) -> None:
    """A loop that only sleeps, at the box's priority: what this computer allows any program."""
    with contextlib.suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(50))
    due_ns, late_ns, lost = time.monotonic_ns(), [], 0
    for _ in range(round(seconds * NS_PER_S / PERIOD_NS)):
        due_ns += PERIOD_NS
        time.sleep(max(due_ns - time.monotonic_ns(), 0) / NS_PER_S)
        missed, late = divmod(time.monotonic_ns() - due_ns, PERIOD_NS)
        lost, due_ns = lost + missed, due_ns + missed * PERIOD_NS
        late_ns.append(late)
    print(json.dumps([np.percentile(late_ns, 99.9) / NS_PER_MS, lost]))


@contextlib.contextmanager
def ready(command: list[str]) -> Iterator[tuple[subprocess.Popen[bytes], float]]:
    """The running service, and the seconds until it said READY=1."""
    name = f"brainswitch-bench-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(120)
        began_s = time.monotonic()
        with subprocess.Popen(command, env=os.environ | {"NOTIFY_SOCKET": f"@{name}"}, stdout=subprocess.PIPE) as box:
            try:
                while systemd.recv(100) != b"READY=1":
                    pass
                yield box, time.monotonic() - began_s
            finally:
                box.terminate()


def cpu_s(pids: list[int]) -> float:
    tasks = (path for pid in pids for path in Path(f"/proc/{pid}/task").glob("*/schedstat"))
    return sum(int(path.read_text().split()[0]) for path in tasks) / NS_PER_S


def resident_mb(pid: int) -> float:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def keep_disk_busy(path: Path, done: threading.Event) -> None:
    block = os.urandom(4_000_000)
    with path.open("wb") as file:
        while not done.is_set():
            file.seek(file.tell() % 200_000_000)
            file.write(block)
            os.fsync(file.fileno())


def use(box: subprocess.Popen[bytes], state_dir: Path, seconds: float, meanwhile: Callable[[], object]) -> Usage:
    """Armed, with a command every 10 s."""
    pids = [box.pid, *map(int, Path(f"/proc/{box.pid}/task/{box.pid}/children").read_text().split())]
    ask(state_dir, "press", control="arm")
    began_s, cpu_before_s, memory_mb = time.monotonic(), cpu_s(pids), 0.0
    while time.monotonic() - began_s < seconds:
        ask(state_dir, "press", control="short")
        meanwhile()
        memory_mb = max(memory_mb, sum(map(resident_mb, pids)))
        time.sleep(10)
    return Usage((cpu_s(pids) - cpu_before_s) / (time.monotonic() - began_s), memory_mb, ask(state_dir, "status"))


def real_time(state_dir: Path, seconds: float) -> None:
    # The probes cost CPU of their own, so the plain command gives that figure.
    with ready([*BRAINSWITCH, "run", "--simulate", "--state-dir", str(state_dir)]) as (box, ready_s):
        plain = use(box, state_dir, 60, lambda: None)
    this = [sys.executable, __file__]
    export = [*BRAINSWITCH, "logs", "export", "--state-dir", str(state_dir), "--out", "-"]
    with ready([*this, "--serve", str(state_dir)]) as (box, _):
        timer = subprocess.Popen([*this, "--bare-timer", str(seconds)], stdout=subprocess.PIPE)
        disk = threading.Thread(target=keep_disk_busy, args=(state_dir.parent / "busy", done := threading.Event()))
        disk.start()
        try:
            busy = use(box, state_dir, seconds, lambda: subprocess.run(export, stdout=subprocess.DEVNULL, check=True))
        finally:
            done.set()
            disk.join()
        box.terminate()
        from_drdy_ms, from_waking_ms, overslept_ms, emulator_share = json.loads(box.communicate()[0])
    timer_ms, timer_lost = json.loads(timer.communicate()[0])
    own_share = plain.cpu_share * (1 - emulator_share / busy.cpu_share)
    memory_mb, lost = max(plain.memory_mb, busy.memory_mb), busy.status["samples_lost"]
    show("Ready after a warm start", f"{ready_s:.1f} s", "4 s", ready_s <= 4)
    show("CPU of both processes, emulators aside", f"{own_share:.1%} of a core", "5%", own_share <= 0.05)
    show("  with the emulators", f"{plain.cpu_share:.1%} of a core")
    show("Resident memory of both processes", f"{memory_mb:.0f} MB", "300 MB", memory_mb <= 300)
    print(f"For {seconds / 60:g} min, beside a busy disk and an export every 10 s; it ended {busy.status['mode']}:")
    show("DRDY to output, 99.9th percentile", f"{from_drdy_ms:.2f} ms", "1 ms", from_drdy_ms <= 1)
    show("  the box's own work, from waking to output", f"{from_waking_ms:.2f} ms")
    show("  a bare timer's wake-up at the same time", f"{timer_ms:.2f} ms")
    show("Samples lost", f"{lost} of {busy.status['samples'] + lost:,}", "0", lost == 0)
    show("  the latest that the system woke the loop", f"{overslept_ms:.1f} ms")
    show("  periods that the bare timer missed", str(timer_lost))


def simulated_day(state_dir: Path, hours: int) -> None:
    with Bench(state_dir=state_dir) as bench:
        bench.exercise("calibrate")
        bench.arm()
        memory_mb = []
        for _ in range(hours):
            for _ in range(120):
                bench.rig.press("short")
                bench.run(30)
            bench.events.clear()
            memory_mb.append(resident_mb(os.getpid()))
    growth_mb = memory_mb[-1] - memory_mb[0]
    show(f"Memory growth from hour 1 to hour {hours}, simulated", f"{growth_mb:+.1f} MB", "flat", growth_mb < 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--serve", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--bare-timer", type=float, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        return serve_probed(options.serve)
    if options.bare_timer:
        return bare_timer(options.bare_timer)
    print(f"The box on emulators, on this computer ({platform.machine()}, {os.cpu_count()} cores). EEG is synthetic.")
    with tempfile.TemporaryDirectory(dir="/var/tmp") as scratch:  # /tmp may be in memory, which is no disk
        state_dir = Path(scratch, "state")
        with Bench(state_dir=state_dir) as bench:
            bench.exercise("calibrate")
        real_time(state_dir, options.minutes * 60)
        return simulated_day(Path(scratch, "day"), options.hours)


if __name__ == "__main__":
    main()
