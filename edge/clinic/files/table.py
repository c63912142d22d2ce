"""Finds the table of samples in a text, under its titles and header, and parses its numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.clinic.files.cells import decimal_mark, is_missing, is_number, parse_number
from edge.clinic.files.rows import content_lines, find_separator, probe, split
from edge.clinic.files.spans import Floats
from edge.clinic.files.units import voltage_unit
from edge.clinic.progress import progress
from edge.errors import InputError

MAX_COLUMNS = 1024
_BLOCK_LINES = 2000
_MAX_TITLE_LINES = 1000
_DECIMAL_COMMA = re.compile(r"\s*[+-]?\d+(,\d+([eE][+-]?\d+)?)?\s*")
_AUX_CELLS = 3  # early OpenBCI files add the accelerometer to some rows only
_CUT_FACTOR = 10  # a last cell that jumps this many times the usual step has lost digits


@dataclass
class Table:
    titles: list[str]  # comments, and the lines above the header
    names: list[str]  # empty where a column has none
    numbers: Floats  # NaN where a cell holds none
    lines: list[str]
    separator: str | None

    def texts(self, column: int) -> list[str]:
        rows = (split(line, self.separator) for line in self.lines)
        return [cells[column] if column < len(cells) else "" for cells in rows]


@dataclass
class _Layout:
    separator: str | None
    decimal: str
    width: int
    numeric: list[int]  # the columns of numbers


def read_table(text: str, name: str, notes: list[str]) -> Table:
    lines, comments = content_lines(text)
    layout = _find_layout(lines, name)
    first = _first_sample(lines, layout)
    if first is None:
        raise _no_samples(name)
    titles, names = _split_head(lines[:first], layout)
    body = _without_footer(lines[first:], layout)
    if len(body) > 2 and _is_short(body[-20:], layout, ended=text.endswith("\n")):
        body.pop()
        notes.append(f"The last row of {name} is cut short, so it is left out.")
    elif not text.endswith("\n") and _lost_digits(body[-50:], layout):
        body.pop()
        notes.append(f"The last number in {name} looks cut short, so its row is left out.")
    layout.width = max(layout.width, min(len(names), MAX_COLUMNS))
    if first and lines[first - 1] in body:  # files joined end to end
        body = [line for line in body if line != lines[first - 1]]
    numbers = _parse(body, layout, name, notes)
    return Table(comments + titles, (names + [""] * layout.width)[: layout.width], numbers, body, layout.separator)


def _no_samples(name: str) -> InputError:
    return InputError(
        f"{name} holds no samples: it has no rows of numbers. Give an EEG file, or a table with a row a sample and a "
        "column a channel."
    )


def _find_layout(lines: Sequence[str], name: str) -> _Layout:
    if not lines:
        raise _no_samples(name)
    separator = find_separator(lines)
    if separator == "," and _is_one_column_with_decimal_commas(lines, name):
        separator = ";"
    rows = [split(line, separator) for line in probe(lines)]
    width = max(Counter(map(len, rows)).most_common(), key=lambda pair: (pair[1], pair[0]))[0]
    if width > MAX_COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Save it with a row a sample and a column a channel."
        )
    columns = [[row[i] for row in rows if i < len(row) and not is_missing(row[i])] for i in range(width)]
    numeric = [i for i, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) >= len(cells)]
    if not any(columns[i] for i in numeric):
        raise _no_samples(name)
    return _Layout(separator, decimal_mark((c for i in numeric for c in columns[i]), separator), width, numeric)


def _is_one_column_with_decimal_commas(lines: Sequence[str], name: str) -> bool:
    """Rows like 12,5 may be one number or two. Only a header, or a counter in front, tells."""
    probed = probe(lines)
    if not all(map(_DECIMAL_COMMA.fullmatch, probed)) or not any("," in line for line in probed):
        return False
    first = next(i for i, line in enumerate(lines) if _DECIMAL_COMMA.fullmatch(line))
    if first:
        return len(split(lines[first - 1], ",")) == 1
    if not all("," in line for line in probed) or any(re.search(r",0\d", line) for line in probed):
        return True
    fronts = [parse_number(line.partition(",")[0], ".") for line in lines[:20]]
    if (np.diff(fronts) == 1).all():
        return False
    raise InputError(
        f"In {name}, a row like {probed[0].strip()} may be one number or two. Add a header row that names the columns."
    )


def _first_sample(lines: Sequence[str], layout: _Layout) -> int | None:
    for position, line in enumerate(lines[:_MAX_TITLE_LINES]):
        cells = split(line, layout.separator)
        filled = [cells[i] for i in layout.numeric if i < len(cells) and not is_missing(cells[i])]
        wide_enough = 2 * len(cells) > layout.width and (2 * len(filled) > len(layout.numeric) or position > 0)
        if wide_enough and all(map(is_number, filled)) and not _numbers_its_columns(lines, position, layout):
            follows = split(lines[min(position + 1, len(lines) - 1)], layout.separator)
            if not _is_header(follows, layout) and not _is_unit_row(cells):
                return position - _follows_smudged_row(lines[max(0, position - 2) : position], layout)
    return None


def _is_unit_row(cells: Sequence[str]) -> bool:
    units = [cell.strip("[]()") for cell in cells]
    return not any(map(is_number, units)) and any(unit == "-" or voltage_unit(unit) for unit in units)


def _follows_smudged_row(above: Sequence[str], layout: _Layout) -> bool:
    """Between the header and the first clean row stands one with digits in every cell, and a number among them."""
    if len(above) < 2:
        return False
    header, row = (split(line, layout.separator) for line in above)
    own = [row[i] for i in layout.numeric if i < len(row) and row[i]]
    smudged = any(map(is_number, own)) and not all(map(is_number, own)) and all(re.search(r"\d", c) for c in own)
    return smudged and _is_header(header, layout)


def _is_header(cells: Sequence[str], layout: _Layout) -> bool:
    own = [cells[i] for i in layout.numeric if i < len(cells) and not is_missing(cells[i])]
    return 2 * len(own) > len(layout.numeric) and not any(map(is_number, own))


def _numbers_its_columns(lines: Sequence[str], position: int, layout: _Layout) -> bool:
    """A header such as pandas writes for a bare array: 0,1,2 above rows of decimals."""
    cells = [cell for cell in split(lines[position], layout.separator) if cell]
    counting = any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))
    below = lines[position + 1 : position + 4]
    return counting and len(cells) > 1 and bool(below) and all(layout.decimal in line for line in below)


def _split_head(head: Sequence[str], layout: _Layout) -> tuple[list[str], list[str]]:
    """The titles and the columns' names. A row of units under the names joins them."""
    rows = [split(line, layout.separator) for line in head]
    if not rows or 2 * sum(map(bool, rows[-1])) < len(layout.numeric):
        return list(head), []
    units = [cell.strip("[]()") for cell in rows[-1]]
    if len(rows) > 1 and len(rows[-2]) == len(units) and _is_unit_row(units):
        joined = [f"{name} [{unit}]" if unit.strip("-") else name for name, unit in zip(rows[-2], units, strict=True)]
        return list(head[:-2]), joined
    if len(rows[-1]) == layout.width - 1 and layout.width > 2 and layout.separator is not None:
        return list(head[:-1]), ["", *rows[-1]] if '"' in head[-1] else rows[-1]  # R names no row numbers
    return list(head[:-1]), rows[-1]


