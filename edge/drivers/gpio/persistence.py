"""Whether the kernel goes on driving an output after its program has died."""

from pathlib import Path

from edge.drivers.gpio.gpiod_backend import HEADER_MODULES, GpiodPins
from edge.errors import HardwareError


def outputs_persist(root: Path) -> bool | None:
    """None where the kernel does not say. It may hold several boards' modules, and only the header's has a say."""
    try:
        module = HEADER_MODULES[GpiodPins(root / "dev").label]
        setting = (root / "sys/module" / module / "parameters/persist_gpio_outputs").read_text()
    except (HardwareError, OSError):
        return None
    return setting.strip() != "N"
