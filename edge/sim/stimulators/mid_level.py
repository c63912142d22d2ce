"""A P24 and a RehaMove3 in their mid-level mode."""

import struct
from abc import abstractmethod

from edge.clock import NS_PER_MS
from edge.control.faults import Fault
from edge.control.values import Pulse
from edge.drivers.stimulators.frames import LongFraming, Packet
from edge.sim.stimulators.device import SerialDevice

_OK, _PARAMETER, _NOT_INITIALISED, _UNKNOWN, _PULSE_TIMING = b"\x00", b"\x02", b"\x07", b"\x0b", b"\x10"


class _MidLevelDevice(SerialDevice):
    """An update replaces the last one whole: a cleared bit of its mask disables that channel."""

    framing = LongFraming()
    watchdog_ns = 2000 * NS_PER_MS
    answer_ns = 2 * NS_PER_MS
    switching_ns = 40 * NS_PER_MS  # what the RehaMove3's protocol gives for its low-level init and stop
    error_result = _PULSE_TIMING  # how it reports STIMULATOR_ERROR
    faults = frozenset((Fault.STIMULATOR_ELECTRODE, Fault.STIMULATOR_ERROR))
    channels: int
    selection: bytes
    init_options: tuple[bytes, ...]

    def restart(self) -> None:
        super().restart()
        self.low_level = False
        self._initialised = False
        self._stop_all = False
        self._timed_out = False
        self._failed: set[int] = set()

    def break_down(self, fault: Fault) -> None:
        self.fault, self.pulses = fault, []
        self._say(Packet(0, 66, self.error_result))

    def _is_initialised(self) -> bool:
        return self._initialised

    def _handle(self, packet: Packet) -> bytes | None:
        match packet.command:
            case 4:
                self.low_level = False
                return _OK
            case 62:
                state = 1 if self.low_level else 3 if self.pulses else 2 if self._initialised else 0
                return bytes((0, state, 6 if state else 1))
            case 30:
                return self._init(packet.data)
            case 32 | 34 | 36 if not self._initialised:
                return _NOT_INITIALISED
            case 32:
                return self._update(packet.data)
            case 34:
                if self.obeys_stop:
                    self.pulses, self._initialised, self._fed_ns = [], False, None
                return _OK
            case 36:
                return self._keep_alive(packet.data)
        self._violate(f"command {packet.command} is unknown")
        self._say(Packet(packet.number, 67, _UNKNOWN))
        return None

    def _init(self, data: bytes) -> bytes:
        if self.low_level or self._initialised:
            self._violate("an init came while a level was active")
            return _NOT_INITIALISED
        if data not in self.init_options:
            return self._refuse(f"the init {data.hex()} is out of range")
        self._initialised, self._stop_all, self._timed_out, self._failed = True, data == b"\x01", False, set()
        return _OK

    def _update(self, data: bytes) -> bytes:
        if self.fault:
            return self.error_result
        try:
            pulses, self.period_ms = self._decode(data)
        except ValueError as error:
            return self._refuse(str(error))
        if self._timed_out:  # the real device obeys, which is the danger
            self._violate("an update restarted stimulation after the watchdog had stopped it")
        self._timed_out, self._fed_ns = False, self._now_ns
        if not all(pulse.current_ma for pulse in pulses):
            self._violate("a channel was enabled at 0 mA, where it may still give test pulses")
        self.pulses = pulses
        return _OK

    def _decode(self, data: bytes) -> tuple[list[Pulse], float]:
        channels = [bit + 1 for bit in range(8) if data and data[0] >> bit & 1]
        if not channels or channels[-1] > self.channels or len(data) != 1 + 15 * len(channels):
            raise ValueError("an update needs three points for each channel in its mask, and only for those")
        pulses, duty, period_ms = [], 0.0, 0.0
        for channel, (shape, period, *words) in zip(channels, struct.iter_unpack(">BH3I", data[1:]), strict=True):
            points = [(word >> 20, ((word >> 10 & 0x3FF) - 300) / 2) for word in words]
            if shape != 0x20 or period & 1 or not period or any(word & 0x3FF for word in words):
                raise ValueError(f"the block of channel {channel} is malformed")
            if any(duration_us < 10 or abs(ma) > 130 for duration_us, ma in points):
                raise ValueError(f"a point of channel {channel} is out of range")
            if sum(duration_us * ma for duration_us, ma in points):
                raise ValueError(f"the pulse of channel {channel} leaves a net charge")
            period_ms = period / 4
            duty += (sum(duration_us for duration_us, _ in points) + 60) / 1000 / period_ms
            pulses.append(Pulse(channel, max(abs(ma) for _, ma in points), points[0][0]))
        if duty >= 1:
            raise ValueError("the pulses do not fit in their period")
        return pulses, period_ms

    def _keep_alive(self, data: bytes) -> bytes:
        if data != self.selection:
            return self._refuse(f"the keep-alive asks for {data.hex()}")
        if self.pulses:
            self._fed_ns = self._now_ns
        return _OK + data + self._channel_states()

    def _refuse(self, why: str) -> bytes:
        self._violate(why)
        return _PARAMETER

    def _watch(self) -> None:
        if self.loose_channels:
            self._failed |= self._loose_and_enabled()
        if self._failed:
            self.pulses = [] if self._stop_all else [each for each in self.pulses if each.channel not in self._failed]

    def _time_out(self) -> None:
        self.pulses, self._timed_out = [], True

    @abstractmethod
    def _channel_states(self) -> bytes: ...


class P24Device(_MidLevelDevice):
    usb_powered = True
    channels = 8
    selection = b"\x04"
    init_options = (b"\x00", b"\x01")

    def _channel_states(self) -> bytes:
        running = sum(1 << pulse.channel - 1 for pulse in self.pulses)
        return struct.pack("<BI", running, sum(1 << 4 * (channel - 1) for channel in self._failed))


class RehaMove3Device(_MidLevelDevice):
    channels = 4
    selection = b"\x02"
    init_options = (b"\x00",)

    def _channel_states(self) -> bytes:
        return bytes((0x10 * bool(self.pulses) + sum(1 << channel - 1 for channel in self._failed),))
