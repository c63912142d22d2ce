"""The whole box: its cost beside the last release's, a grasp on a slow computer, start-up, memory and latency.

Each figure stands beside a baseline from the same run, so that the ratio carries over to another computer.
Run it on a quiet one, as root or with RLIMIT_RTPRIO, for the real-time priority that the service has.
"""

import argparse
import contextlib
import json
import os
import platform
import signal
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
from edge.service.runner import serve
from edge.service.stored_setup import load_setup
from edge.sim.bench import Bench
from edge.sim.rig import Rig, rehearsal_config_text

BRAINSWITCH = (sys.executable, "-m", "edge")
COMMAND_EVERY_S = 10
LAST_RELEASE = "2ea410c"
PROJECT = Path(__file__).resolve().parent.parent

# Programs for a bare Python. The timers take the loop's priority, and end with SIGTERM.
ONLY_NUMBA = "import numba; print(open('/proc/self/statm').read())"
TIMER = """
import contextlib, os, signal, sys, time
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
with contextlib.suppress(OSError):
    os.sched_setscheduler(0, os.sched_getscheduler({pid}), os.sched_getparam({pid}))
due_s = time.monotonic()
"""
ONLY_WAKES = """
while True:
    due_s += 0.004
    time.sleep(max(due_s - time.monotonic(), 0))
"""
NOTES_LATENESS = """
late_ms, lost = [], 0
try:
    while True:
        due_s += 0.004
        time.sleep(max(due_s - time.monotonic(), 0))
        missed, late_s = divmod(max(time.monotonic() - due_s, 0), 0.004)
        lost, due_s = lost + missed, due_s + missed * 0.004
        late_ms.append(1000 * late_s)
finally:
    print([late_ms, lost])
"""


class Usage(NamedTuple):
    loop_cpu: float  # shares of a core
    recorder_cpu: float
    timer_cpu: float
    memory_mb: float
    status: dict[str, Any]
    timer_output: bytes


class Cost(NamedTuple):
    loop_percent: float  # of a core
    recorder_percent: float
    turns_ms: Any
    warm_us: float = 0.0  # a sample


class Probe:
    """Times the real loop from outside: DRDY to the stimulator's renewal, and the emulators' share of it."""

    def __init__(self, rig: Rig) -> None:
        self.times_ns = array("q")  # three a tick: from DRDY, from waking, and the emulators' part of those
        self.emulators_ns = self._emulators_before_ns = self._woke_ns = self._drdy_ns = self.began_cpu_ns = 0
        read, sleep_ns, open_stimulator = Ads1299.read, rig.clock.sleep_ns, rig.open_stimulator

        def noted_sleep(duration_ns: int) -> None:
            sleep_ns(duration_ns)
            self._woke_ns, self._emulators_before_ns = time.monotonic_ns(), self.emulators_ns

        def noted_read(amplifier: Ads1299, wait: bool = True) -> Any:
            if not wait:  # within a tick, which still counts from its own DRDY
                return read(amplifier, wait)
            self._woke_ns, self._emulators_before_ns = time.monotonic_ns(), self.emulators_ns
            frame = read(amplifier)
            self._drdy_ns = amplifier.drdy_ns if frame else 0
            return frame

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
            now_ns = time.monotonic_ns()
            if not self.began_cpu_ns:
                self.began_cpu_ns, self.emulators_ns = time.thread_time_ns(), 0
            elif self._drdy_ns:
                emulators_ns = self.emulators_ns - self._emulators_before_ns
                self.times_ns.extend((now_ns - self._drdy_ns, now_ns - self._woke_ns, emulators_ns))
            self._drdy_ns = 0  # a closing driver renews too

        return noted

    def _timed(self, work: Callable[..., Any]) -> Callable[..., Any]:
        def timed(*arguments: Any) -> Any:
            began_ns = time.monotonic_ns()
            result = work(*arguments)
            self.emulators_ns += time.monotonic_ns() - max(began_ns, self._woke_ns)  # waiting is the box's own
            return result

        return timed


def serve_probed(state_dir: Path) -> None:
    """As `run --simulate`, but on the strict clock, so that a late wake-up loses samples as it would on a Pi."""
    config = parse_config(text := rehearsal_config_text())
    with contextlib.closing(Rig(config, SystemClock(), pty=True)) as rig:
        probe = Probe(rig)
        serve(load_setup(config, text, state_dir), state_dir, rig)
    emulators_share = probe.emulators_ns / (time.thread_time_ns() - probe.began_cpu_ns)
    from_drdy, from_waking, emulators = np.reshape(probe.times_ns, (-1, 3)).T / NS_PER_MS
    tails_ms = np.percentile([from_drdy, from_drdy - emulators, from_waking - emulators], 99.9, axis=1)
    print(json.dumps([*tails_ms, emulators_share]))


