"""Cues from a table of their own: a BIDS events.tsv, or a CSV."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from edge.clinic.files.cells import decimal_mark, is_missing, is_number, parse_clock_s, parse_number
from edge.clinic.files.recording import Annotation
from edge.clinic.files.rows import content_lines, find_separator, split
from edge.errors import InputError

# In order of preference.
_ONSETS = ("onset", "start", "starttime", "onsettime", "time", "t", "seconds", "begin")
_DURATIONS = ("duration", "length", "dur")
_ENDS = ("end", "endtime", "stop", "offset")
_LABELS = ("trialtype", "label", "description", "annotation", "cue", "event", "eventtype", "marker", "type", "value")
_HEADING = re.compile(r"(.*?)(?:[ _/(\[]+(?:in )?(s|secs?|seconds|ms)[)\]]?)?")


def table_beside(path: Path) -> Path | None:
    """run1_events.tsv for run1.edf or, as in BIDS, for run1_eeg.edf."""
    stem = re.sub(r"_(i?eeg|raw)$", "", path.stem)
    candidates = (path.parent / f"{stem}_events{suffix}" for suffix in (".tsv", ".csv"))
    return next((table for table in candidates if len(table.name.encode()) < 256 and table.is_file()), None)


def parse_events(text: str, name: str) -> list[Annotation]:
    lines, _ = content_lines(text)
    separator = find_separator(lines)
    headings, rows = _split_header([split(line, separator) for line in lines], name)
    onset, duration, end = (_column(headings, keys) for keys in (_ONSETS, _DURATIONS, _ENDS))
    labels = [headings[key][0] for key in _LABELS if key in headings]
    if onset is None or not labels:
        raise _not_events(name)
    decimal = decimal_mark((cell for row in rows for cell in row), separator)
    annotations = []
    for row in rows:
        label = next((row[i] for i in labels if i < len(row) and not is_missing(row[i])), None)
        onset_s, duration_s, end_s = (_seconds(row, column, decimal, name) for column in (onset, duration, end))
        if label is not None and onset_s is not None:
            length_s = duration_s if duration_s is not None else 0.0 if end_s is None else end_s - onset_s
            annotations.append(Annotation(onset_s, max(length_s, 0.0), label))
    return annotations


def _split_header(rows: list[list[str]], name: str) -> tuple[dict[str, tuple[int, float]], list[list[str]]]:
    """Each heading's column and its seconds per unit, and the rows below."""
    for position, row in enumerate(rows):
        matches = [match for cell in row if (match := _HEADING.fullmatch(cell.lower().strip("\ufeff")))]
        headings = {re.sub(r"\W|_", "", m[1]): (i, 1e-3 if m[2] == "ms" else 1.0) for i, m in enumerate(matches)}
        if any(key in headings for key in _ONSETS):
            return headings, [below for below in rows[position + 1 :] if below != row]
    if rows and len(rows[0]) == 3 and is_number(rows[0][0]) and not is_number(rows[0][2]):
        return {"onset": (0, 1.0), "duration": (1, 1.0), "label": (2, 1.0)}, rows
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
