"""A RehaStim2 in ScienceMode2."""

import struct

from edge.clock import NS_PER_MS
from edge.control.faults import Fault
from edge.control.values import Pulse
from edge.drivers.stimulators.frames import Packet, ShortFraming
from edge.sim.stimulators.device import SerialDevice

_HELLO_EVERY_NS = 500 * NS_PER_MS
_OK, _BAD_VALUE, _WRONG_MODE = b"\x00", b"\xfe", b"\xfd"
_ERROR_CODES = {Fault.STIMULATOR_STOP: b"\xff", Fault.STIMULATOR_ELECTRODE: b"\xfe", Fault.STIMULATOR_ERROR: b"\xfd"}


class RehaStim2Device(SerialDevice):
    framing = ShortFraming()
    watchdog_ns = 1200 * NS_PER_MS
    answer_ns = 15 * NS_PER_MS  # typical; it may take 100 ms
    faults = frozenset(_ERROR_CODES)

    def restart(self) -> None:
        super().restart()
        self._connected = False
        self._hello_due_ns = 0
        self._number = 0
        self._channels: list[int] = []  # empty in mode 0

    def break_down(self, fault: Fault) -> None:
        self.fault = fault
        self._abort(fault)

    def _is_initialised(self) -> bool:
        return bool(self._channels)

    def _handle(self, packet: Packet) -> bytes | None:
        if packet.command == 2 and packet.data == _OK:
            self._connected = True
        if not self._connected:
            return None
        self._fed_ns = self._now_ns
        match packet.command:
            case 2 | 4:
                return None
            case 10:
                return bytes((0, 2 if self.pulses else 1 if self._channels else 0))
            case 30:
                return self._init(packet.data)
            case 32:
                return self._start(packet.data)
            case 34:
                if self.obeys_stop:
                    self.pulses, self._channels = [], []
                return _OK
        self._violate(f"command {packet.command} is unknown")
        self._say(Packet(packet.number, 3, bytes((packet.command,))))
        return None

    def _init(self, data: bytes) -> bytes:
        if self._channels:
            self._violate("a second init came with no stop between")
            return _WRONG_MODE
        if len(data) != 7:
            return self._refuse("an init is 7 bytes")
        skip, mask, slow_mask, interval_code, period_code, as_fast_as_possible = struct.unpack(">4BHB", data)
        interval_ms, period_ms = interval_code / 2 + 1.5, period_code / 2 + 1
        modules = bool(mask & 0x0F) + bool(mask & 0xF0)
        if skip or slow_mask or as_fast_as_possible or not mask or not 8 * modules <= interval_ms <= period_ms <= 1025:
            return self._refuse(f"the init {data.hex(' ')} is out of range")
        self._channels, self.period_ms = [bit + 1 for bit in range(8) if mask >> bit & 1], period_ms
        return _OK

    def _start(self, data: bytes) -> bytes:
        if not self._channels:
            return _WRONG_MODE  # no violation: an error report may be on its way to the host
        if len(data) != 4 * len(self._channels):
            return self._refuse("a start needs one block for each channel of the init")
        blocks = list(struct.iter_unpack(">BHB", data))
        if any(mode or not 20 <= width_us <= 500 or ma > 126 or ma % 2 for mode, width_us, ma in blocks):
            return self._refuse(f"the start {data.hex(' ')} is out of range")
        self.pulses = [Pulse(n, ma, width_us) for n, (_, width_us, ma) in zip(self._channels, blocks, strict=True)]
        return _OK

    def _refuse(self, why: str) -> bytes:
        self._violate(why)
        return _BAD_VALUE

    def _watch(self) -> None:
        if self.fault and self.pulses:
            self._abort(self.fault)
        if self.loose_channels and self._loose_and_enabled():
            self._abort(Fault.STIMULATOR_ELECTRODE)
        if not self._connected and self._now_ns >= self._hello_due_ns:
            self._hello_due_ns = self._now_ns + _HELLO_EVERY_NS
            self._announce(1, b"\x01")

    def _abort(self, fault: Fault) -> None:
        self.pulses, self._channels = [], []
        if self._connected:
            self._announce(38, _ERROR_CODES[fault])

    def _announce(self, command: int, data: bytes) -> None:
        self._say(Packet(self._number, command, data))
        self._number = (self._number + 1) % 256

    def _time_out(self) -> None:
        self.pulses, self._channels, self._connected = [], [], False