@contextlib.contextmanager
def started(command: list[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def ready(command: list[str], **environment: str) -> Iterator[tuple[subprocess.Popen[bytes], float]]:
    """The running service, and the seconds until it said READY=1."""
    name = f"brainswitch-bench-{os.getpid()}-{time.monotonic_ns()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(120)
        began_s = time.monotonic()
        with started(command, env=os.environ | environment | {"NOTIFY_SOCKET": f"@{name}"}) as box:
            while systemd.recv(100) != b"READY=1":
                pass
            yield box, time.monotonic() - began_s


def cpu_s(*pids: int) -> float:
    paths = (path for pid in pids for path in Path(f"/proc/{pid}/task").glob("*/schedstat"))
    return sum(int(path.read_text().split()[0]) for path in paths) / NS_PER_S


def helpers_of(pid: int) -> list[int]:
    """The recorder, and the process that starts it."""
    children = [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    return [each for child in children for each in (child, *helpers_of(child))]


def resident_mb(statm: str) -> float:
    return int(statm.split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def memory_mb(*pids: int) -> float:
    return sum(resident_mb(Path(f"/proc/{pid}/statm").read_text()) for pid in pids)


@contextlib.contextmanager
def busy_disk(path: Path) -> Iterator[None]:
    def write() -> None:
        block = os.urandom(4_000_000)
        with path.open("wb") as file:
            while not done.is_set():
                file.seek(file.tell() % 200_000_000)
                file.write(block)
                os.fsync(file.fileno())

    done, writer = threading.Event(), threading.Thread(target=write)
    writer.start()
    try:
        yield
    finally:
        done.set()
        writer.join()


def use(loop: int, state_dir: Path, seconds: float, timer_program: str, meanwhile: Callable[[], object]) -> Usage:
    """Armed, with a burst every 10 s, beside a bare timer."""
    helpers = helpers_of(loop)
    with started([sys.executable, "-c", TIMER.format(pid=loop) + timer_program]) as timer:
        ask(state_dir, "press", control="arm")
        time.sleep(1)  # for the timer's start-up
        groups, most_mb = ([loop], helpers, [timer.pid]), 0.0
        began_s, before_s = time.monotonic(), np.array([cpu_s(*pids) for pids in groups])
        while (left_s := began_s + seconds - time.monotonic()) > 0:
            ask(state_dir, "press", control="short")
            meanwhile()
            time.sleep(min(COMMAND_EVERY_S, left_s))
            most_mb = max(most_mb, memory_mb(loop, *helpers))
        shares = ([cpu_s(*pids) for pids in groups] - before_s) / (time.monotonic() - began_s)
        status = ask(state_dir, "status")
        timer.terminate()
        return Usage(*shares, most_mb, status, timer.communicate()[0])


def show(what: str, figure: float, baseline: float, unit: str, target: str = "", met: bool = True) -> None:
    digits = 0 if unit in ("MB", "") else 2
    values = "".join(f"{value:>10.{digits}f} {unit:<2}" for value in (figure, baseline))
    ratio = f"{figure / baseline:.2f}" if baseline else "-"
    print(f"  {what:<44}{values}{ratio:>7}   {target}{'' if met else '  MISSED'}", flush=True)


def time_turns(scratch: Path, seconds: float) -> list[Cost]:
    """This release, the last, and a loop that only wakes. They run at once, so that they meet the same load."""
    (released := scratch / "released").mkdir()
    archive = subprocess.check_output(["git", "-C", str(PROJECT), "archive", LAST_RELEASE, "edge"])
    subprocess.run(["tar", "-x", "-C", str(released)], input=archive, check=True)
    turns = [sys.executable, str(PROJECT / "benchmarks/turns.py")]
    trees = {scratch / "now": PROJECT, scratch / "then": released}  # by state folder
    for state_dir, tree in trees.items():
        subprocess.run([*turns, "calibrate", str(state_dir)], env=os.environ | {"PYTHONPATH": str(tree)}, check=True)
    plan = [("serve", state_dir, tree) for state_dir, tree in trees.items()] + [("wake", scratch, PROJECT)]
    with contextlib.ExitStack() as stack:
        loops = [stack.enter_context(ready([*turns, job, str(at)], PYTHONPATH=str(tree)))[0] for job, at, tree in plan]
        for state_dir in trees:
            ask(state_dir, "press", control="arm")
        time.sleep(5)
        groups = [pids for loop in loops for pids in ([loop.pid], helpers_of(loop.pid))]
        began_s, before_s = time.monotonic(), np.array([cpu_s(*pids) for pids in groups])
        for loop in loops:
            loop.send_signal(signal.SIGUSR1)
        while (left_s := began_s + seconds - time.monotonic()) > 0:
            for state_dir in trees:
                ask(state_dir, "press", control="short")
            time.sleep(min(COMMAND_EVERY_S, left_s))
        for loop in loops:
            loop.send_signal(signal.SIGUSR2)
        took_s, used_s = time.monotonic() - began_s, [cpu_s(*pids) for pids in groups] - before_s
        for state_dir in trees:
            if (status := ask(state_dir, "status"))["mode"] != "armed":
                sys.exit(f"The box of {state_dir.name} disarmed on {status['faults']}. Try on a quieter computer.")
        costs = []
        for loop, (loop_s, recorder_s) in zip(loops, used_s.reshape(-1, 2), strict=True):
            loop.terminate()
            turns_ns, emulators_ns = json.loads(loop.communicate()[0])
            own_s = loop_s - emulators_ns / NS_PER_S
            costs.append(Cost(100 * own_s / took_s, 100 * recorder_s / took_s, np.divide(turns_ns, NS_PER_MS)))
    for n, (state_dir, tree) in enumerate(trees.items()):
        warm_us = subprocess.check_output([*turns, "rush", str(state_dir)], env=os.environ | {"PYTHONPATH": str(tree)})
        costs[n] = costs[n]._replace(warm_us=float(warm_us))
    return costs


def beside_last_release(scratch: Path, seconds: float) -> None:
    *boxes, waking = time_turns(scratch, seconds)

    def compare(what: str, figure: Callable[[Cost], float], unit: str, most: float | None = None) -> None:
        now, then = map(figure, boxes)
        show(what, now, then, unit, f"{most:.2f} times" if most else "", not most or now <= most * then)

    print(f"Against {LAST_RELEASE}, armed, emulators aside. Waking and its timing take {waking.loop_percent:.2f} %")
    compare("The loop's CPU beyond waking", lambda cost: cost.loop_percent - waking.loop_percent, "%", 1 / 2)
    compare("  a sample, with no sleep to cool the caches", lambda cost: cost.warm_us, "µs")
    compare("The recorder's CPU", lambda cost: cost.recorder_percent, "%")
    # The very longest turn is mostly one in which the computer was taken away, so the target is set on the next few.
    compare("The dearest turns, 99.9th percentile", lambda cost: np.percentile(cost.turns_ms, 99.9), "ms", 1 / 3)
    compare("  the very longest", lambda cost: cost.turns_ms.max(), "ms")


def on_a_slow_computer(state_dir: Path, factor: int) -> None:
    """Two minutes of grasps on the virtual clock, with the loop's computing charged many times over."""
    with Bench(rehearsal_config_text(), state_dir=state_dir) as bench:
        bench.exercise("calibrate")
    counts = []
    for slowness in (factor, 0):
        with Bench(rehearsal_config_text(), state_dir=state_dir) as bench:
            bench.arm()
            bench.run(5)
            bench.slow(slowness)
            bench.events.clear()
            for _ in range(120 // COMMAND_EVERY_S):
                bench.rig.press("short")
                bench.run(COMMAND_EVERY_S)
            acted = sum(event.kind == "short" and event.details["acted"] for _, event in bench.events)
            counts.append((bench.box.status()["samples_lost"], 120 // COMMAND_EVERY_S - acted))
    (lost, missed), (fast_lost, fast_missed) = counts
    print(f"Two minutes at `slow {factor}`, against the same with computing that takes no time")
    show("Samples lost", lost, fast_lost, "", "0", lost == 0)
    show(f"Bursts missed of {120 // COMMAND_EVERY_S}", missed, fast_missed, "", "0", missed == 0)


def real_time(state_dir: Path, seconds: float) -> None:
    with Bench(rehearsal_config_text(), state_dir=state_dir) as bench:
        waits_s = bench.clock.now_ns() / NS_PER_S
        bench.exercise("calibrate")
    # The probes cost CPU of their own, so the plain command gives that figure. Its first start only warms the caches.
    run = [*BRAINSWITCH, "run", "--simulate", "--state-dir", str(state_dir)]
    with ready(run):
        pass
    began_s = time.monotonic()
    numba_mb = resident_mb(subprocess.check_output([sys.executable, "-c", ONLY_NUMBA], text=True))
    numba_s = time.monotonic() - began_s
    with ready(run) as (box, ready_s):
        priority = os.sched_getparam(box.pid).sched_priority
        plain = use(box.pid, state_dir, seconds / 2, ONLY_WAKES, lambda: None)
    export = [*BRAINSWITCH, "logs", "export", "--state-dir", str(state_dir), "--out", "-"]
    with ready([sys.executable, __file__, "--serve", str(state_dir)]) as (box, _), busy_disk(state_dir.parent / "busy"):
        busy = use(box.pid, state_dir, seconds, NOTES_LATENESS, lambda: subprocess.check_output(export))
        box.terminate()
        whole_ms, own_ms, work_ms, emulators_share = json.loads(box.communicate()[0])

    print("Against a Python that only imports Numba")
    show("Ready after a warm start", ready_s, numba_s, "s", "1.5 s", ready_s <= 1.5)
    show("  power-up, self-test and contact check", waits_s, numba_s, "s")
    show("Resident memory of all processes", plain.memory_mb, numba_mb, "MB", "150 MB", plain.memory_mb <= 150)

    print(f"Against a Python that only wakes 250 times a second; both at real-time priority {priority}")
    whole, timer = 100 * (plain.loop_cpu + plain.recorder_cpu), 100 * plain.timer_cpu
    own = whole - 100 * plain.loop_cpu * emulators_share
    show(f"CPU of both processes, {plain.status['mode']}", whole, timer, "%", "1.6 times", whole <= 1.6 * timer)
    show("  emulators aside", own, timer, "%", "1.6 times", own <= 1.6 * timer)
    show("  the recorder alone", 100 * plain.recorder_cpu, timer, "%")

    print(f"The same for {seconds / 60:g} min, beside a busy disk and an export every 10 s; {busy.status['mode']}")
    late_ms, timer_lost = json.loads(busy.timer_output)
    timer_ms, lost = float(np.percentile(late_ms, 99.9)), busy.status["samples_lost"]
    for what, tail_ms in (("DRDY to output, 99.9th percentile", whole_ms), ("  emulators aside", own_ms)):
        show(what, tail_ms, timer_ms, "ms", f"+0.3 ms: {tail_ms - timer_ms:+.2f}", tail_ms - timer_ms <= 0.3)
    show("  from waking to output, emulators aside", work_ms, timer_ms, "ms")
    show(f"Samples lost of {busy.status['samples'] + lost:,}", lost, timer_lost, "", "0", lost == 0)


def simulated_use(state_dir: Path, hours: float) -> None:
    def work(minutes: float) -> float:
        for _ in range(round(2 * minutes)):
            bench.rig.press("short")
            bench.run(30)
            bench.events.clear()
        return memory_mb(os.getpid())

    with Bench(state_dir=state_dir) as bench:
        bench.exercise("calibrate")
        bench.arm()
        before_mb, after_mb = work(15), work(60 * hours)  # the history of samples takes ten minutes to fill
    print("Against its own first quarter of an hour, on a virtual clock")
    show(f"Memory after {hours:g} h more", after_mb, before_mb, "MB", "+5 MB", after_mb - before_mb <= 5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=float, default=1, help="minutes beside the last release; 0 skips it")
    parser.add_argument("--slow", type=int, default=15, help="how much slower the slow computer is; 0 skips it")
    parser.add_argument("--minutes", type=float, default=2, help="for latency, and half as long for CPU; 0 skips both")
    parser.add_argument("--hours", type=float, default=2, help="of simulated use; 0 skips it")
    parser.add_argument("--serve", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        serve_probed(options.serve)
        return
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed box has its bytecode
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as `run` sets it
    print(f"The box on emulators and synthetic EEG: {platform.machine()}, {os.cpu_count()} cores", end="")
    print(f", load {os.getloadavg()[0]:.1f}.\n{'box':>56}{'baseline':>13}{'ratio':>10}   target", flush=True)
    with tempfile.TemporaryDirectory(dir="/var/tmp") as scratch:  # /tmp may be in memory, which is no disk
        if options.beside > 0:
            beside_last_release(Path(scratch), options.beside * 60)
        if options.slow > 0:
            on_a_slow_computer(Path(scratch, "slow"), options.slow)
        if options.minutes > 0:
            real_time(Path(scratch, "state"), options.minutes * 60)
        if options.hours > 0:
            simulated_use(Path(scratch, "day"), options.hours)


if __name__ == "__main__":
    main()
