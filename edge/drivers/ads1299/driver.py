"""Powers the chip up and reads it one frame at a time.

The chip stays out of continuous-read mode. Each frame is fetched with RDATA, which the next
conversion cannot corrupt, and the registers stay readable, so a reset shows.
"""

from collections.abc import Sequence
from contextlib import suppress

from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.config.schema import Amplifier
from edge.drivers.ads1299 import registers
from edge.drivers.ads1299.counter import ConversionCounter
from edge.drivers.ads1299.registers import Input, Register
from edge.drivers.ads1299.selftest import Capture, SelfTest, run_self_test
from edge.drivers.pins import Gpio
from edge.drivers.spi import Spi, device_path
from edge.dsp.formats import UV_PER_COUNT
from edge.errors import HardwareError

# The datasheet's waits, with room for an oscillator that is 2.5 % slow.
_POWER_ON_NS = 132 * NS_PER_MS
_REFERENCE_NS = 150 * NS_PER_MS
_RESET_NS = 20_000
_CS_HOLD_US = 3
_WAKE_TRIES = 10  # after power-down, VCAP1 may need a second to charge
_PATIENCE_PERIODS = 3
_READ_TRIES = 3
_REGISTER_HZ = 500_000  # on a PiEEG, register access failed at times at 2 MHz
_REGISTER_TRIES = 4  # SPI has no checksum, so only this many wrong reads in a row are believed


