"""Counts conversions from DRDY edges, since the chip has no FIFO, counter or overrun flag."""

from edge.drivers.pins import Edges

_SLOWEST = 1.025  # the oscillator's tolerance
_ENOUGH_TO_MEASURE = 50


class ConversionCounter:
    """Edges are the count. Their times add the 2 µs pulses that raised no interrupt."""

    def __init__(self, period_ns: int) -> None:
        self._slowest_ns = period_ns * _SLOWEST
        self._ordinary_gap_ns = round(1.85 * self._slowest_ns)
        self._first_ns = 0
        self._last_ns: int | None = None
        self._periods = 0
        self._inferred = 0

    def count(self, edges: Edges) -> int:
        """How many conversions these edges stand for. 0 if they were counted before they arrived."""
        conversions, now_ns = edges
        last_ns = self._last_ns
        if last_ns is None:
            self._first_ns = now_ns
        else:
            if self._inferred or now_ns - last_ns >= self._ordinary_gap_ns:
                conversions = self._reconcile(conversions, last_ns, now_ns - last_ns)
            self._periods += conversions
        self._last_ns = now_ns
        return conversions

    def _reconcile(self, falls: int, last_ns: int, gap_ns: int) -> int:
        measured = self._periods >= _ENOUGH_TO_MEASURE
        period_ns = (last_ns - self._first_ns) / self._periods if measured else self._slowest_ns
        by_time = int(gap_ns / period_ns + 0.1)
        if gap_ns >= (falls + 0.85) * self._slowest_ns:
            conversions = max(falls, by_time)
            self._inferred = conversions - falls
            return conversions
        # RPi.GPIO stamps an edge when its callback runs, so an edge that seemed missing may only be late.
        late = min(self._inferred, max(falls - by_time, 0))
        self._inferred = self._inferred - late if late else 0
        return falls - late
