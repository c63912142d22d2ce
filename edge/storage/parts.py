"""A part of a recording: one small SQLite file that can be read without the others."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, NamedTuple

import msgspec

from edge.control.values import Event
from edge.storage.snapshot import mark_as_wal, take_snapshot

VERSION = 1
SUFFIX = ".sqlite"
# Up to this size a table's root page points straight at its leaves, so a file cut short reads up to the cut.
PART_BYTES = 1_000_000
WORD_BYTES = 4
TABLES = ("header", "samples", "events")


class Header(msgspec.Struct, frozen=True):
    rate_hz: Annotated[int, msgspec.Meta(gt=0)]
    config: str
    profile: str


class Row(NamedTuple):
    table: str
    sample: int
    data: bytes


class Part(NamedTuple):
    header: Header | None
    samples: list[Row]
    events: list[Row]
    problem: str  # empty when the part is whole


def empty_part(header: Header) -> bytes:
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        database.executescript(f"PRAGMA page_size = 4096; PRAGMA user_version = {VERSION};")
        for table in TABLES:
            database.execute(f"CREATE TABLE {table} (sample INTEGER, data BLOB, crc INTEGER)")
        insert(database, Row("header", 0, msgspec.json.encode(header)))
        return mark_as_wal(database.serialize())


def insert(database: sqlite3.Connection, row: Row) -> None:
    database.execute(f"INSERT INTO {row.table} VALUES (?, ?, ?)", (row.sample, row.data, _crc(row.sample, row.data)))


def read_part(path: Path) -> Part:
    """All that can be read. Damage is reported in `problem`, never raised."""
    try:
        image, whole = take_snapshot(path)
    except FileNotFoundError:
        return Part(None, [], [], "was deleted by the quota while it was being read")
    except OSError as error:
        return Part(None, [], [], f"cannot be read ({error.strerror})")
    if not image:
        return Part(None, [], [], "is damaged")
    if (version := int.from_bytes(image[60:64])) > VERSION:
        return Part(None, [], [], f"has format version {version}, from a newer brainswitch: upgrade to read it")
    rows: dict[str, list[Row]] = {table: [] for table in TABLES}
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(image)
        for table in TABLES:
            for row in _checked_rows(database, table):
                if row is None:
                    whole = False
                else:
                    rows[table].append(row)
    header = msgspec.json.decode(rows["header"][0].data, type=Header) if rows["header"] else None
    return Part(header, rows["samples"], rows["events"], "" if whole and header else "is damaged")


def decode_event(row: Row, deleted_samples: int) -> Event:
    stored = msgspec.json.decode(row.data)
    return Event(max(0, row.sample - deleted_samples), stored["kind"], stored["details"])


def _checked_rows(database: sqlite3.Connection, table: str) -> Iterator[Row | None]:
    """The table's rows, with None for each stretch that is damaged."""
    try:
        for sample, data, crc in database.execute(f"SELECT sample, data, crc FROM {table} ORDER BY rowid"):
            good = isinstance(sample, int) and isinstance(data, bytes) and crc == _crc(sample, data)
            yield Row(table, sample, data) if good else None
    except (sqlite3.Error, UnicodeDecodeError):  # SQLite's message may quote damaged bytes
        yield None


def _crc(sample: int, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(sample.to_bytes(8, "little", signed=True)))
