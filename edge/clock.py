"""Time as an argument, so that tests and the demo need not wait."""

import time
from typing import Protocol

NS_PER_S = 1_000_000_000
NS_PER_MS = 1_000_000


class Clock(Protocol):
    def now_ns(self) -> int:
        """Monotonic time. The Pi's wall clock jumps and repeats, so no interval uses it."""

    def sleep_ns(self, duration_ns: int) -> None: ...


class SystemClock:
    now_ns = staticmethod(time.monotonic_ns)  # read ten times a sample, so with no call in between

    def sleep_ns(self, duration_ns: int) -> None:
        if duration_ns > 0:
            time.sleep(duration_ns / NS_PER_S)
