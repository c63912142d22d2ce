"""Clocks for emulated hardware."""

from edge.clock import NS_PER_MS, Clock

_MOST_FORGIVEN_NS = 50 * NS_PER_MS


class VirtualClock:
    """Moves only when somebody sleeps on it."""

    def __init__(self) -> None:
        self._now_ns = 0

    def now_ns(self) -> int:
        return self._now_ns

    def sleep_ns(self, duration_ns: int) -> None:
        if duration_ns > 0:
            self._now_ns += duration_ns


class PacedClock:
    """Real time, except that it waits for a sleeper whom the computer wakes a little late, and then catches up.

    Desktops and virtual machines often oversleep a 4 ms sample period, and a played file would then differ
    from run to run. Time spent working counts in full, as does a longer stall, so those still lose samples.
    """

    def __init__(self, real: Clock) -> None:
        self._real_now_ns, self._real_sleep_ns = real.now_ns, real.sleep_ns
        self._behind_ns = 0

    def now_ns(self) -> int:
        return self._real_now_ns() - self._behind_ns

    def sleep_ns(self, duration_ns: int) -> None:
        if duration_ns > 0:
            left_ns = duration_ns - self._behind_ns
            wake_ns = self._real_now_ns() + left_ns
            self._real_sleep_ns(left_ns)
            late_ns = self._real_now_ns() - wake_ns
            self._behind_ns = late_ns if late_ns <= _MOST_FORGIVEN_NS else 0
