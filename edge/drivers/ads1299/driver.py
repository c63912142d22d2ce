"""Powers the chip up and reads it one frame at a time.

The chip stays out of continuous-read mode. Each frame is fetched with RDATA, which the next
conversion cannot corrupt, and the registers stay readable, so a reset shows.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.config.schema import Amplifier
from edge.control.faults import Fault
from edge.drivers.ads1299 import registers
from edge.drivers.ads1299.counter import ConversionCounter
from edge.drivers.ads1299.registers import Input, Register
from edge.drivers.ads1299.selftest import Capture, SelfTest, run_self_test
from edge.drivers.pins import Gpio
from edge.drivers.spi import Spi, device_path
from edge.errors import HardwareError

# The datasheet's waits, with room for an oscillator that is 2.5 % slow.
_POWER_ON_NS = 132 * NS_PER_MS
_REFERENCE_NS = 150 * NS_PER_MS
_RESET_NS = 20_000
_CS_HOLD_US = 3
_WAKE_TRIES = 10  # after power-down, VCAP1 may need a second to charge
_PATIENCE_PERIODS = 3
_READ_TRIES = 3
_CHECKS_PER_S = 10


class Reading(NamedTuple):
    counts: int  # with a fault, the last good value
    lost: int  # samples missed just before this one
    lead_off: int  # 0 unless sensing with DC; then 1 for the positive lead plus 2 for the negative
    drdy_ns: int
    fault: Fault | None


class Ads1299:
    """It closes the SPI port; the pins belong to whoever opened them."""

    def __init__(self, spi: Spi, gpio: Gpio, clock: Clock, settings: Amplifier) -> None:
        self.channels = 0  # of the part found; 0 before power-up and after close
        self._spi = spi
        self._clock = clock
        self._settings = settings
        self._speed_hz = settings.spi_speed_hz
        self._period_ns = NS_PER_S // settings.rate_hz
        self._patience_ns = _PATIENCE_PERIODS * self._period_ns
        self._safe_ns = self._period_ns // 2
        self._drdy = gpio.falling_edges(settings.drdy)
        if settings.start_pin is not None:
            gpio.output(settings.start_pin)  # held low, so that the opcodes rule
        self._power_pin = None if settings.power_down_pin is None else gpio.output(settings.power_down_pin)
        self._reset_pin = None if settings.reset_pin is None else gpio.output(settings.reset_pin)
        self._dc = False
        self._wanted: dict[int, int] = {}
        self._request = b""
        self._settings_lost = False
        self._counter = ConversionCounter(self._period_ns)
        self._unread = 0
        self._until_check = 0
        self._counts = 0

    def power_up(self) -> None:
        """From any state to configured, verified and stopped, sensing with AC."""
        try:
            self._spi.mode = 1
            self._spi.max_speed_hz = self._speed_hz
        except OSError as error:
            raise self._port_error(error) from error
        if self._power_pin is not None:
            self._power_pin.set(True)
        if self._reset_pin is not None:  # this reaches a chip that no longer takes opcodes
            self._reset_pin.set(False)
            self._clock.sleep_ns(_RESET_NS)
            self._reset_pin.set(True)
        self.channels = self._find_chip()
        self._request = registers.RDATA + bytes(3 + 3 * self.channels)
        self._write(Register.CONFIG3, registers.REFERENCE_AND_BIAS_ON)
        self._clock.sleep_ns(_REFERENCE_NS)
        self._configure(Input.ELECTRODES)

    def self_test(self) -> SelfTest:
        """Takes 0.85 s, off the electrodes, and leaves the chip as `power_up` does."""
        result = run_self_test(self._capture, self._settings.rate_hz, self._settings.drdy)
        self._stop()
        self._configure(Input.ELECTRODES)
        return result

    def start(self) -> None:
        """Start to convert. The count of lost samples starts afresh."""
        self._drdy.wait(0)
        self._counter = ConversionCounter(self._period_ns)
        self._unread = 0
        self._transfer(registers.START)
        # The filter settles for four periods, which is longer than `read` waits.
        self._clock.sleep_ns(3 * self._period_ns)

    def read(self) -> Reading | None:
        """The newest sample, or None if none comes within three periods."""
        edges = self._drdy.wait(self._patience_ns)
        tries = _READ_TRIES
        while edges is not None:
            self._unread += self._counter.count(edges)
            if not tries:
                break
            tries -= 1
            if not self._unread:
                edges = self._drdy.wait(self._period_ns)
                continue
            reply = self._transfer(self._request)
            drdy_ns = edges.timestamp_ns
            # If a later edge has come, the reply may hold either frame. Read again, and count this one lost.
            if self._clock.now_ns() - drdy_ns < self._safe_ns or (edges := self._drdy.wait(0)) is None:
                return self._decode(reply, drdy_ns)
        return None

    def lost_settings(self) -> bool:
        """Whether the registers have changed unasked. Once true, it stays so until `repair`."""
        if registers.first_difference(self._wanted, self._read_registers()) is not None:
            self._settings_lost = True
        return self._settings_lost

    def repair(self) -> None:
        """Blocks for 0.3 s."""
        self.power_up()
        self.start()

    def sense_dc(self, on: bool) -> None:
        """Swap the AC impedance current for the DC one that the lead-off bits need, or back."""
        self._dc = on
        self._wanted[Register.LOFF] = registers.LEAD_OFF_DC if on else registers.LEAD_OFF_AC
        self._write(Register.LOFF, self._wanted[Register.LOFF])

    def close(self) -> None:
        """A reset ends the conversions, the bias drive and the test current."""
        if self.channels:
            with suppress(HardwareError):
                self._transfer(registers.RESET)
        self.channels = 0
        self._spi.close()

    def _decode(self, reply: Sequence[int], drdy_ns: int) -> Reading:
        lost, self._unread = self._unread - 1, 0
        corrupt = reply[1] >> 4 != 0xC
        self._until_check -= 1
        if corrupt or self._until_check <= 0:
            self._until_check = self._settings.rate_hz // _CHECKS_PER_S
            self.lost_settings()
        if corrupt or self._settings_lost:
            fault = Fault.CHIP_RESET if self._settings_lost else Fault.STALE_SAMPLES
            return Reading(self._counts, lost, 0, drdy_ns, fault)
        self._counts = counts = ((reply[4] ^ 0x80) << 16 | reply[5] << 8 | reply[6]) - 0x800000
        lead_off = (reply[2] >> 4 & 1 | reply[3] >> 3 & 2) if self._dc else 0
        return Reading(counts, lost, lead_off, drdy_ns, None)

    def _find_chip(self) -> int:
        for _ in range(1 if self._power_pin is None else _WAKE_TRIES):
            self._clock.sleep_ns(_POWER_ON_NS)
            # A restart of the service may find the chip in standby or streaming.
            for command in (registers.WAKEUP, registers.SDATAC, registers.STOP, registers.RESET, registers.SDATAC):
                self._transfer(command)
                self._clock.sleep_ns(_RESET_NS)
            chip_id = self._read_registers()[Register.ID]
            if channels := registers.CHANNELS_BY_ID.get(chip_id & registers.ID_MASK):
                return channels
        found = "No ADS1299 answers" if chip_id in (0x00, 0xFF) else "The chip is no ADS1299"
        raise HardwareError(
            f"{found} on {device_path(self._settings)}: its ID reads {chip_id:02X}. Check the board's power and "
            "seating, the SPI wires, that RESET and PWDN are high, and `amplifier.spi_device`."
        )

    def _configure(self, source: Input) -> None:
        self._wanted = registers.wanted(self._settings, self.channels, source)
        for address, value in self._wanted.items():
            self._write(address, value)
        read = self._read_registers()
        wrong = registers.first_difference(self._wanted, read)
        if wrong is not None:
            raise HardwareError(
                f"ADS1299 register {wrong:02X} reads {read[wrong]:02X} after writing {self._wanted[wrong]:02X}. "
                "Check the board's supply and the SPI wires, or lower `amplifier.spi_speed_hz`."
            )
        self._settings_lost = self._dc = False

    def _capture(self, source: Input, samples: int) -> Capture:
        self._stop()
        self._configure(source)
        self.start()
        readings: list[Reading] = []
        while len(readings) < samples and (reading := self.read() or self.read()):
            readings.append(reading)
        periods = sum(1 + reading.lost for reading in readings[1:])
        rate_hz = periods * NS_PER_S / (readings[-1].drdy_ns - readings[0].drdy_ns) if periods else 0.0
        return Capture([each.counts for each in readings], sum(each.fault is not None for each in readings), rate_hz)

    def _stop(self) -> None:
        self._transfer(registers.STOP)
        self._clock.sleep_ns(self._period_ns * 5 // 4)  # the running conversion finishes

    def _write(self, address: int, value: int) -> None:
        self._transfer(bytes([registers.WREG | address, 0, value]))

    def _read_registers(self) -> Sequence[int]:
        return self._transfer(registers.READ_ALL)[2:]

    def _transfer(self, data: bytes) -> Sequence[int]:
        try:
            return self._spi.xfer2(data, self._speed_hz, _CS_HOLD_US)
        except OSError as error:
            raise self._port_error(error) from error

    def _port_error(self, error: OSError) -> HardwareError:
        return HardwareError(f"{device_path(self._settings)} failed: {error.strerror}. Run `brainswitch doctor`.")
