"""Splits text into rows of cells, whatever parts them."""

import csv
import re
from collections.abc import Sequence

from edge.clinic.files.cells import is_number

_PROBED_LINES = 100
_BLANK = ' \t,;|"\xa0\ufeff'
_COMMENT = re.compile(r"""["\s\ufeff]*(%|#(?![A-Z/0]+([!?,;\t"]|$)|[,;\t"])|//|sep=.)""")  # but #N/A is a cell


def content_lines(text: str) -> tuple[list[str], list[str]]:
    """The lines that hold cells, and the comments. Blank rows are neither."""
    lines, comments = [], []
    for line in text.split("\n"):
        if line[:1].isdigit() or line[:1] == "-":  # nearly all, so decided quickly
            lines.append(line)
        elif _COMMENT.match(line):
            comments.append(line)
        elif line.strip(_BLANK):
            lines.append(line)
    return lines, comments


def probe(lines: Sequence[str]) -> list[str]:
    """Lines from all over the body."""
    body = lines[min(len(lines) // 2, _PROBED_LINES) :]
    return list(body[:: max(1, len(body) // _PROBED_LINES) | 1])


def find_separator(lines: Sequence[str]) -> str | None:
    """None stands for white space."""
    probed = probe(lines)
    for separator in "\t;|":
        if 2 * sum(separator in line.strip(" ") for line in probed) > len(probed):
            return separator
    if not any(" " in line.strip() and len(line.split()) > 1 for line in probed):
        return ","

    def numbers(separator: str | None) -> int:
        return sum(is_number(cell) and " " not in cell for line in probed for cell in split(line, separator))

    spaced = numbers(None) > numbers(",") and not any('"' in line or ", " in line for line in probed)
    return None if spaced else ","


def split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split()
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]
