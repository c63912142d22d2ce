"""Splits text into rows of cells, whatever parts them."""

import csv
import re
from collections.abc import Sequence

from edge.clinic.files.cells import is_number, split_unit

_PROBED_LINES = 100
_BLANK = ' \t\r,;|"\xa0\ufeff'
_COMMENT = re.compile(r"""["\s\ufeff]*(%|#(?![A-Z/0]+([!?,;\t"]|$)|[,;\t"])|//|sep=.)""")  # but #N/A is a cell


def content_lines(text: str) -> tuple[list[str], list[str]]:
    """The lines that hold cells, and the comments. Blank rows are neither."""
    lines = text.replace("\r", "").split("\n")
    return list(filter(holds_cells, lines)), list(filter(_COMMENT.match, lines))


def holds_cells(line: str) -> bool:
    return not _COMMENT.match(line) and bool(line.strip(_BLANK))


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
        cells = (cell for line in probed for cell in split(line, separator))
        return sum(is_number(cell) and " " not in split_unit(cell)[0] for cell in cells)

    if all(is_number(line) and split_unit(line)[1] for line in probed):
        return ","  # one column, such as 12 µV
    spaced = numbers(None) > numbers(",") and not any('"' in line or ", " in line for line in probed)
    return None if spaced else ","


def split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split()
    cells = line.split(separator)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]
