"""Writes samples and events to the disk, so that a power cut loses only what was not yet flushed."""

import sqlite3
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from edge.control.values import Event
from edge.storage import parts
from edge.storage.folder import (
    RECORDINGS,
    StorageError,
    make_private_folder,
    new_recording_folder,
    number_of,
    numbered,
    write_state,
)
from edge.storage.parts import PART_BYTES, WORD_BYTES, Header, Row, read_part
from edge.storage.quota import shrink_to
from edge.storage.snapshot import PAGE_BYTES

__all__ = ["Recorder", "StorageError", "Tail", "read_tail"]

_ROW_BYTES = 1000  # four rows fill a page
_FLUSH_ROWS = 256  # flush unasked at this many rows
_HELD_ROWS = 128  # what waits in memory while the disk fails: up to two minutes
_LOG_PAGES = 100
_RESERVE_BYTES = 2 * PART_BYTES + 500_000  # the open part at its largest, with its log


class Tail(NamedTuple):
    """The end of a recording: its last two parts, which hold more than any calibration."""

    last_part: Path
    samples: list[Row]
    events: list[Row]


def read_tail(state_dir: Path, number: int) -> Tail | None:
    """None if the recording is gone."""
    try:
        folders = [folder for folder in numbered(state_dir / RECORDINGS) if number_of(folder) == number]
        paths = [path for folder in folders for path in numbered(folder, parts.SUFFIX)][-2:]
    except OSError:
        return None
    read = [read_part(path) for path in paths]
    samples, events = [row for part in read for row in part.samples], [row for part in read for row in part.events]
    return Tail(paths[-1], samples, events) if paths else None


class Recorder:
    """For one thread at a time. After a StorageError carry on as before: it takes up again once the disk works."""

    def __init__(self, state_dir: Path, quota_mb: int) -> None:
        self._state_dir = state_dir
        self._quota_bytes = quota_mb * 1_000_000
        self._header: Header | None = None
        self._folder: Path | None = None
        self._part = 0
        self._database: sqlite3.Connection | None = None
        self._pending: deque[Row] = deque()
        # What an earlier process stored of a recording that this one carries on.
        self._stored_samples = 0
        self._stored_events: Counter[Row] = Counter()

    @property
    def number(self) -> int | None:
        """The current recording's number; None until the disk has let it begin."""
        return number_of(self._folder) if self._folder else None

    def begin(self, rate_hz: int, config_text: str, profile_json: bytes, carry_on: int = 0) -> int:
        """End the previous recording and begin the next. If this raises, a later flush begins it.

        With `carry_on`, add to the recording of that number if it is there, and skip whatever it holds already.
        """
        with suppress(StorageError):  # the old recording's trouble must not cost the new one
            self.close()
        self._header = Header(rate_hz, config_text, profile_json.decode())
        if carry_on and (tail := read_tail(self._state_dir, carry_on)):
            self._folder, self._part = tail.last_part.parent, number_of(tail.last_part)
            self._stored_samples = max((_end_of(row) for row in tail.samples), default=0)
            self._stored_events = Counter(tail.events)
        self.flush()
        assert self.number is not None
        return self.number

    def add_samples(self, first_sample: int, words: bytes) -> None:
        """`words` are little-endian int32. A jump in `first_sample` is a gap."""
        if (known := self._stored_samples - first_sample) > 0:
            first_sample, words = self._stored_samples, words[known * WORD_BYTES :]
        if self._pending and _ends_at(last := self._pending[-1], first_sample):
            self._pending.pop()
            first_sample, words = last.sample, last.data + words
        for start in range(0, len(words), _ROW_BYTES):
            self._add(Row("samples", first_sample + start // WORD_BYTES, bytes(words[start : start + _ROW_BYTES])))

    def add_event(self, event: Event) -> None:
        row = Row("events", event.sample, msgspec.json.encode({"kind": event.kind, "details": event.details}))
        if self._stored_events[row]:
            self._stored_events[row] -= 1
        else:
            self._add(row)

    def flush(self) -> None:
        """Everything added so far is on the disk when this returns."""
        if self._header is None:
            return
        with self._reporting_trouble():
            database = self._database or self._open_part(self._header)
            with database:
                for row in self._pending:
                    parts.insert(database, row)
            self._pending.clear()
            if not self._part_path().exists():
                raise FileNotFoundError(0, "the recording was deleted")
            if database.execute("PRAGMA page_count").fetchone()[0] * PAGE_BYTES >= PART_BYTES:
                self._close_part()
                self._part += 1

    def close(self) -> None:
        try:
            if self._pending:
                self.flush()
        finally:
            self.abandon()

    def abandon(self) -> None:
        """End the recording, and lose what was not flushed."""
        self._close_part()
        self._header, self._folder, self._part, self._stored_samples = None, None, 0, 0
        self._pending.clear()
        self._stored_events.clear()

    def _add(self, row: Row) -> None:
        if self._header is None:
            raise StorageError("No recording has begun. Call begin() first.")
        self._pending.append(row)
        if len(self._pending) >= _FLUSH_ROWS:
            self.flush()

    def _part_path(self) -> Path:
        assert self._folder is not None
        return self._folder / f"{self._part:06d}{parts.SUFFIX}"

    def _open_part(self, header: Header) -> sqlite3.Connection:
        self._folder = self._folder or new_recording_folder(self._state_dir)
        path = self._part_path()
        if not path.exists():
            make_private_folder(self._folder)
            shrink_to(self._quota_bytes - _RESERVE_BYTES, self._folder)
            write_state(path, parts.empty_part(header))  # SQLite gives its -wal and -shm files this file's mode
        self._database = sqlite3.connect(path, timeout=0.2, check_same_thread=False)
        self._database.executescript(f"PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = {_LOG_PAGES};")
        return self._database

    def _close_part(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None

    @contextmanager
    def _reporting_trouble(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            self._close_part()
            if isinstance(error, sqlite3.Error) and not _is_disk_trouble(error):
                self._part += 1  # this file is damaged, and the next need not be
            while len(self._pending) > _HELD_ROWS:
                self._pending.popleft()
            cause = error.strerror if isinstance(error, OSError) else error
            raise StorageError(
                f"Cannot record in {self._state_dir}: {cause}. Free some space, or make the folder writable."
            ) from error


def _ends_at(row: Row, sample: int) -> bool:
    return row.table == "samples" and _end_of(row) == sample


def _end_of(row: Row) -> int:
    return row.sample + len(row.data) // WORD_BYTES


def _is_disk_trouble(error: sqlite3.Error) -> bool:
    return error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
