"""Copies a SQLite file and its write-ahead log into memory, as of their last commit.

SQLite's own reader takes locks and creates -wal and -shm files. This one only reads, so it works on a
full or read-only disk, leaves nothing behind for root, and cannot hold up the recorder.
The layouts are those of https://www.sqlite.org/fileformat2.html, sections 1.3 and 4.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

PAGE_BYTES = 4096
_MAGIC = b"SQLite format 3\0"
_LOG_HEADER_BYTES = 32
_FRAME_HEADER_BYTES = 24
_LOG_BYTE_ORDERS = {b"\x37\x7f\x06\x82": "<", b"\x37\x7f\x06\x83": ">"}
_MAX_PAGES = 4096  # many times a part: a larger count is damage
_ATTEMPTS = 10


def log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def mark_as_wal(image: bytes) -> bytes:
    return image[:18] + b"\2\2" + image[20:]


def take_snapshot(path: Path) -> tuple[bytes, bool]:
    """The database's bytes (none if it is beyond reading), and whether every page was there."""
    main, log = _read_together(path)
    pages = {n + 1: main[n * PAGE_BYTES : (n + 1) * PAGE_BYTES] for n in range(len(main) // PAGE_BYTES)}
    for commit in _commits(log):
        pages |= commit
    if not (first := pages.get(1, b"")).startswith(_MAGIC):
        return b"", False
    count = int.from_bytes(first[28:32])
    if not 0 < count <= _MAX_PAGES:
        return b"", False
    pages[1] = first[:18] + b"\1\1" + first[20:]  # a database in memory cannot have a log
    numbers = range(1, count + 1)
    return b"".join(pages.get(n, bytes(PAGE_BYTES)) for n in numbers), all(n in pages for n in numbers)


def _read_together(path: Path) -> tuple[bytes, bytes]:
    """Until its header changes, the log holds every page that a checkpoint may be writing to the main file."""
    for _ in range(_ATTEMPTS):
        before = _read_log(path, _LOG_HEADER_BYTES)
        main, log = path.read_bytes(), _read_log(path, -1)
        if before == _read_log(path, _LOG_HEADER_BYTES):
            break
    return main, log


def _read_log(path: Path, size: int) -> bytes:
    try:
        with log_of(path).open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        return b""


def _commits(log: bytes) -> Iterator[dict[int, bytes]]:
    """The pages of each transaction, up to the first frame that is torn or left from an earlier round."""
    order = _LOG_BYTE_ORDERS.get(log[:4])
    if order is None or len(log) < _LOG_HEADER_BYTES:
        return
    sums = _checksum(log[:24], order, (0, 0))
    pages = {}
    frame_bytes = _FRAME_HEADER_BYTES + PAGE_BYTES
    for start in range(_LOG_HEADER_BYTES, len(log) - frame_bytes + 1, frame_bytes):
        number, commits, salt, *stored = struct.unpack_from(">II8sII", log, start)
        page = log[start + _FRAME_HEADER_BYTES : start + frame_bytes]
        sums = _checksum(log[start : start + 8] + page, order, sums)
        if salt != log[16:24] or sums != tuple(stored):
            return
        pages[number] = page
        if commits:
            yield pages
            pages = {}


def _checksum(data: bytes, order: str, sums: tuple[int, int]) -> tuple[int, int]:
    first, second = sums
    for even, odd in struct.iter_unpack(f"{order}II", data):
        first = (first + even + second) & 0xFFFFFFFF
        second = (second + odd + first) & 0xFFFFFFFF
    return first, second
