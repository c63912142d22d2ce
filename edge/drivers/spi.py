"""The SPI port, in py-spidev's own shape."""

from collections.abc import Sequence
from typing import Protocol

from edge.config.schema import Amplifier
from edge.errors import HardwareError

INSTALL_MEND = "Install brainswitch with its `pi` extra, or run `sudo brainswitch install`."
ENABLE_MEND = "Add `dtparam=spi=on` to /boot/firmware/config.txt and reboot."
NO_PI_MEND = "Without a Raspberry Pi, give `run` or `selftest` the option --simulate."


class Spi(Protocol):
    mode: int
    max_speed_hz: int

    def xfer2(self, data: Sequence[int], speed_hz: int = 0, delay_usecs: int = 0, /) -> Sequence[int]:
        """One transfer under one chip select, released after the delay. A list is overwritten: pass bytes."""

    def close(self) -> None: ...


def device_path(settings: Amplifier) -> str:
    return f"/dev/spidev0.{settings.spi_device}"


def open_spi(settings: Amplifier) -> Spi:
    try:
        import spidev
    except ImportError as error:
        raise HardwareError(f"The spidev library is missing. {INSTALL_MEND} {NO_PI_MEND}") from error
    port = spidev.SpiDev()
    path = device_path(settings)
    try:
        port.open(0, settings.spi_device)
    except FileNotFoundError as error:
        raise HardwareError(f"{path} does not exist, so SPI is off. {ENABLE_MEND} {NO_PI_MEND}") from error
    except PermissionError as error:
        raise HardwareError(
            f"No permission to open {path}. Run `sudo usermod -aG spi $USER`, then log in again."
        ) from error
    except OSError as error:
        raise HardwareError(f"Cannot open {path}: {error.strerror}. Run `brainswitch doctor`.") from error
    opened: Spi = port
    return opened
