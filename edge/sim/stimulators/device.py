"""What the emulated serial stimulators share: framing, answers in turn and the watchdog."""

from abc import ABC, abstractmethod
from collections import deque

from edge.control.faults import Fault
from edge.control.values import Pulse
from edge.drivers.stimulators.dialect import STOP
from edge.drivers.stimulators.frames import FrameParser, Framing, Packet, encode_frame
from edge.sim.stimulators.base import MAX_VIOLATIONS


class SerialDevice(ABC):
    """Subclasses decode requests by themselves, not with the driver's codec, and hold them to the vendor's limits.

    Requests are served in turn: each takes effect, a stop too, only once the one before has been answered.
    """

    framing: Framing
    watchdog_ns: int
    answer_ns: int
    switching_ns = 0  # the least time to answer an init, or the stop that undoes it
    faults: frozenset[Fault]
    usb_powered = False

    def __init__(self) -> None:
        self.violations: list[str] = []
        self.received: deque[Packet] = deque(maxlen=1000)
        self.period_ms = 0.0
        self.loose_channels: set[int] = set()  # as on a real device, noticed only while they are enabled
        self.fault: Fault | None = None  # STIMULATOR_STOP or STIMULATOR_ERROR, while its cause lasts
        self.obeys_stop = True
        self._now_ns = 0
        self.restart()

    def restart(self) -> None:
        """Forget all that a loss of power would."""
        self.pulses: list[Pulse] = []  # of the enabled channels, which get a test pulse even at 0 mA
        self._parser = FrameParser(self.framing)
        self._inbox: deque[tuple[Packet, bool]] = deque(maxlen=16)
        self._outbox: deque[tuple[int, bytes]] = deque(maxlen=16)
        self._fed_ns: int | None = None
        self._busy_until_ns = 0

    def advance(self, now_ns: int) -> None:
        while self._inbox and self._busy_until_ns <= max(self._now_ns, now_ns):
            self._pass_time(self._busy_until_ns)
            self._serve(*self._inbox.popleft())
        self._pass_time(now_ns)

    def receive(self, data: bytes, now_ns: int) -> None:
        self.advance(now_ns)
        early = self._now_ns < self._busy_until_ns
        for packet in self._parser.feed(data):
            self.received.append(packet)
            self._inbox.append((packet, early))
        self.advance(now_ns)

    def transmit(self) -> bytes:
        data = b""
        while self._outbox and self._outbox[0][0] <= self._now_ns:
            data += self._outbox.popleft()[1]
        return data

    def _pass_time(self, now_ns: int) -> None:
        self._now_ns = max(self._now_ns, now_ns)
        if self._fed_ns is not None and now_ns - self._fed_ns >= self.watchdog_ns:
            self._fed_ns = None
            self._time_out()
        self._watch()

    def _serve(self, packet: Packet, early: bool) -> None:
        was_initialised = self._is_initialised()
        answer = self._handle(packet)
        if answer is None:
            return
        if early and packet.command != STOP:
            self._violate(f"command {packet.command} came before the last one was answered")
        takes_ns = max(self.answer_ns, self.switching_ns * (self._is_initialised() != was_initialised))
        self._busy_until_ns = self._now_ns + takes_ns
        self._say(Packet(packet.number, packet.command + 1, answer), takes_ns)

    def _loose_and_enabled(self) -> set[int]:
        return {pulse.channel for pulse in self.pulses} & self.loose_channels

    def _say(self, packet: Packet, after_ns: int | None = None) -> None:
        self._outbox.append((self._now_ns + (after_ns or self.answer_ns), encode_frame(self.framing, packet)))

    def _violate(self, what: str) -> None:
        if len(self.violations) < MAX_VIOLATIONS:
            self.violations.append(what)

    @abstractmethod
    def break_down(self, fault: Fault) -> None: ...

    @abstractmethod
    def _is_initialised(self) -> bool: ...

    @abstractmethod
    def _handle(self, packet: Packet) -> bytes | None:
        """Act on a request and give the data of its answer, if it has one."""

    @abstractmethod
    def _watch(self) -> None:
        """What the device does unasked."""

    @abstractmethod
    def _time_out(self) -> None: ...
