"""The lock that a running box or `live` holds on its state folder. The system frees it when the process dies."""

import contextlib
import os
import sqlite3
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from edge.errors import InputError
from edge.storage.folder import make_private_folder

_LOCK_FILE = "running.lock"  # only where a folder itself cannot be locked


@contextlib.contextmanager
def sole_use_of(state_dir: Path) -> Iterator[None]:
    if state_dir.exists() and not state_dir.is_dir():
        raise InputError(f"{state_dir} is a file. Give a folder as --state-dir.")
    with contextlib.ExitStack() as stack:
        try:
            make_private_folder(state_dir)
            try:
                stack.enter_context(_locked(state_dir, alone=True))
            except BlockingIOError:
                time.sleep(0.1)  # `status` takes the lock for an instant, to see whether a loop runs
                stack.enter_context(_locked(state_dir, alone=True))
        except BlockingIOError:
            raise InputError(
                f"A box or `live` is already running on {state_dir}. Stop it, or give another --state-dir."
            ) from None
        except OSError:
            pass  # the grasp works without storage, and the recorder raises the notice
        yield


def is_in_use(state_dir: Path) -> bool:
    try:
        with _locked(state_dir, alone=False):
            return False
    except BlockingIOError:
        return True
    except OSError:
        return False


def _locked(state_dir: Path, alone: bool) -> contextlib.AbstractContextManager[None]:
    """Entering it raises BlockingIOError if another holds the lock."""
    try:
        import fcntl  # noqa: F401
    except ImportError:
        return _locked_file(state_dir / _LOCK_FILE, alone)
    return _locked_folder(state_dir, alone)


@contextlib.contextmanager
def _locked_folder(folder: Path, alone: bool) -> Iterator[None]:
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        if sys.platform != "win32":  # for the type checker: Windows never comes here
            fcntl.flock(descriptor, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def _locked_file(path: Path, alone: bool) -> Iterator[None]:
    """For Windows. SQLite knows how to lock a file on every system, so an empty database serves as the lock."""
    with contextlib.ExitStack() as stack:
        try:
            address = f"{path.absolute().as_uri()}?mode={'rwc' if alone else 'ro'}"
            database = stack.enter_context(contextlib.closing(sqlite3.connect(address, timeout=0, uri=True)))
            database.execute("BEGIN EXCLUSIVE" if alone else "PRAGMA schema_version")
        except sqlite3.Error as error:
            raise (BlockingIOError if error.sqlite_errorcode == sqlite3.SQLITE_BUSY else OSError)(str(error)) from error
        yield
