"""An ADS1299 behind a py-spidev port, with the library's traps and a way to cause each fault."""

import errno
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal

from edge.clock import Clock
from edge.config.schema import Amplifier
from edge.control.faults import Fault
from edge.errors import InputError
from edge.sim.ads1299_analog import Analog, Source
from edge.sim.ads1299_chip import Chip
from edge.sim.gpio import SimGpio

_MOST_BYTES = 4096
_SIDES = {"positive": ("signal",), "negative": ("ref",), "both": ("signal", "ref")}
_PIEEG_SERIES_KOHM = 5.4
# The bench's own figures are 7.5 % lower, since they leave out the converter's droop at 31.25 Hz.
_PIEEG_CURRENTS_NA = (5.24, 4.97, 5.51, 5.62, 5.08, 5.19, 5.08, 5.24)
# Register access failed at times from this speed up. How often is not known.
_PIEEG_SHAKY_HZ, _SHAKY_SHARE = 2_000_000, 0.3


class EmulatedAds1299:
    """`source` is asked once for each conversion of the electrodes, read or not.

    `impedance_kohm` is as for `set_impedance`, and `oscillator` scales the chip's clock. With `matched`, the inputs'
    test currents are equal, so the tone cancels from a channel of several, which then reads `source` exactly.
    What a driver does against the datasheet is listed in `violations`.
    """

    def __init__(
        self,
        clock: Clock,
        gpio: SimGpio,
        settings: Amplifier,
        source: Source,
        *,
        channels: int = 8,
        impedance_kohm: float = 10.0,
        oscillator: float = 1.0,
        matched: bool = False,
    ) -> None:
        self.mode = 0  # spidev opens with whatever the port was left at
        self.max_speed_hz = 125_000_000
        self._settings = settings
        self._leads = leads = settings.leads
        pieeg = settings.board == "pieeg"
        currents_na = _PIEEG_CURRENTS_NA if pieeg else (6.0,) * 8
        self._healthy = Analog(
            leads.inputs,
            leads.shared_ref,
            series_kohm=_PIEEG_SERIES_KOHM if pieeg else settings.series_kohm,
            currents_na=currents_na[:1] * 8 if matched else currents_na,
            **self._pair(impedance_kohm),
        )
        self._shaky_hz = _PIEEG_SHAKY_HZ if pieeg else float("inf")
        self._bad_register_share = self._bad_frame_share = 0.0
        self._luck = random.Random(1299)
        self.chip = Chip(clock, source, self._healthy, channels, oscillator)
        self.violations = self.chip.violations
        self._open = True
        self._idle_byte: int | None = None  # what MISO reads with no chip on it
        self._held_low = {pin for pin in (settings.power_down_pin, settings.reset_pin) if pin is not None}
        # A byte, and the hold before CS rises, must each last the four ticks that decoding takes.
        self._fastest_hz = 2e9 / self.chip.tick_ns
        self._shortest_hold_us = 4 * self.chip.tick_ns / 1000
        self._connect_pins(gpio, settings)

    def open(self, bus: int, device: int, /) -> None:
        self._open = True

    def close(self) -> None:
        self._open = False

    def xfer2(self, data: Sequence[int], speed_hz: int = 0, delay_usecs: int = 0, /) -> Sequence[int]:
        if type(data) is bytes and 0 < len(data) <= _MOST_BYTES:
            return list(self._exchange(data, speed_hz or self.max_speed_hz, delay_usecs))
        if len(data) > _MOST_BYTES:
            raise OverflowError(f"Argument list size exceeds {_MOST_BYTES} bytes.")
        if not data or not all(isinstance(item, int) for item in data):
            raise TypeError("Empty argument list, or a non-integer in it.")
        reply = self._exchange(bytes(item & 0xFF for item in data), speed_hz or self.max_speed_hz, delay_usecs)
        if isinstance(data, list):
            data[:] = reply
            return data
        return tuple(reply) if isinstance(data, tuple) else list(reply)

    def inject(self, fault: Fault) -> None:
        """Cause a fault of the table, and that one alone, until `mend`."""
        causes: dict[Fault, Callable[[], None]] = {
            Fault.LEAD_OFF: self.lead_off,
            Fault.POOR_CONTACT: lambda: self.set_impedance(1.2 * self._settings.max_impedance_kohm),
            Fault.CLIPPING: lambda: self.disturb(swinging=True),
            Fault.HUM: lambda: self.add_hum(2 * self._settings.max_hum_uv),
            Fault.STALE_SAMPLES: self.freeze,
            Fault.DRDY_SILENT: self.silence_drdy,
            Fault.CHIP_RESET: self.reset_unasked,
            Fault.SAMPLES_LOST: lambda: self.miss_samples(1, again=True),
            Fault.CANNOT_START: self.remove_chip,
        }
        causes[fault]()

    def mend(self) -> None:
        """End every injected fault. A chip that was reset or removed still needs the driver's repair."""
        self.chip.catch_up()
        self.chip.analog = self._healthy
        self.chip.drdy_connected = True
        self.chip.unseen_edges = self.chip.unseen_between = self.chip.corrupt_until = 0
        self.chip.refresh()
        self._idle_byte = None
        self.spoil_reads(0)

    def disturb(self, **changes: Any) -> None:
        """Change any field of `Analog`, such as noise_scale=0 for an impossible self-test."""
        self.chip.catch_up()
        self.chip.analog = replace(self.chip.analog, **changes)
        self.chip.refresh()

    def lift(self, lead: str) -> None:
        """`lead` is "signal" (the channel's first electrode), "ref", "bias" or an electrode's name."""
        self._place(lead, lifted=True)

    def seat(self, lead: str) -> None:
        self._place(lead, lifted=False)

    def lead_off(self, side: Literal["positive", "negative", "both"] = "positive", *, rails: bool = False) -> None:
        self.disturb(rails=rails)
        for lead in _SIDES[side]:
            self.lift(lead)

    def set_impedance(self, kohm: float, lead: str | None = None) -> None:
        """Of one electrode, or with no `lead` of the channel's two sides together."""
        if lead is None:
            self.disturb(**self._pair(kohm))
        elif isinstance(pin := self._pin(lead), int):
            self.disturb(kohm=tuple(kohm if n == pin else old for n, old in enumerate(self.chip.analog.kohm)))
        elif pin == "ref":
            self.disturb(ref_kohm=kohm)

    def set_hum(self, rms_uv: float) -> None:
        self.disturb(hum_uv=rms_uv)

    def add_hum(self, rms_uv: float, mains_hz: float = 50.0) -> None:
        self.disturb(hum_uv=rms_uv, hum_hz=mains_hz)

    def set_mains(self, mains_hz: float, shared_rms_uv: float, wander_percent: float) -> None:
        """Hum that reaches every input alike, as through a REF with poor contact."""
        self.disturb(hum_hz=mains_hz, shared_hum_uv=shared_rms_uv, hum_wander=wander_percent / 100)

    def rail(self) -> None:
        self.disturb(railed=True)

    def freeze(self) -> None:
        self.disturb(frozen=True)

    def silence_drdy(self) -> None:
        """A broken wire: the chip converts on."""
        self.chip.catch_up()
        self.chip.drdy_connected = False

    def miss_samples(self, count: int, *, again: bool = False) -> None:
        """The next conversions raise no interrupt, so nobody reads them; with `again`, after each sample."""
        self.chip.catch_up()
        self.chip.unseen_edges = count
        self.chip.unseen_between = count if again else 0

    def corrupt_frames(self, count: int) -> None:
        self.chip.catch_up()
        self.chip.corrupt_until = self.chip.conversions + count + 1

    def spoil_reads(self, registers: float, frames: float = 0.0) -> None:
        """These shares of the reads come back as zeros."""
        self._bad_register_share, self._bad_frame_share = registers, frames

    def reset_unasked(self) -> None:
        self.chip.reset(asked=False)

    def tie_start_high(self) -> None:
        """As some boards do. Then DRDY runs on after a reset."""
        self.chip.start_pin_high = True
        self.chip.start(self.chip.catch_up())

    def remove_chip(self, idle_byte: int = 0x00) -> None:
        self.reset_unasked()
        self.silence_drdy()
        self._idle_byte = idle_byte

    def _pair(self, kohm: float) -> dict[str, Any]:
        """Half on each side; but all on the signal where the other side is REF, whose own cannot be measured."""
        alone = self._leads.shared_ref and len(self._leads.inputs) == 1
        return {"kohm": (kohm if alone else kohm / 2,) * 8, "ref_kohm": kohm / 2}

    def _pin(self, lead: str) -> int | str:
        leads = self._leads
        second_side = (leads.channel or "").partition("-")[2].split("+")
        pins: dict[str, int | str] = {"signal": leads.inputs[0], "ref": "ref", "bias": "bias"}
        pins |= {name.casefold(): "ref" for name in (leads.ref, *second_side) if name}
        pins |= {name.casefold(): n for name, n in zip(leads.names, leads.inputs, strict=True)}
        if lead.casefold() not in pins:
            raise InputError(f"There is no lead {lead!r}. Choose one of: {', '.join(pins)}.")
        return pins[lead.casefold()]

    def _place(self, lead: str, *, lifted: bool) -> None:
        self.chip.catch_up()
        analog, pin = self.chip.analog, self._pin(lead)
        if isinstance(pin, int):
            self.disturb(lifted=analog.lifted & ~(1 << pin) | lifted << pin)
        elif pin == "bias":
            self.disturb(bias_lifted=lifted)
        elif lifted == (analog.ref_lifted_at is None):
            self.disturb(ref_lifted_at=self.chip.conversions if lifted else None)

    def _exchange(self, data: bytes, speed_hz: int, hold_us: int) -> bytes:
        if not self._open:
            raise OSError(errno.EBADF, "Bad file descriptor")
        if self._idle_byte is not None or self._held_low:
            return bytes([self._idle_byte or 0]) * len(data)
        if self.mode != 1 or speed_hz > self._fastest_hz or hold_us < self._shortest_hold_us:
            self.chip.flag(
                f"SPI mode {self.mode} at {speed_hz} Hz with CS held {hold_us} µs: needs 1, 4 MHz at most, 2"
            )
            return bytes(len(data))
        if data[0] == 0x12:
            share = self._bad_frame_share
        elif speed_hz >= self._shaky_hz and data[0] >> 5 in (1, 2):
            share = _SHAKY_SHARE  # a read gives zeros, and a write does not stick
        else:
            share = self._bad_register_share if data[0] >> 5 == 1 else 0
        return bytes(len(data)) if share and self._luck.random() < share else self.chip.exchange(data)

    def _connect_pins(self, gpio: SimGpio, settings: Amplifier) -> None:
        def hold(pin: int, high: bool, restart: Callable[[], None]) -> None:
            if high:
                self._held_low.discard(pin)
                restart()
            else:
                self._held_low.add(pin)
                self.chip.reset()

        def on_start(now_ns: int, high: bool) -> None:
            if high:
                self.chip.flag("the START pin must stay low while opcodes start and stop the chip")

        gpio.connect_edges(settings.drdy, self.chip.claim_drdy)
        if (power_down := settings.power_down_pin) is not None:
            gpio.watch(power_down, lambda _, high: hold(power_down, high, self.chip.power_on))
        if (reset := settings.reset_pin) is not None:
            gpio.watch(reset, lambda _, high: hold(reset, high, self.chip.reset))
        if settings.start_pin is not None:
            gpio.watch(settings.start_pin, on_start)
