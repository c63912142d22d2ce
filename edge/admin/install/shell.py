"""Runs the system's own tools for the installer."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from edge.errors import InputError

_SHOWN_LINES = 12


def say(step: str) -> None:
    print(step, file=sys.stderr, flush=True)


def run(*command: str | Path, mend: str, **options: Any) -> str:
    """The command's output. A failure ends the install with the command's last words and `mend`."""
    name = " ".join([Path(command[0]).name, *map(str, command[1:2])])
    try:
        done = _run(command, options)
    except OSError as error:
        raise InputError(f"Cannot run `{name}`: {error.strerror}. {mend}") from error
    if done.returncode:
        last_words = "\n".join(f"  {line}" for line in (done.stdout + done.stderr).splitlines()[-_SHOWN_LINES:])
        raise InputError(f"`{name}` failed. {mend}\n{last_words}".rstrip())
    return done.stdout


def succeeds(*command: str | Path) -> bool:
    try:
        return _run(command, {}).returncode == 0
    except OSError:
        return False


def _run(command: tuple[str | Path, ...], options: dict[str, Any]) -> "subprocess.CompletedProcess[str]":
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", check=False, **options
    )
