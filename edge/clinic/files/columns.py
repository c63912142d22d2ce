"""Tells a table's signals from its counters, clocks, markers and accelerometers."""

import re
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from edge.clinic.files.cells import parse_clock_s
from edge.clinic.files.channels import tidy_name
from edge.clinic.files.names import is_electrode, is_no_signal, is_trigger, key_of
from edge.clinic.files.rows import split
from edge.clinic.files.spans import Floats
from edge.clinic.files.table import MOST_CHANGES, Table
from edge.clinic.files.units import SECONDS_PER_UNIT, is_other_quantity, voltage_unit


class Role(Enum):
    SIGNAL = auto()
    COUNTER = auto()
    CLOCK = auto()
    MARKER = auto()
    OTHER = auto()
    EMPTY = auto()


class Column(NamedTuple):
    position: int
    name: str
    unit: str  # as the header spells it
    role: Role


_NAMED = {
    Role.CLOCK: r"t|s|ms|secs?|seconds?|milliseconds?|millis|.*time.*|.*zeit.*|temps|tiempo|tempo|date|datum|clock",
    Role.COUNTER: r"#|n|i|id|nr|no|idx|row|frame|samples?|.*index|.*counter|(sample|pac\w+) ?(n|no|nr|num\w*|id|count)",
    Role.MARKER: r"(mark|trig|event|stim|cue|annot|label|class|status|condition|trial type).*",
    Role.OTHER: r"(acc|gyr|mag|aux|analog|digital|other|not used|batt|temp|ppg|imp|resist|epoch|trial|subj).*|a[xyz]",
}
_BRACKETED_UNIT = re.compile(r"(.*?)[ _]*[(\[{]([^()\[\]{}]{1,12})[)\]}]")
_TRAILING_UNIT = re.compile(r"(.+?)(?: in | ?/ ?|[ _,]+)([^ _/,]{1,12})")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_OPENBCI_CHANNELS = (16, 8, 4)
_BRAINFLOW_CHANNELS = {14: 4, 15: 4, 23: 8, 24: 8, 25: 4, 31: 16, 32: 16}  # by width: Ganglion, Cyton and Daisy
_MAX_ACCELERATION_G = 16


def find_columns(table: Table) -> list[Column]:
    columns = [_by_name(i, name, table.layout.typed_units.get(i, "")) for i, name in enumerate(table.layout.names)]
    several = np.isfinite(table.head).any(axis=0).sum() > 1
    columns = [_by_content(column, table, several) for column in columns]
    if any(column.name.lower().startswith("exg channel") for column in columns):
        return [_keep_signal_if(c, c.name.lower().startswith("exg channel")) for c in columns]
    if {"x", "y", "z"} < {column.name.lower() for column in columns if column.role is Role.SIGNAL}:
        return [_keep_signal_if(c, c.name.lower() not in ("x", "y", "z")) for c in columns]
    return columns if any(table.layout.names) else _by_board(columns, table)


def may_hold_labels(column: Column, table: Table) -> bool:
    """Whatever its heading: a column of words, or of whole numbers that seldom change. Only all its rows can tell."""
    if (
        column.role in (Role.CLOCK, Role.COUNTER)
        or column.unit
        or is_electrode(column.name)
        or is_no_signal(column.name)
    ):
        return False
    values = table.head[:, column.position]
    if not np.isfinite(values).any():
        return True
    values = np.nan_to_num(values)
    seldom = np.count_nonzero(np.diff(values)) <= MOST_CHANGES * len(values)
    return column.role is Role.SIGNAL and bool(seldom) and could_be_codes(values)


def could_be_codes(values: Floats) -> bool:
    return bool(((values == np.rint(values)) & (values >= -1) & (values < 2**16)).all())


def is_brainflow(table: Table) -> bool:
    """No header; a counter first, and Unix time last or next to last."""
    ends = table.head[-1, -2:]
    unheaded = not any(table.layout.names) and not table.layout.is_openbci and table.head.shape[1] > 2
    return unheaded and bool(((ends > 1e9) & (ends < 1e10)).any()) and bool(0 <= table.head[0, 0] < 1e9)


