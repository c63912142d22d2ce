"""Which faults stand now, which have latched, and when a warning runs out."""

from collections.abc import Collection

from edge.control.faults import TABLE, Effect, Fault
from edge.control.tick import Blamed, Outbox

_PLACE_IN_TABLE = {fault: place for place, fault in enumerate(TABLE)}


class FaultWatch:
    def __init__(self, sample_rate_hz: int, outbox: Outbox) -> None:
        self.causes: dict[Fault, int] = {}  # present now, with the sample at which each began
        self.standing: tuple[Fault, ...] = ()  # present or latched, the one to see to first in front
        self.blamed: Blamed = {}  # the electrodes behind a fault
        self._latched: set[Fault] = set()
        self._warned_at: dict[Fault, int] = {}
        self._sample_rate_hz, self._outbox = sample_rate_hz, outbox

    def report(self, fault: Fault, present: bool) -> bool:
        """Note whether the cause is there. True if it is new."""
        if present == (fault in self.causes):
            return False
        if present:
            self.causes[fault] = self._outbox.sample
        else:
            del self.causes[fault]
            self._warned_at.pop(fault, None)
        self._refresh()
        return present

    def latch(self, fault: Fault) -> None:
        self._latched.add(fault)
        self._refresh()

    def acknowledge(self) -> None:
        """A person pressed Arm. A fault whose cause remains still stands."""
        self._latched.clear()
        self._refresh()

    def first(self, least: Effect = Effect.BLOCK, *, apart_from: Collection[Fault] = ()) -> Fault | None:
        """The first that stands, and has at least this effect."""
        for fault in self.standing:
            if TABLE[fault].effect >= least and fault not in apart_from:
                return fault
        return None

    def first_of(self, faults: Collection[Fault]) -> Fault | None:
        """The first of these whose cause is present."""
        for fault in self.causes:
            if fault in faults:
                return fault
        return None

    @property
    def warning(self) -> bool:
        return bool(self._warned_at)

    def warn_of(self, faults: list[Fault]) -> list[Fault]:
        """These faults now threaten the hold, and no others. Returns those whose warning has run out."""
        now = self._outbox.sample
        if faults != list(self._warned_at):
            self._warned_at = {fault: self._warned_at.get(fault, now) for fault in faults}
            self._outbox.signal(None)
        return [f for f, since in self._warned_at.items() if now - since >= TABLE[f].hold_s * self._sample_rate_hz]

    def _refresh(self) -> None:
        before = self.standing
        self.standing = tuple(sorted(self.causes.keys() | self._latched, key=self._urgency))
        self._outbox.signal(None)
        for fault in self.standing:
            if fault not in before:
                named = {"electrodes": self.blamed[fault]} if self.blamed.get(fault) else {}
                self._outbox.log("fault", fault=fault.value, **named)
        for fault in before:
            if fault not in self.standing:
                self._outbox.log("fault_cleared", fault=fault.value)

    def _urgency(self, fault: Fault) -> tuple[bool, bool, int, int]:
        """What still needs mending comes before what only waits for Arm."""
        effect = TABLE[fault].effect
        return effect is Effect.NOTICE, fault not in self.causes, -effect, _PLACE_IN_TABLE[fault]