class Ads1299:
    """It closes the SPI port; the pins belong to whoever opened them."""

    def __init__(self, spi: Spi, gpio: Gpio, clock: Clock, settings: Amplifier) -> None:
        self.channels = 0  # of the part found; 0 before power-up and after close
        self.frame_bytes = 0  # in each frame that `read` gives
        self.lost = 0  # samples missed just before the newest frame
        self.drdy_ns = 0  # when that frame was ready
        self.settings_lost = False  # the registers have changed unasked; it stays so until `repair`
        self.wrong_reads = 0  # of the registers, in a row
        self.lead_off_mask = 0  # the bits of a frame's status that say a lead is off; none unless sensing with DC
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
        self._wiring = wiring = settings.leads
        self._lead_off_bits = [12 + n for n in wiring.inputs] + ([] if wiring.shared_ref else [4 + wiring.inputs[0]])
        self._dc, self._floating = False, 0
        self._wanted: dict[int, int] = {}
        self._request = b""
        self._right_read: Sequence[int] | None = None
        self._counter = ConversionCounter(self._period_ns)
        self._unread = 0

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
        if (last := max(self._wiring.inputs) + 1) > self.channels:
            raise HardwareError(f"This ADS1299 has {self.channels} inputs, and `amplifier.inputs` uses input {last}.")
        self._request = registers.RDATA + bytes(3 + 3 * self.channels)
        self.frame_bytes = len(self._request)
        self._set({Register.CONFIG3: registers.REFERENCE_AND_BIAS_ON})
        self._clock.sleep_ns(_REFERENCE_NS)
        self._configure(Input.ELECTRODES)

    def self_test(self) -> SelfTest:
        """Takes 0.85 s, off the electrodes, and leaves the chip as `power_up` does."""
        result = run_self_test(self._capture, self._settings)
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

    def read(self, wait: bool = True) -> Sequence[int] | None:
        """The newest frame as the chip sent it. None if none comes within three periods, or without `wait` at once."""
        edges = self._drdy.wait(self._patience_ns if wait else 0)
        tries = _READ_TRIES
        while edges is not None:
            self._unread += self._counter.count(edges)
            if not tries:
                break
            tries -= 1
            if not self._unread:
                edges = self._drdy.wait(self._period_ns)
                continue
            try:
                frame = self._spi.xfer2(self._request, self._speed_hz, _CS_HOLD_US)
            except OSError as error:
                raise self._port_error(error) from error
            drdy_ns = edges.timestamp_ns
            # If a later edge has come, the reply may hold either frame. Read again, and count this one lost.
            if self._clock.now_ns() - drdy_ns < self._safe_ns or (edges := self._drdy.wait(0)) is None:
                self.lost, self._unread, self.drdy_ns = self._unread - 1, 0, drdy_ns
                return frame
        return None

    def check_settings(self) -> None:
        """Read the registers back once. After a wrong read, call again soon: a stimulation pulse may have spoilt it."""
        read = self._read_registers()
        if read == self._right_read or registers.first_difference(self._wanted, read) is None:
            self._right_read, self.wrong_reads = read, 0
        else:
            self.wrong_reads += 1
            self.settings_lost |= self.wrong_reads >= _REGISTER_TRIES

    def lost_settings(self) -> bool:
        """Find out now, with as many reads as it takes."""
        for _ in range(_REGISTER_TRIES):
            self.check_settings()
            if not self.wrong_reads:
                break
        return self.settings_lost

    def leads_flagged(self, status: int) -> int:
        """From a frame's status under DC: a bit for each input of the channel, and the next for an N pin in use."""
        return sum((status >> bit & 1) << place for place, bit in enumerate(self._lead_off_bits))

    def repair(self) -> None:
        """Blocks for 0.3 s."""
        self.power_up()
        self.start()

    def sense(self, *, dc: bool, floating: int = 0) -> bool:
        """Swap the tone for the DC that the lead-off bits need, or back. `floating` inputs get no tone.

        True if that is a change.
        """
        if changed := (dc, floating) != (self._dc, self._floating):
            self._dc, self._floating = dc, floating
            values = registers.sensing(self._wiring, dc=dc, floating=floating)
            self._wanted |= values
            self.lead_off_mask = sum(1 << bit for bit in self._lead_off_bits) if dc else 0
            self._set(values)  # if they do not stick, the next checks say so
        return changed

    def close(self) -> None:
        """A reset ends the conversions, the bias drive and the test current."""
        if self.channels:
            with suppress(HardwareError):
                self._transfer(registers.RESET)
        self.channels = 0
        self._spi.close()

    def _find_chip(self) -> int:
        for _ in range(1 if self._power_pin is None else _WAKE_TRIES):
            self._clock.sleep_ns(_POWER_ON_NS)
            # A restart of the service may find the chip in standby or streaming.
            for command in (registers.WAKEUP, registers.SDATAC, registers.STOP, registers.RESET, registers.SDATAC):
                self._transfer(command)
                self._clock.sleep_ns(_RESET_NS)
            for _ in range(_REGISTER_TRIES):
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
        if mistake := self._set(self._wanted):
            raise HardwareError(f"{mistake} Check the board's supply and the SPI wires.")
        self.settings_lost = self._dc = False
        self._floating = self.wrong_reads = self.lead_off_mask = 0

    def _set(self, values: dict[int, int]) -> str | None:
        """Write and read back. Returns what stayed wrong."""
        self._right_read = None
        for _ in range(_REGISTER_TRIES):
            for address, value in values.items():
                self._transfer(bytes([registers.WREG | address, 0, value]))
            read = self._read_registers()
            if (wrong := registers.first_difference(values, read)) is None:
                return None
            mistake = f"ADS1299 register {wrong:02X} reads {read[wrong]:02X} after writing {values[wrong]:02X}."
        return mistake

    def _capture(self, source: Input, samples: int) -> Capture:
        self._stop()
        self._configure(source)
        self.start()
        frames: list[Sequence[int]] = []
        first_ns = periods = 0
        while len(frames) < samples and (frame := self.read() or self.read()):
            if frames:
                periods += 1 + self.lost
            else:
                first_ns = self.drdy_ns
            frames.append(frame)
        rate_hz = periods * NS_PER_S / (self.drdy_ns - first_ns) if periods else 0.0
        uv_per_count = UV_PER_COUNT * 24 / registers.gain_for(source, self._settings.gain)
        sound = [frame for frame in frames if frame[1] >> 4 == 0xC]  # every status word begins so
        inputs_uv = [
            [int.from_bytes(frame[4 + 3 * n : 7 + 3 * n], signed=True) * uv_per_count for frame in sound]
            for n in self._wiring.inputs
        ]
        return Capture(inputs_uv, len(frames), len(frames) - len(sound), rate_hz)

    def _stop(self) -> None:
        self._transfer(registers.STOP)
        self._clock.sleep_ns(self._period_ns * 5 // 4)  # the running conversion finishes

    def _read_registers(self) -> Sequence[int]:
        return self._transfer(registers.READ_ALL)[2:]

    def _transfer(self, data: bytes) -> Sequence[int]:
        try:
            return self._spi.xfer2(data, _REGISTER_HZ, _CS_HOLD_US)
        except OSError as error:
            raise self._port_error(error) from error

    def _port_error(self, error: OSError) -> HardwareError:
        return HardwareError(f"{device_path(self._settings)} failed: {error.strerror}. Run `brainswitch doctor`.")
