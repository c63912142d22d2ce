"""The real back ends of the pin interface in `edge.drivers.pins`."""

from typing import Literal

from edge.drivers.gpio.gpiod_backend import GpiodPins
from edge.drivers.gpio.rpi_backend import RpiPins
from edge.drivers.pins import Gpio


def open_gpio(backend: Literal["gpiod", "rpi-gpio"]) -> Gpio:
    """Claims no pin yet. HardwareError says what is missing and how to mend it."""
    return GpiodPins() if backend == "gpiod" else RpiPins()
