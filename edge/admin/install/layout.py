"""Where an installed box keeps things. The files in systemd/ name the same places."""

from pathlib import Path

USER = "brainswitch"
SERVICE = "brainswitch.service"

PROGRAM = Path("/opt/brainswitch")
RELEASES = PROGRAM / "releases"
CURRENT = PROGRAM / "current"
LAUNCHER = Path("/usr/local/bin/brainswitch")
CACHE = Path("/var/cache/brainswitch")
BOOT_CONFIG = Path("/boot/firmware/config.txt")

UNIT = Path("/etc/systemd/system") / SERVICE
SIMULATE_DROP_IN = UNIT.with_name(f"{SERVICE}.d") / "simulate.conf"
WATCHDOG = Path("/etc/systemd/system.conf.d/90-brainswitch.conf")
UDEV_RULES = Path("/etc/udev/rules.d/70-brainswitch.rules")
SYSUSERS = Path("/etc/sysusers.d/brainswitch.conf")
SUDO_RULE = Path("/etc/sudoers.d/brainswitch")


def under(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")