def _without_footer(body: list[str], layout: _Layout) -> list[str]:
    """Totals and remarks under the table have words where its numbers stand."""
    while len(body) > 1:
        cells = split(body[-1], layout.separator)
        if all(is_number(cells[i]) or is_missing(cells[i]) for i in layout.numeric if i < len(cells)):
            break
        body.pop()
    return body


def _is_short(lines: Sequence[str], layout: _Layout, *, ended: bool) -> bool:
    *before, cells = (split(line, layout.separator) for line in lines)
    usual = min(before, key=lambda row: (len(row), len(row[-1])))
    emptied = not ended and len(cells) == len(usual) and cells[-1] in ("", "-") and bool(usual[-1])
    return emptied or len(cells) < min(len(usual), layout.width)


def _lost_digits(lines: Sequence[str], layout: _Layout) -> bool:
    cells = [split(line, layout.separator)[-1] for line in lines]
    steps = np.abs(np.diff([parse_number(cell, layout.decimal) for cell in cells]))
    shorter = len(cells) > 10 and len(cells[-1]) < min(map(len, cells[:-1]))
    return shorter and bool(steps[-1] > _CUT_FACTOR * steps[:-1].max())


def _parse(lines: Sequence[str], layout: _Layout, name: str, notes: list[str]) -> Floats:
    numbers = np.full((len(lines), layout.width), np.nan, order="F")
    unread: list[str] = []
    for start in progress(range(0, len(lines), _BLOCK_LINES), "Reading"):
        block = lines[start : start + _BLOCK_LINES]
        parsed = _parse_plain(block, layout)
        if parsed is None:
            parsed = np.array([_parse_row(line, layout, unread) for line in block])
        numbers[start : start + len(block), layout.numeric] = parsed
    if unread:
        notes.append(f"Cells of {name} that are no number count as gaps: {len(unread):,}, first '{unread[0][:40]}'.")
    numbers[np.abs(numbers) > 1e30] = np.nan
    return numbers


def _parse_plain(lines: Sequence[str], layout: _Layout) -> Floats | None:
    """The quick way, for a block in which every row is whole and every number plain."""
    if layout.separator and len({line.count(layout.separator) for line in lines}) > 1:
        return None
    if layout.decimal == ",":
        if layout.separator == "," or any("." in line for line in lines):
            return None
        lines = [line.replace(",", ".") for line in lines]
    try:
        parsed = np.loadtxt(
            lines, delimiter=layout.separator, usecols=layout.numeric, comments=None, quotechar='"', ndmin=2
        )
    except ValueError:
        return None
    return parsed if len(parsed) == len(lines) else None  # a stray quote joins rows


def _parse_row(line: str, layout: _Layout, unread: list[str]) -> list[float]:
    cells = split(line, layout.separator)
    if sum(map(is_number, cells[layout.width :])) > min(_AUX_CELLS, max(1, layout.width - 2)):
        unread.append(line)  # two rows run together, so no cell is where it belongs
        return [np.nan] * len(layout.numeric)
    cells += [""] * (layout.width - len(cells))
    numbers = [parse_number(cells[i], layout.decimal) for i in layout.numeric]
    unread += [cells[i] for i, n in zip(layout.numeric, numbers, strict=True) if n != n and not is_missing(cells[i])]
    return numbers
