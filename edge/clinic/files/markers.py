"""Cues from a table's marker and label columns."""

import math
import re
from bisect import bisect_right
from collections.abc import Callable
from itertools import groupby

import numpy as np

from edge.clinic.files.cells import is_blank_label, parse_number
from edge.clinic.files.labels import label_key
from edge.clinic.files.recording import Annotation, Recording
from edge.clinic.files.roles import could_be_codes
from edge.clinic.files.spans import Floats
from edge.clinic.files.table import MOST_CHANGES, Changes
from edge.clinic.files.timeline import Ints
from edge.clinic.files.triggers import Runs, code_label, recoded

SecondsOf = Callable[[Ints], Floats]  # from the table's rows

_JOINED = re.compile(r"\d+(:\d+)+")  # OpenViBE's events of one row
_MOST_CODES = 256
_LEAST_CHARGE = 10  # numbers that only fall, and stay above this, are a battery's
_LEAST_COUNT = 32  # more numbers than this, each one more than the last, count packets or seconds
_NEAR_S = 5.0


def holds_labels(changes: Changes, rows: int, decimal: str) -> bool:
    """For a column whose heading does not say so."""
    cells = {cell for cell in changes.cells if not is_blank_label(cell)}
    if not cells or not 1 < len(changes.cells) <= MOST_CHANGES * rows:
        return False
    codes = np.array([parse_number(cell, decimal) for cell in changes.cells if cell in cells])
    if np.isnan(codes).any():
        return True
    draining = len(codes) == len(changes.cells) and (np.diff(codes) < 0).all() and codes[-1] >= _LEAST_CHARGE
    counting = len(cells) > _LEAST_COUNT and np.mean(np.diff(codes) == 1) > 0.9
    return len(cells) <= _MOST_CODES and could_be_codes(codes) and bool(codes.any()) and not (draining or counting)


def numeric_runs(changes: Changes, rows: int, decimal: str) -> Runs | None:
    """None for a column with words."""
    numbers = _numbers(changes, decimal)
    codes = np.array([numbers[cell] for cell in changes.cells])
    return recoded(Runs(np.append(changes.rows, rows), codes), codes) if np.isfinite(codes).all() else None


def _numbers(changes: Changes, decimal: str) -> dict[str, float]:
    return {cell: 0.0 if is_blank_label(cell) else parse_number(cell, decimal) for cell in set(changes.cells)}


def add_column(recording: Recording, name: str, changes: Changes, rows: int, decimal: str, seconds: SecondsOf) -> None:
    """A cue for each stretch with one label. A gap does not begin a new one."""
    if runs := numeric_runs(changes, rows, decimal):
        recording.add_codes(name, runs, seconds(runs.edges), lines=False)
        return
    numbers, edges = _numbers(changes, decimal), np.append(changes.rows, rows)
    labels = {cell: cell if math.isnan(n) else code_label(n) if n else "" for cell, n in numbers.items()}
    keys = {cell: label_key(label) for cell, label in labels.items()}
    edges_s, position = seconds(edges).tolist(), 0
    for key, group in groupby(changes.cells, keys.get):
        first, position = position, position + len(list(group))
        label, length_s = labels[changes.cells[first]], round(edges_s[position] - edges_s[first], 9)
        parts = label.split(":") if _JOINED.fullmatch(label) else [label] * bool(key)
        recording.add_triggers([Annotation(edges_s[first], length_s, part) for part in parts])


def add_openvibe_events(recording: Recording, columns: list[Changes], first_s: float, seconds: SecondsOf) -> None:
    """From its columns of codes, dates and durations. `first_s` is the date of the first row."""
    for row in sorted({row for column in columns for row in column.rows}):
        codes, dates, lengths = (c.cells[bisect_right(c.rows, row) - 1].split(":") if c.rows else [] for c in columns)
        for number, code in enumerate(codes):
            if is_blank_label(code):
                continue
            row_s = float(seconds(np.array([row]))[0])
            date_s, length_s = (parse_number("".join(cells[number : number + 1]), ".") for cells in (dates, lengths))
            onset_s = date_s - first_s if abs(date_s - first_s - row_s) < _NEAR_S else row_s
            recording.add_triggers([Annotation(onset_s, length_s if length_s > 0 else 0.0, code.removesuffix(".0"))])
