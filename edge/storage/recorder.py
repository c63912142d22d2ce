"""Writes samples and events to the disk, so that a power cut loses only what was not yet flushed."""

import sqlite3
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec

from edge.control.values import Event
from edge.storage import parts
from edge.storage.folder import StorageError, make_private_folder, new_recording_folder, number_of, write_state
from edge.storage.parts import PART_BYTES, WORD_BYTES, Header, Row
from edge.storage.quota import shrink_to
from edge.storage.snapshot import PAGE_BYTES

__all__ = ["Recorder", "StorageError"]

_ROW_BYTES = 1000  # four rows fill a page
_FLUSH_ROWS = 256  # flush unasked at this many rows
_HELD_ROWS = 128  # what waits in memory while the disk fails: up to two minutes
_LOG_PAGES = 100
_RESERVE_BYTES = 2 * PART_BYTES + 500_000  # the open part at its largest, with its log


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

    @property
    def number(self) -> int | None:
        """The current recording's number; None until the disk has let it begin."""
        return number_of(self._folder) if self._folder else None

    def begin(self, rate_hz: int, config_text: str, profile_json: bytes) -> int:
        """End the previous recording and begin the next. If this raises, a later flush begins it."""
        with suppress(StorageError):  # the old recording's trouble must not cost the new one
            self.close()
        self._header = Header(rate_hz, config_text, profile_json.decode())
        self.flush()
        assert self.number is not None
        return self.number

    def add_samples(self, first_sample: int, words: bytes) -> None:
        """`words` are little-endian int32. A jump in `first_sample` is a gap."""
        if self._pending and _ends_at(last := self._pending[-1], first_sample):
            self._pending.pop()
            first_sample, words = last.sample, last.data + words
        for start in range(0, len(words), _ROW_BYTES):
            self._add(Row("samples", first_sample + start // WORD_BYTES, bytes(words[start : start + _ROW_BYTES])))

    def add_event(self, event: Event) -> None:
        self._add(Row("events", event.sample, msgspec.json.encode({"kind": event.kind, "details": event.details})))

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
            self._close_part()
            self._header, self._folder, self._part = None, None, 0
            self._pending.clear()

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
    return row.table == "samples" and row.sample + len(row.data) // WORD_BYTES == sample


def _is_disk_trouble(error: sqlite3.Error) -> bool:
    return error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
