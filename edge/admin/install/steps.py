"""The install and the removal, step by step."""

import os
import pwd
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from edge import __version__
from edge.admin.install import files, release
from edge.admin.install.layout import BOOT_CONFIG, CACHE, SERVICE, SYSUSERS, UNIT, USER
from edge.admin.install.packages import install_voice_packages
from edge.admin.install.shell import run, say, succeeds
from edge.config.reader import SYSTEM_CONFIG, SYSTEM_STATE_DIR
from edge.errors import HardwareError, InputError

_ROOT = Path("/")
_JOURNAL = "`journalctl -u brainswitch -b` says more."
_WARM_UP = "from edge.control.detector import compile_all; compile_all()"


def stage(root: Path, simulate: bool) -> list[Path]:
    """Only the files, into a folder. No user, program or service is made."""
    with _writing():
        return files.place_files(root, simulate)


def unstage(root: Path, delete_data: bool) -> None:
    with _writing():
        files.remove_files(root, delete_data)


def install(source: str | None, simulate: bool, engineers: Sequence[str], check_idle: Callable[[], None]) -> None:
    """`check_idle` raises if the running box must not be stopped now."""
    source = release.resolve_source(source) if source is not None else None
    _check_machine()
    check_idle()
    if sys.maxsize < 2**32:
        raise HardwareError("This system is 32-bit, and Numba needs 64. Install the 64-bit Raspberry Pi OS.")
    if not simulate and not BOOT_CONFIG.exists():
        raise HardwareError(
            f"There is no {BOOT_CONFIG}, so this is no current Raspberry Pi OS. Elsewhere add --simulate."
        )
    if unknown := [name for name in engineers if not _user_exists(name)]:
        raise InputError(f"There is no account {unknown[0]}. Make it with adduser, then try again.")
    config = files.installed_config(_ROOT)
    own = release.running_release()
    with _writing():
        if own and source is None and (simulate or release.has_drivers(config)):
            _activate(own, simulate, engineers, check_idle)
        else:
            built = release.build_release(source or release.resolve_source(release.own_source()), config, simulate)
            _hand_over(built, simulate, engineers)


def uninstall(delete_data: bool, check_idle: Callable[[], None]) -> None:
    _check_machine()
    check_idle()
    if UNIT.exists():
        run("systemctl", "disable", "--now", SERVICE, mend=_JOURNAL)
    with _writing():
        files.remove_files(_ROOT, delete_data)
    run("systemctl", "daemon-reload", mend=_JOURNAL)
    if delete_data and _user_exists(USER):  # while its files stay, its number must not pass to another user
        run("userdel", USER, mend=f"End that user's processes, then run `userdel {USER}`.")
        succeeds("groupdel", USER)  # userdel leaves a group that has members


def _hand_over(built: Path, simulate: bool, engineers: Sequence[str]) -> None:
    """The new version finishes its own install, with its own unit and its own reading of the config."""
    options = [*["--simulate"] * simulate, *(f"--engineer={name}" for name in engineers)]
    done = subprocess.run([built / "bin/python", "-I", "-m", "edge", "install", *options], check=False)
    release.remove_unused_releases()
    if done.returncode:
        sys.exit(InputError.exit_code)  # it has said why


def _activate(own: Path, simulate: bool, engineers: Sequence[str], check_idle: Callable[[], None]) -> None:
    changed = files.place_files(_ROOT, simulate)
    run("systemd-sysusers", SYSUSERS, mend="Make /etc writable.")
    for folder in (SYSTEM_STATE_DIR, CACHE):
        run("chown", "-R", "-H", f"{USER}:{USER}", folder, mend=f"{folder} needs a Linux file system, such as ext4.")
    for name in engineers:
        run("usermod", "--append", "--groups", USER, name, mend="Check the account's name.")
    install_voice_packages()  # here, since an older installer may have built this release
    _warm_cache(own)
    check_idle()  # again: the build took minutes
    succeeds("systemctl", "stop", SERVICE)  # before its files change under it
    release.make_current(own)
    run("systemctl", "daemon-reload", mend=_JOURNAL)
    run("systemctl", "enable", SERVICE, mend=_JOURNAL)
    say(f"brainswitch {__version__} is installed. Config: {SYSTEM_CONFIG}. Data: {SYSTEM_STATE_DIR}.")
    if engineers:
        say(f"From their next login, these accounts can look after the box: {', '.join(engineers)}.")
    if BOOT_CONFIG in changed and not simulate:
        say("The boot settings changed, so the service starts after `sudo reboot`.")
        return
    mend = f"The service is not ready and will keep trying. Run `sudo brainswitch doctor`; {_JOURNAL}"
    run("systemctl", "start", SERVICE, mend=mend)
    say("The service is running, disarmed.")


def _warm_cache(own: Path) -> None:
    say("Compiling the kernel.")
    with_cache = {"NUMBA_CACHE_DIR": str(CACHE)}
    mend = "This version does not run here, so it was not put in use."
    run(own / "bin/python", "-c", _WARM_UP, mend=mend, env=with_cache, user=USER, group=USER, extra_groups=[], cwd="/")


def _check_machine() -> None:
    if os.geteuid() != 0:
        raise InputError("This changes the system: run it with sudo. `--root DIR` needs no rights.")
    if not Path("/run/systemd/system").is_dir():
        raise InputError("systemd is not running here. `--root DIR` works on a folder without it.")
    if "overlayroot=tmpfs" in Path("/proc/cmdline").read_text():
        raise InputError("The root is read-only, so a change would vanish. docs/install.md says how to unlock it.")


def _user_exists(name: str) -> bool:
    try:
        pwd.getpwnam(name)
    except KeyError:
        return False
    return True


@contextmanager
def _writing() -> Iterator[None]:
    umask = os.umask(0o022)  # the service's user must be able to read what root installs
    try:
        yield
    except OSError as error:
        place = f" {error.filename}" if error.filename else ""
        raise InputError(
            f"Cannot write{place}: {error.strerror or error}. Make it writable or free some space, then try again."
        ) from error
    finally:
        os.umask(umask)
