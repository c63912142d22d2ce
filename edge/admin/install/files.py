"""The files that make a Pi a box: the unit, the rules, the boot settings and the first config."""

import re
import shutil
from contextlib import suppress
from pathlib import Path
from string import Template

from edge.admin.install import layout
from edge.admin.install.layout import BOOT_CONFIG, under
from edge.config.reader import SYSTEM_CONFIG, SYSTEM_STATE_DIR, default_config_text, load_config, parse_config
from edge.config.schema import Config
from edge.errors import InputError
from edge.storage.atomic import write_atomically

_TEMPLATES = Path(__file__).with_name("systemd")
_ALWAYS = {layout.UNIT: "brainswitch.service", layout.SYSUSERS: "sysusers.conf", layout.SUDO_RULE: "sudoers"}
_REAL = {layout.UDEV_RULES: "udev.rules", layout.WATCHDOG: "watchdog.conf"}
_SIMULATED = {layout.SIMULATE_DROP_IN: "simulate.conf"}

_BEGIN = b"# brainswitch begins: `brainswitch install` rewrites these lines"
_END = b"# brainswitch ends"
_BLOCK = re.compile(rb"^%b\r?\n.*?^%b\r?(\n|\Z)" % (re.escape(_BEGIN), re.escape(_END)), re.DOTALL | re.MULTILINE)


def installed_config(root: Path) -> Config:
    path = under(root, SYSTEM_CONFIG)
    return load_config(path) if path.exists() else parse_config(default_config_text())


def place_files(root: Path, simulate: bool) -> list[Path]:
    """Returns the files that changed, as the box would name them. An existing config is never touched."""
    config = installed_config(root)
    chosen = _ALWAYS | (_SIMULATED if simulate else _REAL)
    wanted: dict[Path, bytes | None] = {BOOT_CONFIG: _boot_config(root, None if simulate else config)}
    for path, template in (_ALWAYS | _REAL | _SIMULATED).items():
        wanted[path] = (_TEMPLATES / template).read_bytes() if path in chosen else None
    if not under(root, SYSTEM_CONFIG).exists():
        wanted[SYSTEM_CONFIG] = default_config_text().encode()
    changed = [path for path, data in wanted.items() if _put(root, path, data)]
    for folder in (SYSTEM_STATE_DIR, layout.CACHE):
        under(root, folder).mkdir(parents=True, exist_ok=True)
        under(root, folder).chmod(0o750)  # the group reaches the socket, and nothing else here is open to it
    return changed


def remove_files(root: Path, delete_data: bool) -> None:
    _put(root, BOOT_CONFIG, _boot_config(root, None))
    for path in (*_ALWAYS, *_REAL, *_SIMULATED, layout.LAUNCHER):
        under(root, path).unlink(missing_ok=True)
    with suppress(OSError):  # it may hold the engineer's own drop-ins
        under(root, layout.SIMULATE_DROP_IN.parent).rmdir()
    data = (SYSTEM_CONFIG.parent, SYSTEM_STATE_DIR) if delete_data else ()
    for folder in (layout.PROGRAM, layout.CACHE, *data):
        _remove_folder(under(root, folder))


def boot_settings(config: Config) -> bytes:
    low_pins = ",".join(map(str, sorted({*config.stimulator_pins().values(), config.pins.buzzer})))
    text = Template((_TEMPLATES / "boot.txt").read_text()).substitute(low_pins=low_pins, led_pin=config.pins.led)
    return b"%b\n%b%b\n" % (_BEGIN, text.encode(), _END)


def _boot_config(root: Path, config: Config | None) -> bytes | None:
    """The firmware's file with our block last, so that it wins, or without it. Other lines keep their bytes."""
    path = under(root, BOOT_CONFIG)
    text = path.read_bytes() if path.exists() else b""
    others = _BLOCK.sub(b"", text)
    if _BEGIN in others or any(block.group().count(_BEGIN) > 1 for block in _BLOCK.finditer(text)):
        raise InputError(f"{path} has brainswitch's first line without its last. Delete those lines, then try again.")
    if config is None:
        return others if path.exists() else None
    return others + (b"\n" if others and not others.endswith(b"\n") else b"") + boot_settings(config)


def _put(root: Path, path: Path, data: bytes | None) -> bool:
    target = under(root, path)
    if (target.read_bytes() if target.exists() else None) == data:
        return False
    if data is None:
        target.unlink()
    else:
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, data, 0o440 if path == layout.SUDO_RULE else 0o644)
    return True


def _remove_folder(folder: Path) -> None:
    """A mount point, or a link to a data partition, is emptied and stays."""
    if not folder.is_dir():
        return
    for entry in folder.iterdir():
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        else:
            entry.unlink()
    if not (folder.is_symlink() or folder.is_mount()):
        folder.rmdir()
