"""Builds each version in a virtual environment of its own, so that a failed upgrade leaves the old one running."""

import json
import os
import shutil
import sys
import tempfile
import zipfile
from importlib import metadata, util
from pathlib import Path
from urllib.parse import unquote, urlsplit

from edge.admin.install.layout import CURRENT, LAUNCHER, RELEASES
from edge.admin.install.packages import install_packages
from edge.admin.install.shell import run, say
from edge.config.schema import Config
from edge.errors import InputError
from edge.storage.atomic import sync_folder

_PYTHON = "/usr/bin/python3"  # the unit cannot see one in a home folder
_NO_LGPIO_WHEEL_FROM = (3, 13)
_WHEELS = "brainswitch-*.whl"
_CONSTRAINTS = "edge/service/install/constraints.txt"  # released installers read this path in a new wheel
_NOT_SOURCE = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")
_SOURCES = "Give a checkout's folder, a wheel, or a git URL such as git+https://HOST/brainswitch.git@v1."
_UNCHANGED = "The installed version is unchanged."


def running_release() -> Path | None:
    """The release that this very command runs from, if it is one."""
    prefix = Path(sys.prefix).resolve()
    return prefix if prefix.parent == RELEASES.resolve() else None


def has_drivers(config: Config) -> bool:
    modules = ["spidev", "gpiod", *["RPi"] * (config.pins.backend == "rpi-gpio")]
    return all(util.find_spec(module) for module in modules)


def own_source() -> str:
    """Where this command came from. Never the bare name: the project is in no registry."""
    if release := running_release():
        return str(next(release.glob(_WHEELS)))
    if ((checkout := Path(__file__).resolve().parents[3]) / "pyproject.toml").exists():
        return str(checkout)
    origin = json.loads(metadata.distribution("brainswitch").read_text("direct_url.json") or "{}")
    if "vcs_info" in origin:
        return f"git+{origin['url']}@{origin['vcs_info']['commit_id']}"
    if (url := urlsplit(origin.get("url", ""))).scheme == "file":
        return unquote(url.path)
    raise InputError(f"This copy of brainswitch does not know where it came from. {_SOURCES}")


def resolve_source(source: str) -> str:
    """The source as pip takes it, in a form that pip cannot mistake for a name."""
    path = Path(source)
    if (path / "pyproject.toml").is_file() or (path.is_file() and path.suffix == ".whl"):
        return str(path.resolve())
    if source.startswith("git+") and "://" in source:
        return source
    if source.startswith("git@") and ":" in source:
        return f"git+ssh://{source.replace(':', '/', 1)}"
    if urlsplit(source).scheme in ("http", "https", "ssh", "git", "file"):
        return source if source.endswith(".whl") else f"git+{source}"
    raise InputError(f"There is no brainswitch at {source}. {_SOURCES}")


def build_release(source: str, config: Config, simulate: bool) -> Path:
    needs_lgpio = not simulate and config.pins.backend == "rpi-gpio"
    _install_tools(source, simulate, needs_lgpio)
    RELEASES.mkdir(parents=True, exist_ok=True)
    release = RELEASES / str(max((int(r.name) for r in RELEASES.iterdir() if r.name.isdigit()), default=0) + 1)
    release.mkdir()
    try:
        say(f"Building {release}. On a Pi this takes some minutes.")
        run(_PYTHON, "-m", "venv", release, mend="Free some space in /opt.")
        wheel = _make_wheel(source, release)
        wanted = [str(wheel) if simulate else f"{wheel}[pi]"]
        if needs_lgpio:  # by name, since the release may be one that has no extra for them
            wanted += ["rpi-lgpio", "lgpio>=0.2.2.0"]  # an older lgpio is an empty stub
        mend = f"Check the network and the free space. {_UNCHANGED}"
        run(release / "bin/pip", "install", "--constraint", _unpack_constraints(wheel), *wanted, mend=mend)
    except BaseException:
        shutil.rmtree(release)
        raise
    return release


def make_current(release: Path) -> None:
    os.sync()  # after a power cut the link must not point at half-written files
    for link, target in ((CURRENT, release), (LAUNCHER, CURRENT / "bin/brainswitch")):
        fresh = link.with_name(f".{link.name}.new")
        fresh.parent.mkdir(parents=True, exist_ok=True)
        fresh.unlink(missing_ok=True)
        fresh.symlink_to(target)
        fresh.replace(link)
        sync_folder(link.parent)


def remove_unused_releases() -> None:
    for release in RELEASES.iterdir():
        if release.resolve() != CURRENT.resolve():
            shutil.rmtree(release)


def _install_tools(source: str, simulate: bool, needs_lgpio: bool) -> None:
    tools = ["python3-venv", "sudo"]
    tools += [] if simulate else ["python3-dev", "gcc", "libc6-dev"]  # spidev has no wheel
    tools += ["swig", "liblgpio-dev"] if needs_lgpio and _system_python() >= _NO_LGPIO_WHEEL_FROM else []
    tools += ["git", "ca-certificates"] if source.startswith("git+") else []
    install_packages(tools)


def _system_python() -> tuple[int, ...]:
    """Not this command's own, which may be another."""
    version = run(_PYTHON, "--version", mend="Install python3.").split()[1]
    return tuple(map(int, version.split(".")[:2]))


def _make_wheel(source: str, release: Path) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        if Path(source).is_dir():  # a build as root must leave nothing in someone's checkout
            source = str(shutil.copytree(source, Path(scratch, "source"), symlinks=True, ignore=_NOT_SOURCE))
        run(release / "bin/pip", "wheel", "--no-deps", "-w", release, source, mend=f"{_SOURCES} {_UNCHANGED}")
    wheel = next(release.glob(_WHEELS), None)
    if wheel is None:
        raise InputError(f"That is another project than brainswitch. {_SOURCES}")
    return wheel


def _unpack_constraints(wheel: Path) -> Path:
    """The versions that this release was tested with."""
    path = wheel.with_name("constraints.txt")
    try:
        with zipfile.ZipFile(wheel) as archive:
            path.write_bytes(archive.read(_CONSTRAINTS))
    except (KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{wheel.name} is damaged or incomplete. Build or copy it again. {_UNCHANGED}") from error
    return path
