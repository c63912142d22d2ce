"""Cues from a table of their own: a BIDS events.tsv, or a CSV."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from edge.clinic.files.blocks import joined_cells
from edge.clinic.files.cells import decimal_mark, is_blank_label, is_missing, is_number, parse_clock_s, parse_number
from edge.clinic.files.labels import Fields, some
from edge.clinic.files.rows import content_lines, find_separator, split
from edge.errors import InputError

# In order of preference.
_ONSETS = ("onset", "start", "starttime", "onsettime", "time", "t", "seconds", "begin")
_DURATIONS = ("duration", "length", "dur")
_ENDS = ("end", "endtime", "stop", "offset")
_LABELS = (
    "trialtype",
    "label",
    "description",
    "annotation",
    "cue",
    "event",
    "eventtype",
    "marker",
    "type",
    "value",
    "code",
)
_HEADING = re.compile(r"(.*?)(?:[ _/(\[]+(?:in )?(s|secs?|seconds|ms)[)\]]?)?")


def table_beside(path: Path) -> Path | None:
    """run1_events.tsv for run1.edf or, as in BIDS, for run1_eeg.edf."""
    stem = re.sub(r"_(i?eeg|raw)$", "", path.stem)
    candidates = (path.parent / f"{stem}_events{suffix}" for suffix in (".tsv", ".csv"))
    return next((table for table in candidates if len(table.name.encode()) < 256 and table.is_file()), None)


def parse_events(text: str, name: str, notes: list[str]) -> list[Fields]:
    """Every row that is left out is named: the switch that answered its cue would count as false."""
    lines, comments = content_lines(joined_cells(text.encode(errors="replace")).decode())
    separator = find_separator(lines)
    headings, rows = _split_header([split(line, separator) for line in lines], name)
    onset, duration, end = (_column(headings, keys) for keys in (_ONSETS, _DURATIONS, _ENDS))
    timed = {column[0] for column in (onset, duration, end) if column}
    labels = [headings[key][0] for key in _LABELS if key in headings] or _unnamed_labels(rows, timed)
    if onset is None or not labels:
        raise _not_events(name)
    decimal = decimal_mark((cell for row in rows for cell in row), separator)
    markers: list[Fields] = []
    dropped = [
        line for line in comments if any(map(is_number, split(line.lstrip("#%/ "), separator)[: len(timed) + 1]))
    ]
    for row in rows:
        fields = [row[i] if i < len(row) and not is_blank_label(row[i]) else "" for i in labels]
        onset_s, duration_s, end_s = (_seconds(row, column, decimal, name) for column in (onset, duration, end))
        if any(fields) and onset_s is not None:
            length_s = duration_s if duration_s is not None else 0.0 if end_s is None else end_s - onset_s
            markers.append((onset_s, max(length_s, 0.0), fields))
        else:
            dropped.append(" ".join(row))
    if dropped:
        shown = some([f"'{' '.join(line.split())[:60]}'" for line in dropped])
        notes.append(f"Rows of {name} with no onset or no label, or marked as comments, are left out: {shown}.")
    return markers


def _unnamed_labels(rows: Sequence[Sequence[str]], timed: set[int]) -> list[int]:
    """Under any heading or none: the columns of words, else the one column that is left."""
    filled = [(i, cell) for row in rows for i, cell in enumerate(row) if i not in timed and not is_missing(cell)]
    others = {i for i, _ in filled}
    return sorted({i for i, cell in filled if not is_number(cell)} or (others if len(others) == 1 else ()))


def _split_header(rows: list[list[str]], name: str) -> tuple[dict[str, tuple[int, float]], list[list[str]]]:
    """Each heading's column and its seconds per unit, and the rows below."""
    for position, row in enumerate(rows):
        matches = [match for cell in row if (match := _HEADING.fullmatch(cell.lower().strip("\ufeff")))]
        headings = {re.sub(r"\W|_", "", m[1]): (i, 1e-3 if m[2] == "ms" else 1.0) for i, m in enumerate(matches)}
        if any(key in headings for key in _ONSETS):
            return headings, [below for below in rows[position + 1 :] if below != row]
    if rows and len(rows[0]) in (2, 3) and is_number(rows[0][0]) and not is_number(rows[0][-1]):
        keys = ("onset", "duration")[: len(rows[0]) - 1]
        return {key: (position, 1.0) for position, key in enumerate((*keys, "label"))}, rows
    raise _not_events(name)


def _column(headings: dict[str, tuple[int, float]], keys: Sequence[str]) -> tuple[int, float] | None:
    return next((headings[key] for key in keys if key in headings), None)


def _seconds(row: Sequence[str], column: tuple[int, float] | None, decimal: str, name: str) -> float | None:
    if column is None or column[0] >= len(row) or is_missing(cell := row[column[0]]):
        return None
    seconds = parse_clock_s(cell) if ":" in cell else parse_number(cell, decimal) * column[1]
    if math.isnan(seconds) or abs(seconds) > 1e8:
        raise InputError(
            f"In {name}, '{cell[:40]}' in the row '{' '.join(row)[:60]}' is no time. "
            "Give onsets and durations in seconds from the recording's start."
        )
    return seconds


def _not_events(name: str) -> InputError:
    return InputError(f"{name} is no table of cues. Give it a header row with onset, duration and label, in seconds.")
