"""Opens the box's devices, real or emulated, and closes them with the stimulator first."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Protocol

from edge.clock import Clock, SystemClock
from edge.config.schema import Config
from edge.drivers.ads1299 import Ads1299
from edge.drivers.gpio import open_gpio
from edge.drivers.pins import Gpio
from edge.drivers.spi import Spi, open_spi
from edge.drivers.stimulators.base import Stimulator
from edge.drivers.stimulators.factory import open_stimulator
from edge.errors import HardwareError
from edge.service.loop.box import Devices


class Hardware(Protocol):
    """What lies below the drivers."""

    @property
    def clock(self) -> Clock: ...

    @property
    def press(self) -> Callable[[str], None] | None: ...

    def open_spi(self) -> Spi: ...

    def open_gpio(self) -> Gpio: ...

    def open_stimulator(self, gpio: Gpio) -> Stimulator: ...

    def poll(self) -> None:
        """Called after each turn, for emulators, which have no threads."""


class RealHardware:
    clock = SystemClock()
    press = None

    def __init__(self, config: Config) -> None:
        self._config = config

    def open_spi(self) -> Spi:
        return open_spi(self._config.amplifier)

    def open_gpio(self) -> Gpio:
        return open_gpio(self._config.pins.backend)

    def open_stimulator(self, gpio: Gpio) -> Stimulator:
        return open_stimulator(self._config, gpio, self.clock)

    def poll(self) -> None:
        pass


def open_devices(config: Config, hardware: Hardware, stack: ExitStack) -> Devices:
    """Each goes on `stack` as it opens, so a failure part-way closes those before it."""
    spi = stack.enter_context(closing(hardware.open_spi()))
    gpio = stack.enter_context(closing(hardware.open_gpio()))
    amplifier = stack.enter_context(closing(Ads1299(spi, gpio, hardware.clock, config.amplifier)))
    stimulator = stack.enter_context(closing(hardware.open_stimulator(gpio)))
    amplifier.power_up()
    if not (self_test := amplifier.self_test()).passed:
        raise HardwareError(f"The amplifier failed its self-test. {self_test.reason}")
    return Devices(hardware.clock, gpio, amplifier, stimulator, hardware.press)
