"""The Pi's under-voltage detector, which the kernel refreshes every 2 s, and its battery's charge."""

from pathlib import Path

_LEVEL_PERCENTS = {"Critical": 0, "Low": 5}  # for a gauge that gives only a word
_MOST_PERCENT = 110  # a MAX17040 reads a little over 100 when full; far more is a failed read


def under_voltage(root: Path = Path("/")) -> bool | None:
    """None where there is no detector. It reads files, so the loop must not call it."""
    for device in (root / "sys/class/hwmon").glob("hwmon*"):
        try:
            if (device / "name").read_bytes().strip() == b"rpi_volt":
                return int((device / "in0_lcrit_alarm").read_bytes()) != 0
        except (OSError, ValueError):
            continue
    return None


def battery_percent(root: Path = Path("/")) -> int | None:
    """The emptiest battery that feeds the Pi, or None where the kernel knows of none."""
    percents = []
    for supply in (root / "sys/class/power_supply").glob("*"):
        told = {name: _attribute(supply, name) for name in ("type", "scope", "present", "capacity", "capacity_level")}
        if told["type"] not in ("Battery", "UPS") or told["scope"] == "Device" or told["present"] == "0":
            continue  # "Device" is the battery of a mouse or a keyboard
        if told["capacity"].isdigit() and int(told["capacity"]) <= _MOST_PERCENT:
            percents.append(min(100, int(told["capacity"])))
        elif told["capacity_level"] in _LEVEL_PERCENTS:
            percents.append(_LEVEL_PERCENTS[told["capacity_level"]])
    return min(percents, default=None)


def _attribute(supply: Path, name: str) -> str:
    try:
        return (supply / name).read_text(encoding="ascii", errors="replace").strip()
    except OSError:
        return ""
