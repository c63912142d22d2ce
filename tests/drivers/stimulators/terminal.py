"""The bench on a real pseudo-terminal under real pyserial, with time still virtual."""

from contextlib import contextmanager

from edge.sim.clock import VirtualClock
from tests.drivers.stimulators.bench import Bench


class _PollingClock(VirtualClock):
    """The device carries on while the driver sleeps. Linux hands a terminal's bytes over before a read returns."""

    emulator = None

    def sleep_ns(self, duration_ns):
        self.emulator.poll()
        super().sleep_ns(duration_ns)
        self.emulator.poll()


@contextmanager
def terminal_bench(kind):
    bench = Bench(kind, clock=_PollingClock(), pty=True)
    bench.clock.emulator, bench.port = bench.emulator, bench.emulator.port
    try:
        yield bench
    finally:
        bench.port.close()
        bench.emulator.close()
