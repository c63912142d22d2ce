"""A text of any size as blocks of whole rows, so that no more than a few are in memory."""

import codecs
import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from edge.clinic.files.shapes import transposed
from edge.text import encoding_of

BLOCK_BYTES = 2**20
_MAX_ROW_BYTES = 2**22
_CELL_BYTES = 4096  # a quote that stays open for longer is a stray one
_QUOTED = re.compile(rb'(?<![^,;\t| \n])"(?:[^"]|""){0,%d}+"(?= *(?:[,;\t|\r\n]|\Z))' % _CELL_BYTES)
_LF, _CR, _QUOTE = b'\n\r"'


def read_blocks(file: BinaryIO, size: int, name: str, row_end: bytes = b"\n") -> Iterator[bytes]:
    """The first `size` bytes, with a row a line. Wide encodings become UTF-8. Only the last row may lack its end."""
    data = file.read(min(size, BLOCK_BYTES))
    encoding = encoding_of(data)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    pending = b""
    while data:
        size -= len(data)
        pending += decoder.decode(data).encode() if decoder else data
        data = file.read(min(size, BLOCK_BYTES))
        pending = joined_cells(_without_lone_returns(pending.rstrip(b"\0")))
        end = pending.rfind(row_end, 0, -2 * _CELL_BYTES) + 1 if data else 0  # the rest may hold an open cell
        if end:
            yield pending[:end]
            pending = pending[end:]
        elif len(pending) > _MAX_ROW_BYTES:
            raise transposed(name, "a row holds several MB")
    if pending := pending.rstrip(b"\x1a\0"):
        yield pending[:-1] + b"\n" if pending.endswith(b"\r") else pending


def joined_cells(data: bytes) -> bytes:
    """A line break inside quotes becomes a space."""
    if b'"' not in data:
        return data
    text = np.frombuffer(data, np.uint8)
    if not (np.searchsorted(np.flatnonzero(text == _QUOTE), np.flatnonzero(text == _LF)) % 2).any():
        return data
    return _QUOTED.sub(lambda cell: cell[0].replace(b"\r\n", b" ").replace(b"\n", b" "), data)


def _without_lone_returns(data: bytes) -> bytes:
    """A return at the very end may yet be followed by its line feed."""
    if b"\r" not in data:
        return data
    text = np.frombuffer(data, np.uint8)
    lone = np.flatnonzero((text[:-1] == _CR) & (text[1:] != _LF))
    if not len(lone):
        return data
    mended = text.copy()
    mended[lone] = _LF
    return mended.tobytes()
