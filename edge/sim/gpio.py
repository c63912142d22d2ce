"""Simulated pins, which remember what was done to them and refuse what real ones refuse."""

from collections import defaultdict, deque
from collections.abc import Callable

from edge.clock import Clock
from edge.drivers.gpio.claims import check_free, used_after_release
from edge.drivers.pins import EdgeInput, Edges, Input, Output
from edge.errors import HardwareError


class _Wire:
    def __init__(self, history_length: int) -> None:
        self.level: bool | None = None  # None until somebody drives or pulls it
        self.history: deque[tuple[int, bool]] = deque(maxlen=history_length)
        self.watchers: list[Callable[[int, bool], None]] = []
        self.falls = 0
        self.fell_ns = 0

    def change(self, now_ns: int, high: bool) -> None:
        if not high and self.level is not False:
            self.falls += 1
            self.fell_ns = now_ns
        self.level = high
        self.history.append((now_ns, high))
        for watcher in self.watchers:
            watcher(now_ns, high)


class _Claim:
    """One claimed pin, in any of its three roles."""

    def __init__(self, pin: int, wire: _Wire, clock: Clock) -> None:
        self.released = False
        self.is_output = False
        self._pin = pin
        self._wire = wire
        self._clock = clock
        self._falls_seen = wire.falls

    def set(self, high: bool) -> None:
        if self.released:
            raise used_after_release(self._pin)
        if high != self._wire.level:
            self._wire.change(self._clock.now_ns(), bool(high))

    def is_high(self) -> bool:
        if self.released:
            raise used_after_release(self._pin)
        return self._wire.level is not False

    def wait(self, timeout_ns: int) -> Edges | None:
        if self.released:
            raise used_after_release(self._pin)
        wire = self._wire
        if wire.falls == self._falls_seen:
            self._clock.sleep_ns(timeout_ns)
        falls, self._falls_seen = wire.falls - self._falls_seen, wire.falls
        return Edges(falls, wire.fell_ns) if falls else None


class SimGpio:
    """Each pin keeps its last `history_length` changes, so that a box can run on it for days."""

    def __init__(self, clock: Clock, *, history_length: int = 4096) -> None:
        self.edge_inputs: list[EdgeInput] = []
        self._clock = clock
        self._wires: defaultdict[int, _Wire] = defaultdict(lambda: _Wire(history_length))
        self._claims: dict[int, _Claim] = {}
        self._edge_sources: dict[int, Callable[[], EdgeInput]] = {}

    def output(self, pin: int) -> Output:
        claim = self._claim(pin)
        claim.is_output = True
        claim.set(False)
        return claim

    def input(self, pin: int) -> Input:
        return self._claim_pulled_up(pin)

    def falling_edges(self, pin: int) -> EdgeInput:
        claim = self._claim_pulled_up(pin)
        self.edge_inputs.append(self._edge_sources[pin]() if pin in self._edge_sources else claim)
        return self.edge_inputs[-1]

    def close(self) -> None:
        for claim in self._claims.values():
            if claim.is_output:
                claim.set(False)
            claim.released = True
        self._claims.clear()

    def level(self, pin: int) -> bool:
        """What the outside world sees. A pin that nobody has claimed or driven is low."""
        return self._wires[pin].level is True

    def history(self, pin: int) -> list[tuple[int, bool]]:
        """The changes of level as (ns, level), oldest first. Claiming an output is its first entry."""
        return list(self._wires[pin].history)

    def drive(self, pin: int, high: bool) -> None:
        """Set an input from outside, as a button does."""
        if pin in self._claims and self._claims[pin].is_output:
            raise HardwareError(f"GPIO {pin} is an output, so driving it is a short circuit. Drive an input.")
        if high != self._wires[pin].level:
            self._wires[pin].change(self._clock.now_ns(), high)

    def watch(self, pin: int, callback: Callable[[int, bool], None]) -> None:
        """Call back with (ns, level) on each change."""
        self._wires[pin].watchers.append(callback)

    def connect_edges(self, pin: int, claim: Callable[[], EdgeInput]) -> None:
        """Let an emulator that keeps its own time, and so needs no thread, supply a pin's edges."""
        self._edge_sources[pin] = claim

    def _claim_pulled_up(self, pin: int) -> _Claim:
        claim = self._claim(pin)
        if self._wires[pin].level is None:
            self._wires[pin].level = True
        return claim

    def _claim(self, pin: int) -> _Claim:
        check_free(pin, self._claims)
        self._claims[pin] = _Claim(pin, self._wires[pin], self._clock)
        return self._claims[pin]
