"""What an older config means by a key that it leaves out, so that it behaves as it did."""

from typing import Any

VERSION = 3

_VERSION_1_DEFAULTS: dict[str, dict[str, Any]] = {
    "amplifier": {"inputs": [], "channel": "", "spi_speed_hz": 2_000_000},
    "stimulator": {"check": "advised"},
    "use": {"guard_release": False},
    "pins": {"calibrate_button": 6},
}


def with_own_defaults(table: dict[str, Any]) -> dict[str, Any]:
    """A file with no `version` is version 1."""
    if table.setdefault("version", 1) == 1:
        for name, defaults in _VERSION_1_DEFAULTS.items():
            if isinstance(section := table.get(name, {}), dict):
                table[name] = defaults | section
    return table
