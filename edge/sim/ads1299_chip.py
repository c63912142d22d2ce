"""The ADS1299's digital side, from the datasheet (SBAS499C) and on purpose not from the driver's constants.

Conversions happen when somebody next looks, so the chip needs no thread and runs on any clock.
"""

from edge.clock import Clock
from edge.drivers.pins import Edges
from edge.sim.ads1299_analog import Analog, Inputs, Source

_NEVER = 2**63
_REFERENCE_NS = 150_000_000
_MOST_VIOLATIONS = 100
_READ_ONLY = (0x00, 0x12, 0x13)
# By address: which bits are reserved, and what they must be.
_RESERVED = {
    1: (0x98, 0x90),
    2: (0xE8, 0xC0),
    3: (0x60, 0x60),
    4: (0x10, 0),
    21: (0xDF, 0),
    22: (0xFF, 0),
    23: (0xF5, 0),
}
_FORBIDDEN = {1: (0x07, 0x07), 2: (0x03, 0x02)} | dict.fromkeys(range(5, 13), (0x70, 0x70))


class Chip:
    def __init__(self, clock: Clock, source: Source, analog: Analog, channels: int, speed: float) -> None:
        self.analog = analog
        self.violations: list[str] = []
        self.registers: list[int] = []
        self.streaming = True  # RDATAC
        self.standby = False
        self.start_pin_high = False
        self.drdy_connected = True
        self.unseen_edges = 0  # conversions still to come whose pulse raises no interrupt
        self.unseen_between = 0  # and how many more after each pulse that does
        self.corrupt_until = 0  # the number of the first sound conversion
        self.conversions = 0
        self.tick_ns = 1e9 / (2_048_000 * speed)
        self._clock = clock
        self._source = source
        self._channels = channels
        self._frame_bytes = 3 + 3 * channels
        self._whole_read = b"\x12" + bytes(self._frame_bytes)
        self._upset = False  # reset unasked, so the driver cannot know the mode
        self._deaf_until_ns = self._reference_ready_ns = 0
        self._next_ns = self._stop_ns = _NEVER
        self._period_ns = self._falls = self._fell_ns = self._counts = 0
        self.power_on()

    def flag(self, violation: str) -> None:
        if len(self.violations) < _MOST_VIOLATIONS:
            self.violations.append(violation)

    def power_on(self) -> None:
        self.reset(deaf_ticks=2**18)

    def reset(self, *, deaf_ticks: int = 18, asked: bool = True) -> None:
        now_ns = self.catch_up()
        channels = [0x61 if n < self._channels else 0 for n in range(8)]
        self.registers = [0x3A + self._channels // 2, 0x96, 0xC0, 0x60, 0, *channels, *bytes(7), 0x0F, 0, 0, 0]
        self.streaming, self.standby, self._upset = True, False, not asked
        self._deaf_until_ns = max(self._deaf_until_ns, now_ns + round(deaf_ticks * self.tick_ns))
        self._next_ns = _NEVER
        self.refresh()
        if self.start_pin_high:
            self.start(now_ns)

    def refresh(self) -> None:
        """Take up a change of registers or of `analog`."""
        self._period_ns = round(2 ** (7 + (self.registers[1] & 7)) * self.tick_ns)
        self._inputs = Inputs(self.analog, self.registers, self._channels, self._period_ns / 1e9, self.conversions)
        self._convert = self._inputs.converter(self._source)
        self._status = 0xC00000 | (self.registers[20] >> 4 & ~self.registers[20] & 0xF)

    def start(self, now_ns: int) -> None:
        self._next_ns = now_ns + 4 * self._period_ns + round(9 * self.tick_ns)
        self._stop_ns = _NEVER

    def claim_drdy(self) -> "Chip":
        self.catch_up()
        self._falls = 0
        return self

    def wait(self, timeout_ns: int) -> Edges | None:
        """DRDY, as an EdgeInput."""
        now_ns = self._clock.now_ns()
        deadline_ns = now_ns + timeout_ns
        while True:
            if now_ns >= self._next_ns:
                self._convert_until(now_ns)
            if self._falls:
                falls, self._falls = self._falls, 0
                return Edges(falls, self._fell_ns)
            if now_ns >= deadline_ns:
                return None
            self._clock.sleep_ns((self._next_ns if self._next_ns < deadline_ns else deadline_ns) - now_ns)
            now_ns = self._clock.now_ns()

    def catch_up(self) -> int:
        now_ns = self._clock.now_ns()
        if now_ns >= self._next_ns:
            self._convert_until(now_ns)
        return now_ns

    def exchange(self, data: bytes) -> bytes:
        """All that passes while CS is low."""
        now_ns = self.catch_up()
        if now_ns < self._deaf_until_ns:
            if not self._upset:
                self.flag(f"{data[0]:02X} sent {self._deaf_until_ns - now_ns} ns too soon after power-on or reset")
            return bytes(len(data))
        if data == self._whole_read and not (self.streaming or self.standby):
            return b"\0" + self.frame()
        reply = b""
        while len(reply) < len(data):
            reply += self._command(data[len(reply) :], now_ns)
        return reply

    def frame(self) -> bytes:
        status = self._status
        if self._inputs.may_flag:
            positive, negative = self._inputs.lead_off_bits(self.conversions)
            status |= positive << 12 | negative << 4
        if self.conversions < self.corrupt_until:
            status ^= 0x500000
        return (status << 192 | self._counts).to_bytes(27)[: self._frame_bytes]

    def _convert_until(self, now_ns: int) -> None:
        while (due_ns := self._next_ns) <= now_ns:
            counts = self._convert(self.conversions)
            self.conversions += 1
            if counts is None:
                self.corrupt_until = max(self.corrupt_until, self.conversions + 1)
            elif not self.analog.frozen:
                self._counts = counts
            if self.unseen_edges:
                self.unseen_edges -= 1
            elif self.drdy_connected:
                self._falls += 1
                self._fell_ns = due_ns
                self.unseen_edges = self.unseen_between
            self._next_ns = due_ns + self._period_ns if due_ns < self._stop_ns else _NEVER

    def _read_frame(self, data: bytes) -> bytes:
        reply = b"\0" + self.frame()
        if data != self._whole_read:
            self.flag(f"RDATA must be followed by {len(reply) - 1} zero bytes")
            return reply.ljust(len(data), b"\0")[: len(data)]
        return reply

    def _command(self, data: bytes, now_ns: int) -> bytes:
        """Obey the command at the head of `data`, and return a byte for each that it took."""
        opcode = data[0]
        if self.standby and opcode != 0x02:
            self.flag(f"{opcode:02X} sent in standby")
        elif self.streaming and opcode not in (0x02, 0x04, 0x06, 0x08, 0x0A, 0x10, 0x11):
            if opcode and not self._upset:
                self.flag(f"{opcode:02X} sent in RDATAC mode")
            return self.frame().ljust(len(data), b"\0")[: len(data)]
        elif opcode >> 5 in (1, 2):
            return self._access_registers(data, now_ns)
        elif opcode == 0x12:
            return self._read_frame(data)
        elif opcode:
            self._obey(opcode, now_ns)
            if opcode == 0x06 and len(data) > 1:
                self.flag("bytes sent straight after RESET")
                return bytes(len(data))
        return b"\0"

    def _obey(self, opcode: int, now_ns: int) -> None:
        match opcode:
            case 0x02:
                self.standby = False
            case 0x04:
                self.standby, self._next_ns = True, _NEVER
            case 0x06:
                self.reset()
            case 0x08:
                self._start_by_opcode(now_ns)
            case 0x0A:
                self._stop_ns = _NEVER if self.start_pin_high else self._next_ns
            case 0x10 | 0x11:
                self.streaming, self._upset = opcode == 0x10, False
            case _:
                self.flag(f"{opcode:02X} is no opcode")

    def _start_by_opcode(self, now_ns: int) -> None:
        if not self.registers[3] & 0x80 or now_ns < self._reference_ready_ns:
            self.flag("START before the reference has been on for 150 ms")
        if self._next_ns == _NEVER:
            self.start(now_ns)
        elif not self.start_pin_high:
            self.flag("START while converting, which the datasheet leaves undefined")

    def _access_registers(self, data: bytes, now_ns: int) -> bytes:
        first = data[0] & 0x1F
        count = data[1] + 1 if len(data) > 1 else 1
        if len(data) < count + 2 or first + count > len(self.registers):
            self.flag(f"register command {data[:2].hex(' ')} is cut short or runs past the last register")
            return bytes(len(data))
        if data[0] >> 5 == 1:
            self.registers[18:20] = self._inputs.lead_off_bits(self.conversions)
            return bytes([0, 0, *self.registers[first : first + count]])
        for address, value in enumerate(data[2 : count + 2], start=first):
            self._write(address, value, now_ns)
        return bytes(count + 2)

    def _write(self, address: int, value: int, now_ns: int) -> None:
        reserved, required = _RESERVED.get(address, (0, 0))
        field, forbidden = _FORBIDDEN.get(address, (0, 1))
        if value & reserved != required or value & field == forbidden:
            self.flag(f"{value:02X} is not allowed in register {address:02X}")
        elif address in _READ_ONLY or 5 + self._channels <= address < 13:
            self.flag(f"register {address:02X} is read-only or belongs to an absent channel")
        elif value != self.registers[address]:
            if address == 3 and value & ~self.registers[3] & 0x80:
                self._reference_ready_ns = now_ns + _REFERENCE_NS
            self.registers[address] = value
            self.refresh()
            if address == 1 and self._next_ns != _NEVER:
                self.start(now_ns)
