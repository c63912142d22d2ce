"""Text as each system has it: files as Windows, spreadsheets and editors save them, and commands to be typed."""

import codecs
import shlex
import sys
from collections.abc import Sequence

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# For single bytes that are no UTF-8, so that one of them does not garble the rest.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def decode_text(data: bytes) -> str:
    """The text with plain newlines. Bytes that are no Unicode are read as Windows-1252."""
    return decode_as(data, encoding_of(data)).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def encoding_of(head: bytes) -> str | None:
    """The encoding that a file's first bytes give away, if any."""
    return next((name for mark, name in _MARKS if head.startswith(mark)), None) or _unmarked_utf16(head[:400])


def decode_as(data: bytes, encoding: str | None = None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding and encoding != "utf-8-sig":
            return data.decode(encoding, errors="replace")
        return data.decode(encoding or "utf-8", errors="surrogateescape").translate(_WINDOWS_1252)


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def command_line(words: Sequence[str]) -> str:
    """For a person to paste into this system's shell. Windows takes double quotes alone."""
    if sys.platform == "win32":
        return " ".join(word if shlex.quote(word.replace("\\", "/"))[0] != "'" else f'"{word}"' for word in words)
    return shlex.join(words)
