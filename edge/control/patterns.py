"""The patterns of bursts that wake a locked switch and that call for help."""

from collections import deque

from edge.control.values import Symbol

WAKE_BURSTS, WAKE_WINDOW_S = 3, 30.0
CALL_LONGS, CALL_LONGS_APART_S = 3, 13.0  # a hurried user loses every other one to the refractory period
CALL_SINGLES, CALL_SINGLES_APART_S = 5, 5.5  # more and quicker, since a single switch has no other word for its use


class Patterns:
    def __init__(self, sample_rate_hz: int) -> None:
        self._rate_hz = sample_rate_hz
        self._heard: deque[tuple[int, Symbol]] = deque(maxlen=WAKE_BURSTS)
        self._run = self._run_at = 0

    def wakes(self, symbol: Symbol, sample: int) -> bool:
        """True on the last of three bursts. Longs alone are a call, and leave the switch locked."""
        self._heard.append((sample, symbol))
        in_time = len(self._heard) == WAKE_BURSTS and sample - self._heard[0][0] <= WAKE_WINDOW_S * self._rate_hz
        woken = in_time and any(heard is Symbol.SHORT for _, heard in self._heard)
        if in_time:
            self._heard.clear()
        return woken

    def forget_waking(self) -> None:
        self._heard.clear()

    def calls(self, symbol: Symbol, sample: int, two_symbols: bool, at_rest: bool) -> bool:
        """A call begins at rest, so that letting go with a long and going on is none."""
        count, apart_s = (CALL_LONGS, CALL_LONGS_APART_S) if two_symbols else (CALL_SINGLES, CALL_SINGLES_APART_S)
        before = self._run if sample - self._run_at <= apart_s * self._rate_hz else 0
        counts = (symbol is Symbol.LONG or not two_symbols) and (at_rest or before > 0)
        self._run, self._run_at = (before + 1) * counts, sample
        return self._run >= count
