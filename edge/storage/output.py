"""Writes the file that a person named with --out, without harming any other."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from edge.errors import InputError
from edge.storage.atomic import open_atomically
from edge.storage.event_text import printable

PAGE_SUFFIXES = (".html", ".htm")
PROFILE_MODE = 0o644  # the service's user may have to read it


def check_output(
    path: Path, taken: Iterable[Path | str | None], suffixes: tuple[str, ...] = (), option: str = "--out"
) -> None:
    """Call it before the work, so that a slip of the keyboard replaces no input, nor a file without these suffixes."""
    name, real = printable(str(path)), os.path.realpath(path)
    # os.path, since Path's own checks raise on a name that cannot be looked up.
    if os.path.isdir(real):  # noqa: PTH112
        raise InputError(f"{option} {name} is a folder. Give a file name.")
    if not os.path.isdir(Path(real).parent):  # noqa: PTH112
        raise InputError(f"Cannot write {name}. Give {option} a file name in a folder that exists.")
    if real in (os.path.realpath(other) for other in taken if other):
        raise InputError(f"{option} would replace {name}, one of the input files or outputs. Give another name.")
    foreign = suffixes and path.suffix.lower() not in suffixes
    if foreign and os.path.isfile(real) and Path(real).stat().st_size:  # noqa: PTH113
        raise InputError(f"{option} would replace {name}, another kind of file. Give a name ending in {suffixes[0]}.")


@contextmanager
def open_output(path: Path, mode: int = 0o600, option: str = "--out") -> Iterator[BinaryIO]:
    try:
        special = path.exists() and not path.is_file()  # a pipe or a device must not be replaced by a file
        with path.open("wb") if special else open_atomically(path.resolve(), mode) as file:
            yield file
    except BrokenPipeError:
        raise  # click ends quietly
    except OSError as error:
        raise InputError(
            f"Cannot write {printable(str(path))}: {error.strerror}. Give {option} a writable place with room."
        ) from error


def write_output(path: Path, data: bytes, mode: int = 0o600, option: str = "--out") -> None:
    with open_output(path, mode, option) as file:
        file.write(data)
