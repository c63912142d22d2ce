"""ScienceMode2, the protocol of the RehaStim2."""

from edge.config.schema import Config
from edge.control.faults import Fault
from edge.control.values import Pulse, Stimulation
from edge.drivers.stimulators.dialect import INIT, LEAD_COLOURS, Dialect, Reply, Request, channel_mask
from edge.drivers.stimulators.frames import Packet, ShortFraming
from edge.drivers.stimulators.port import Line
from edge.errors import InputError

_HELLO, _HELLO_ACK, _UNKNOWN_COMMAND, _GET_MODE, _STIMULATION_ERROR = 1, 2, 3, 10, 38
_OK, _GARBLED, _BUSY = b"\x00", b"\xff", b"\xf8"
_RUNNING = 2
_MOST_MA = 126
_ERRORS = {b"\xff": Fault.STIMULATOR_STOP, b"\xfe": Fault.STIMULATOR_ELECTRODE}


def init_data(channels: list[int], period_ms: float) -> bytes:
    interval_ms = 8 * len({channel > 4 for channel in channels})  # the least for each module of four channels
    shortest_ms = max(interval_ms, 2.5 * len(channels))  # 50 Hz with all eight
    if not shortest_ms <= period_ms <= 1025:
        raise ValueError(f"on these channels a RehaStim2 gives 1 to {int(1000 / shortest_ms)} Hz")
    interval_code, period_code = int((interval_ms - 1.5) * 2), int((period_ms - 1) * 2)
    return bytes((0, channel_mask(channels), 0, interval_code, *period_code.to_bytes(2), 0))


def update_data(pulses: list[Pulse]) -> bytes:
    if not all(0 <= pulse.current_ma <= _MOST_MA and 20 <= pulse.width_us <= 500 for pulse in pulses):
        raise ValueError("a RehaStim2 gives 0 to 126 mA for 20 to 500 us")
    return b"".join(bytes((0, *pulse.width_us.to_bytes(2), int(pulse.current_ma))) for pulse in pulses)


class RehaStim2(Dialect):
    """Only a stop can change its list of channels, and that would drop the cup. So resting ones stay, at 0 mA."""

    name = "RehaStim2"
    line = Line(460_800, "E", 1, rts_cts=False)
    framing = ShortFraming()
    step_ma = 2.0
    most_ma = _MOST_MA
    cables = tuple(f"{lead} lead of the {cable}" for cable in ("yellow", "green") for lead in LEAD_COLOURS)
    poll_running = poll_idle = Request(_GET_MODE)

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        try:
            init_data(list(self._channels), self._period_ms)
        except ValueError as error:
            raise InputError(f"The program's rate_hz is {self._rate_hz:g}, but {error}. Lower it.") from error
        self._listed: dict[int, Pulse] = {}

    def init(self, command: Stimulation) -> Request:
        """A channel with no current set may have no pads yet, so it is left out unless it is being tried."""
        asked = {pulse.channel for pulse in command.pulses}
        self._listed = {
            number: Pulse(number, 0, channel.width_us)
            for number, channel in sorted(self._channels.items())
            if number in asked or self.stepped_ma(channel.current_ma)
        }
        return Request(INIT, init_data(list(self._listed), self._period_ms))

    def _update_data(self, pulses: list[Pulse]) -> bytes:
        blocks = self._listed | {pulse.channel: pulse for pulse in pulses}
        if len(blocks) != len(self._listed):
            raise ValueError("a channel was not in the init")
        return update_data(list(blocks.values()))

    def read_answer(self, packet: Packet) -> Reply:
        result = packet.data[:1]
        if result in (b"", _GARBLED, _BUSY):
            return Reply()
        if result != _OK:
            return Reply(fault=Fault.STIMULATOR_ERROR)
        if packet.command != _GET_MODE + 1:
            return Reply(done=True)
        return Reply(done=True, running=packet.data[1] == _RUNNING) if len(packet.data) > 1 else Reply()

    def read_notice(self, packet: Packet) -> Reply:
        if packet.command == _HELLO:
            return Reply(restarted=True, respond=Packet(packet.number, _HELLO_ACK, _OK))
        if packet.command == _STIMULATION_ERROR:
            return Reply(fault=_ERRORS.get(packet.data, Fault.STIMULATOR_ERROR))
        return Reply(fault=Fault.STIMULATOR_ERROR) if packet.command == _UNKNOWN_COMMAND else Reply()
