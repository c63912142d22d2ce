"""The Pi's own under-voltage detector. The kernel refreshes it every 2 s."""

from pathlib import Path


def under_voltage(root: Path = Path("/")) -> bool | None:
    """None where there is no detector. It reads files, so the loop must not call it."""
    for device in (root / "sys/class/hwmon").glob("hwmon*"):
        try:
            if (device / "name").read_bytes().strip() == b"rpi_volt":
                return int((device / "in0_lcrit_alarm").read_bytes()) != 0
        except (OSError, ValueError):
            continue
    return None
