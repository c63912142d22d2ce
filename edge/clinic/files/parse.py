"""Parses chosen columns of one block of rows: by pyarrow where the block is tidy, else cell by cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import NamedTuple

import numpy as np

from edge.clinic.files.cells import is_missing, is_number, parse_number, split_unit
from edge.clinic.files.layout import Layout
from edge.clinic.files.rows import split
from edge.clinic.files.spans import Floats
from edge.clinic.files.timeline import Ints
from edge.clinic.files.units import conversion
from edge.text import decode_as

_AUX_CELLS = 3  # early OpenBCI files add the accelerometer to some rows only
_BOARD_CHANNELS = 8  # and some rows may have a Daisy's too


class Texts(NamedTuple):
    distinct: list[str]
    which: Ints  # for each row


@dataclass
class Parsed:
    numbers: dict[int, Floats] = field(default_factory=dict)  # NaN where a cell holds none
    texts: dict[int, Texts] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)  # the cells and rows that are no numbers, and should be
    daisy_rows: int = 0


def parse_tidy(
    arrow: ModuleType, data: bytes, rows: int, layout: Layout, numbers: Sequence[int], texts: Sequence[int]
) -> Parsed | None:
    """None unless every row is whole and every number plain."""
    label = arrow.dictionary(arrow.int32(), arrow.binary())
    kinds = {str(i): label if i in texts else arrow.float64() for i in (*numbers, *texts) if i < layout.width}
    parsing = kinds or {"0": arrow.binary()}  # with no column to parse, the rows must still be whole
    names = list(map(str, range(layout.width)))
    try:
        table = arrow.csv.read_csv(
            arrow.BufferReader(data),
            arrow.csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            arrow.csv.ParseOptions(delimiter=layout.separator or " "),
            arrow.csv.ConvertOptions(column_types=parsing, include_columns=list(parsing), decimal_point=layout.decimal),
            arrow.system_memory_pool(),  # its own reserves a gigabyte of address space
        )
    except arrow.ArrowInvalid:
        return None
    if table.num_rows != rows or table.column(0).num_chunks != 1:  # a stray quote joins rows
        return None
    parsed = Parsed({i: np.full(rows, np.nan) for i in numbers if i >= layout.width})
    parsed.texts = {i: Texts([""], np.zeros(rows, np.int64)) for i in texts if i >= layout.width}
    for name in kinds:
        column = table.column(name).chunk(0)
        if int(name) in texts:
            distinct = [decode_as(cell).strip().strip('"') for cell in column.dictionary.to_pylist()]
            parsed.texts[int(name)] = Texts(distinct, column.indices.to_numpy())
            continue
        known, values = column.buffers()  # to_numpy would fill the empty cells from that other pool
        parsed.numbers[int(name)] = np.frombuffer(values, np.float64, rows)
        if column.null_count:
            known = np.unpackbits(np.frombuffer(known, np.uint8), count=rows, bitorder="little")
            parsed.numbers[int(name)] = np.where(known, parsed.numbers[int(name)], np.nan)
    return parsed


def parse_any(lines: Sequence[str], layout: Layout, numbers: dict[int, str], texts: Sequence[int]) -> Parsed:
    """`numbers` gives each column's unit, for the cells that have another typed in."""
    parsed, separator, width = Parsed(), layout.separator, len(layout.names) + 1
    rows = [split(line, separator) if '"' in line else line.split(separator) for line in lines]
    for position, cells in enumerate(rows):
        if len(cells) != layout.width:
            rows[position] = (_mended(cells, layout, parsed) + [""] * width)[:width]
    for i in (*numbers, *texts):
        column = [cells[i] if i < len(cells) else "" for cells in rows]
        if i in numbers:
            parsed.numbers[i] = _numbers(column, layout.decimal, numbers[i], parsed.unread)
            continue
        seen: dict[str, int] = {}
        which = np.array([seen.setdefault(cell, len(seen)) for cell in column], np.int64)
        parsed.texts[i] = Texts([cell.strip().strip('"') for cell in seen], which)
    return parsed


def _mended(cells: list[str], layout: Layout, parsed: Parsed) -> list[str]:
    surplus, board_end = len(cells) - layout.width, 1 + _BOARD_CHANNELS
    if abs(surplus) == _BOARD_CHANNELS and min(len(cells), layout.width) > board_end and layout.is_openbci:
        parsed.daisy_rows += 1
        return cells[:board_end] + [""] * -surplus + cells[board_end + max(surplus, 0) :]
    width = len(layout.names)
    most = min(_AUX_CELLS, max(1, width - 2))
    if len(cells) - width > most and sum(map(is_number, cells[width:])) > most:
        parsed.unread.append((layout.separator or " ").join(cells))  # two rows run together, so no cell is in its place
        return []
    return cells


def _numbers(cells: list[str], decimal: str, unit: str, unread: list[str]) -> Floats:
    joined = "\n".join(cells)
    plain = "_" not in joined and ",."[decimal == ","] not in joined
    spelled = joined.replace(",", ".").split("\n") if decimal == "," else cells
    values, quick = np.empty(len(cells)), float if plain else lambda _: math.nan
    for row, cell in enumerate(spelled):
        try:
            value = quick(cell or "nan")
        except ValueError:
            value = math.nan
        if value != value and cell and math.isnan(value := _number(cells[row], decimal, unit)):
            unread += [] if is_missing(cell) else [cells[row].strip()]
        values[row] = value
    return values


def _number(cell: str, decimal: str, unit: str) -> float:
    text, typed = split_unit(cell)
    number = parse_number(text, decimal)
    return number * conversion(typed, unit) if typed and typed != unit else number