def _by_name(position: int, text: str, typed_unit: str) -> Column:
    name, unit = tidy_name(text).translate(_WIDE_BRACKETS), ""
    if voltage_unit(name):
        return Column(position, "", name, Role.SIGNAL)
    bracketed = _BRACKETED_UNIT.fullmatch(name)
    match = bracketed or _TRAILING_UNIT.fullmatch(name)
    if match and (voltage_unit(match[2]) or match[2].lower() in SECONDS_PER_UNIT or match[2] in ("g", "G", "%")):
        name, unit = tidy_name(match[1]), match[2]
    unit, key = unit or typed_unit, key_of(name).removeprefix("eeg ")
    if voltage_unit(unit) or is_electrode(name):
        return Column(position, name, unit, Role.SIGNAL)
    role = next((role for role, pattern in _NAMED.items() if re.fullmatch(pattern, key)), Role.SIGNAL)
    if role in (Role.SIGNAL, Role.MARKER) and is_no_signal(name):
        role = Role.OTHER
    elif is_trigger(name):
        role = Role.MARKER
    if role is Role.SIGNAL and is_other_quantity(unit):
        role = Role.CLOCK if unit.lower() in SECONDS_PER_UNIT else Role.OTHER
    return Column(position, name, unit, role)


def _by_content(column: Column, table: Table, several: bool) -> Column:
    values = table.head[:, column.position]
    values = values[np.isfinite(values)]
    if not len(values):
        cell = "".join(split(table.first_row, table.layout.separator)[column.position :][:1])
        if parse_clock_s(cell) >= 0:
            return column._replace(role=Role.CLOCK)
        if column.role is Role.MARKER or (is_electrode(column.name) and not cell):
            return column
        return column._replace(role=Role.OTHER if column.name or cell else Role.EMPTY)
    if column.role is Role.COUNTER and not several:
        return column._replace(role=Role.SIGNAL)  # a lone column headed "sample"
    in_doubt = column.role is Role.COUNTER or (column.role is Role.SIGNAL and not column.unit)
    if not several or not in_doubt or is_electrode(column.name) or len(values) < 3:
        return column
    return column._replace(role=_role_of(values) or column.role)


def _role_of(values: Floats) -> Role | None:
    steps = np.diff(values)
    moves = steps[steps != 0]  # rows may be doubled, or stamped in packets
    counting = len(moves) > 0.3 * len(steps) and max(np.mean(moves == step) for step in (1, 2)) > 0.8
    if counting and (values == np.rint(values)).all() and values[0] < 1e9:
        return Role.COUNTER
    rising = np.mean(steps >= 0) > 0.99 and np.mean(steps > 0) > 0.3
    return Role.CLOCK if rising or values[0] > 1e9 else None


def _by_board(columns: list[Column], table: Table) -> list[Column]:
    """Without a header, the board's own layout says where the EEG ends."""
    signals = [column.position for column in columns[1:] if column.role is Role.SIGNAL]
    if is_brainflow(table):
        clock = len(columns) - (2 if table.head[-1, -2] > 1e9 else 1)
        count = _BRAINFLOW_CHANNELS.get(len(columns), clock - 1)
        roles = [Role.COUNTER, *[Role.SIGNAL] * count, *[Role.OTHER] * (clock - count - 1), Role.CLOCK, Role.MARKER]
        return [column._replace(role=role) for column, role in zip(columns, roles, strict=False)]
    if table.layout.is_openbci:
        stated = re.search(r"number of channels\W+(\d{1,3})", " ".join(table.layout.titles), re.IGNORECASE)
        count = int(stated[1]) if stated else next((n for n in _OPENBCI_CHANNELS if n <= len(signals)), len(signals))
        columns[0] = columns[0]._replace(role=Role.COUNTER)
        return [_keep_signal_if(column, column.position <= count) for column in columns]
    if columns[0].role is Role.COUNTER and len(signals) - 3 in _OPENBCI_CHANNELS:  # OpenBCI's, less its header
        peaks = np.nanmax(np.abs(table.head[:, signals]), axis=0)
        if peaks[-3:].max() <= _MAX_ACCELERATION_G < peaks[:-3].max():
            return [_keep_signal_if(column, column.position in signals[:-3]) for column in columns]
    return columns


def _keep_signal_if(column: Column, keep: bool) -> Column:
    return column._replace(role=Role.OTHER) if column.role is Role.SIGNAL and not keep else column
