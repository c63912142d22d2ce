"""Locks an idle switch, and knows the pattern of bursts that wakes it."""

from collections import deque

from edge.control.values import Symbol

WAKE_WINDOW_S = 30.0


class Doze:
    def __init__(self, after_min: float, sample_rate_hz: int) -> None:
        self._after_samples = round(after_min * 60 * sample_rate_hz)
        self._window_samples = WAKE_WINDOW_S * sample_rate_hz
        self._heard: deque[tuple[int, Symbol]] = deque(maxlen=3)

    def due(self, idle_samples: int) -> bool:
        return 0 < self._after_samples <= idle_samples

    def wakes(self, symbol: Symbol, sample: int, two_symbols: bool) -> bool:
        """True on the last of short, long, short; or of three bursts, with a single switch."""
        self._heard.append((sample, symbol))
        pattern = [Symbol.SHORT, Symbol.LONG if two_symbols else Symbol.SHORT, Symbol.SHORT]
        if [heard for _, heard in self._heard] != pattern or sample - self._heard[0][0] > self._window_samples:
            return False
        self._heard.clear()
        return True
