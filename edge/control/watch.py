"""Which faults stand now, which have latched, and when a warning runs out."""

from collections.abc import Callable, Collection

from edge.control.faults import TABLE, Effect, Fault

Log = Callable[..., None]  # log(kind, **details)


class FaultWatch:
    def __init__(self, sample_rate_hz: int, log: Log) -> None:
        self.causes: dict[Fault, int] = {}  # present now, with the sample at which each began
        self.standing: tuple[Fault, ...] = ()  # present or latched, the one to see to first in front
        self._latched: set[Fault] = set()
        self._sample_rate_hz = sample_rate_hz
        self._log = log

    def report(self, fault: Fault, present: bool, sample: int) -> bool:
        """Note whether the cause is there. True if it is new."""
        if present == (fault in self.causes):
            return False
        if present:
            self.causes[fault] = sample
        else:
            del self.causes[fault]
        self._refresh()
        return present

    def latch(self, fault: Fault) -> None:
        self._latched.add(fault)
        self._refresh()

    def acknowledge(self) -> None:
        """A person pressed Arm. A fault whose cause remains still stands."""
        self._latched.clear()
        self._refresh()

    def blocking(self, *, apart_from: Collection[Fault] = ()) -> Fault | None:
        for fault in self.standing:
            if TABLE[fault].effect >= Effect.BLOCK and fault not in apart_from:
                return fault
        return None

    def overdue(self, sample: int) -> list[Fault]:
        """The ramp-down faults that have lasted through their warning."""
        return [
            fault
            for fault, since in self.causes.items()
            if TABLE[fault].effect is Effect.RAMP_DOWN and sample - since >= TABLE[fault].hold_s * self._sample_rate_hz
        ]

    def _refresh(self) -> None:
        before = self.standing
        in_table_order = (fault for fault in TABLE if fault in self.causes or fault in self._latched)
        self.standing = tuple(sorted(in_table_order, key=self._urgency))
        for fault in self.standing:
            if fault not in before:
                self._log("fault", fault=fault.value)
        for fault in before:
            if fault not in self.standing:
                self._log("fault_cleared", fault=fault.value)

    def _urgency(self, fault: Fault) -> tuple[bool, bool, int]:
        """What still needs mending comes before what only waits for Arm."""
        effect = TABLE[fault].effect
        return effect is Effect.NOTICE, fault not in self.causes, -effect
