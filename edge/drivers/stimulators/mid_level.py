"""The mid-level mode of ScienceMode4 (P24) and ScienceMode3 (RehaMove3), in which the device times the pulses."""

from abc import abstractmethod

from edge.control.faults import Fault
from edge.control.values import Pulse, Stimulation
from edge.drivers.stimulators.dialect import INIT, LEAD_COLOURS, STOP, Dialect, Reply, Request, channel_mask
from edge.drivers.stimulators.frames import LongFraming, Packet
from edge.drivers.stimulators.port import Line

# The P24's instructions give the keep-alive as 37. The vendor's C library and the RehaMove3's document say 36.
_LOW_LEVEL_STOP, _KEEP_ALIVE, _GET_STATUS, _GENERAL_ERROR, _UNKNOWN_COMMAND = 4, 36, 62, 66, 67
_OK, _GARBLED, _NOT_INITIALISED, _ELECTRODE, _LOW_CURRENT = 0, 1, 7, 10, 28
# Any other result is the device's own error. That includes 4, a time-out inside it and not on the cable.
_FAULTS = {
    _NOT_INITIALISED: Fault.STIMULATOR_LINK,
    _ELECTRODE: Fault.STIMULATOR_ELECTRODE,
    _LOW_CURRENT: Fault.STIMULATOR_ELECTRODE,
}
_STATUS_LOW_LEVEL, _STATUS_RUNNING = 1, 3
_PAD_STATES = {1, 3}  # electrode error; current not reached
_MOST_MA = 130
_GAP_US = 100
_OVERHEAD_US = 60


def update_data(pulses: list[Pulse], period_ms: float) -> bytes:
    """The format allows any waveform. This gives only a phase, a gap and the same phase reversed."""
    if not all(0 <= pulse.current_ma <= _MOST_MA and 10 <= pulse.width_us <= 4095 for pulse in pulses):
        raise ValueError("the device gives 0 to 130 mA for 10 to 4095 us")
    if not sum(2 * pulse.width_us + _GAP_US + _OVERHEAD_US for pulse in pulses) / 1000 < period_ms <= 16383:
        raise ValueError("the period must hold every pulse, and be at most 16383 ms")
    data = bytearray((channel_mask([pulse.channel for pulse in pulses]),))
    for _, current_ma, width_us in pulses:
        half_ma = int(current_ma * 2)
        data += b"\x20" + (int(period_ms * 2) << 1).to_bytes(2)  # three points, no ramp of the device's own
        for duration_us, level in ((width_us, half_ma), (_GAP_US, 0), (width_us, -half_ma)):
            data += (duration_us << 20 | level + 300 << 10).to_bytes(4)
    return bytes(data)


class _MidLevel(Dialect):
    line = Line(3_000_000, "N", 2, rts_cts=True)
    framing = LongFraming()
    step_ma = 0.5
    most_ma = _MOST_MA
    poll_idle = Request(_GET_STATUS)
    init_data: bytes

    def init(self, command: Stimulation) -> Request:
        return Request(INIT, self.init_data)

    def _update_data(self, pulses: list[Pulse]) -> bytes:
        return update_data(pulses, self._period_ms)

    def read_answer(self, packet: Packet) -> Reply:
        if not packet.data or packet.data[0] == _GARBLED:
            return Reply()
        request, result, rest = packet.command - 1, packet.data[0], packet.data[1:]
        if request == STOP and result == _NOT_INITIALISED:
            return Reply(done=True)  # nothing to stop; the status poll that follows checks it
        if result != _OK:
            return Reply(fault=_FAULTS.get(result, Fault.STIMULATOR_ERROR))
        if request == _KEEP_ALIVE:
            return self._read_channels(rest[1:])
        if request != _GET_STATUS:
            return Reply(done=True)
        if rest and rest[0] == _STATUS_LOW_LEVEL:  # another program left it there
            return Reply(respond=Packet(packet.number, _LOW_LEVEL_STOP))
        return Reply(done=True, running=rest[0] == _STATUS_RUNNING) if rest else Reply()

    def read_notice(self, packet: Packet) -> Reply:
        if packet.command in (_GENERAL_ERROR, _UNKNOWN_COMMAND) and packet.data and packet.data[0] != _GARBLED:
            return Reply(fault=_FAULTS.get(packet.data[0], Fault.STIMULATOR_ERROR))
        return Reply()

    @abstractmethod
    def _read_channels(self, states: bytes) -> Reply: ...


class P24(_MidLevel):
    name = "P24"
    cables = ("yellow",) * 4 + ("green",) * 4
    init_data = b"\x01"  # a fault on one channel stops them all
    poll_running = Request(_KEEP_ALIVE, b"\x04")

    def _read_channels(self, states: bytes) -> Reply:
        if len(states) < 5:
            return Reply()
        if errors := {nibble for byte in states[1:5] for nibble in divmod(byte, 16)} - {0}:
            return Reply(fault=Fault.STIMULATOR_ELECTRODE if errors & _PAD_STATES else Fault.STIMULATOR_ERROR)
        return Reply(done=True, running=states[0] != 0)


class RehaMove3(_MidLevel):
    name = "RehaMove3"
    cables = LEAD_COLOURS
    init_data = b"\x00"
    poll_running = Request(_KEEP_ALIVE, b"\x02")

    def _read_channels(self, states: bytes) -> Reply:
        if not states:
            return Reply()
        if states[0] & 0x0F:
            return Reply(fault=Fault.STIMULATOR_ELECTRODE)
        return Reply(done=True, running=bool(states[0] & 0x10))
