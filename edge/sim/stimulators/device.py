"""What the emulated serial stimulators share: framing, delayed answers and the watchdog."""

from abc import ABC, abstractmethod
from collections import deque

from edge.control.faults import Fault
from edge.control.values import Pulse
from edge.drivers.stimulators.dialect import STOP
from edge.drivers.stimulators.frames import FrameParser, Framing, Packet, encode_frame
from edge.sim.stimulators.base import MAX_VIOLATIONS


class SerialDevice(ABC):
    """Subclasses decode requests by themselves, not with the driver's codec, and hold them to the vendor's limits."""

    framing: Framing
    watchdog_ns: int
    answer_ns: int
    faults: frozenset[Fault]

    def __init__(self) -> None:
        self.violations: list[str] = []
        self.received: deque[Packet] = deque(maxlen=1000)
        self.pulses: list[Pulse] = []  # of the channels that are running, at 0 mA too
        self.period_ms = 0.0
        self.loose_channels: set[int] = set()  # as on a real device, noticed only when current should flow
        self.fault: Fault | None = None  # STIMULATOR_STOP or STIMULATOR_ERROR, while its cause lasts
        self.obeys_stop = True
        self._parser = FrameParser(self.framing)
        self._outbox: deque[tuple[int, bytes]] = deque(maxlen=16)
        self._now_ns = 0
        self._fed_ns: int | None = None
        self._busy_until_ns = 0

    def advance(self, now_ns: int) -> None:
        self._now_ns = max(self._now_ns, now_ns)
        if self._fed_ns is not None and now_ns - self._fed_ns >= self.watchdog_ns:
            self._fed_ns = None
            self._time_out()
        self._watch()

    def receive(self, data: bytes, now_ns: int) -> None:
        self.advance(now_ns)
        busy = self._now_ns < self._busy_until_ns
        for packet in self._parser.feed(data):
            self.received.append(packet)
            answer = self._handle(packet)
            if answer is None:
                continue
            if packet.command != STOP:
                if busy:
                    self._violate(f"command {packet.command} came before the last one was answered")
                self._busy_until_ns = self._now_ns + self.answer_ns
            self._say(Packet(packet.number, packet.command + 1, answer))
        self._watch()

    def transmit(self) -> bytes:
        data = b""
        while self._outbox and self._outbox[0][0] <= self._now_ns:
            data += self._outbox.popleft()[1]
        return data

    def _loose_and_live(self) -> set[int]:
        return {pulse.channel for pulse in self.pulses if pulse.current_ma} & self.loose_channels

    def _say(self, packet: Packet) -> None:
        self._outbox.append((self._now_ns + self.answer_ns, encode_frame(self.framing, packet)))

    def _violate(self, what: str) -> None:
        if len(self.violations) < MAX_VIOLATIONS:
            self.violations.append(what)

    @abstractmethod
    def break_down(self, fault: Fault) -> None: ...

    @abstractmethod
    def _handle(self, packet: Packet) -> bytes | None:
        """Act on a request and give the data of its answer, if it has one."""

    @abstractmethod
    def _watch(self) -> None:
        """What the device does unasked."""

    @abstractmethod
    def _time_out(self) -> None: ...
