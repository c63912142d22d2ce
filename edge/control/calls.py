"""The call for help, and the runs of bursts that call or unlock. Those count only where bursts move nothing."""

from edge.control.tick import Outbox
from edge.control.values import Symbol

CALL_LONGS, CALL_LONGS_APART_S = 3, 13.0  # a hurried user loses every other one to the refractory period
CALL_SINGLES, CALL_SINGLES_WITHIN_S = 4, 30.0  # for a profile that knows one kind of burst
WAKE_BURSTS, WAKE_WITHIN_S = 3, 30.0
WAKE_PAUSE_S = 11.0  # with one kind of burst, only a pause tells unlocking from the start of a call
AFTER_RESTART = "restart"


class Call:
    def __init__(self, outbox: Outbox) -> None:
        self.reason: str | None = None  # "user", "unheard", "restart", "unanswered" or a fault
        self._outbox = outbox

    def start(self, reason: str) -> None:
        if self.reason is None or (self.reason == AFTER_RESTART and reason != self.reason):
            self.reason = reason
            self._outbox.log("call", answered=False, reason=reason)

    def answer(self) -> None:
        if self.reason:
            self.reason = None
            self._outbox.log("call", answered=True)
            self._outbox.signal(None, "answered")


class BurstRun:
    """The latest bursts that moved nothing."""

    def __init__(self, sample_rate_hz: int) -> None:
        self._rate_hz = sample_rate_hz
        self._heard: list[tuple[int, Symbol]] = []

    def add(self, symbol: Symbol, sample: int) -> None:
        self._heard = [*self._heard[-CALL_SINGLES:], (sample, symbol)]

    def forget(self) -> None:
        self._heard = []

    def calling_bursts(self, two_symbols: bool) -> int:
        """How many of the newest bursts make a call: 0 if they make none."""
        if not two_symbols:
            return CALL_SINGLES if self._span_s(CALL_SINGLES) <= CALL_SINGLES_WITHIN_S else 0
        all_long = all(symbol is Symbol.LONG for _, symbol in self._heard[-CALL_LONGS:])
        return CALL_LONGS if all_long and self._span_s(CALL_LONGS) <= (CALL_LONGS - 1) * CALL_LONGS_APART_S else 0

    def unlocks(self, two_symbols: bool, sample: int) -> bool:
        """One short among longs is more likely a call that was misheard."""
        if self._span_s(WAKE_BURSTS) > WAKE_WITHIN_S:
            return False
        if two_symbols:
            return sum(symbol is Symbol.SHORT for _, symbol in self._heard[-WAKE_BURSTS:]) >= 2
        return sample - self._heard[-1][0] >= WAKE_PAUSE_S * self._rate_hz

    def _span_s(self, count: int) -> float:
        heard = self._heard
        return (heard[-1][0] - heard[-count][0]) / self._rate_hz if len(heard) >= count else float("inf")
