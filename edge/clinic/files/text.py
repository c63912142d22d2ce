"""Recordings in text: OpenBCI GUI, BrainFlow, PiEEG and plain tables."""

import re
from functools import partial
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from edge.clinic.files.cells import is_missing, parse_clock_s, parse_number
from edge.clinic.files.columns import Column, Role, find_columns, is_brainflow, is_openbci
from edge.clinic.files.limits import check_samples
from edge.clinic.files.recording import Annotation, Recording, Track, trigger_annotations
from edge.clinic.files.spans import Floats
from edge.clinic.files.table import Table, read_table
from edge.clinic.files.timing import in_seconds, rate_from_clock, spread, steps_from_clock, steps_from_counter
from edge.clinic.files.units import voltage_unit
from edge.errors import InputError

_STATED_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|abtastrate|\b(?:fs|srate|sfreq|rate))\W*(?:hz\W*)?(\d+(?:[.,]\d+)?) ?(k?)", re.I
)
_STATED_UNIT = re.compile(r"(?:\bunits?\W+|\b(?:data|values|eeg) in )(\w+)", re.IGNORECASE)
_FRAME = re.compile(r"\[(\d{1,3}(?:, ?\d{1,3}){26})\]")


def read_text(text: str, name: str, rate_hz: float | None) -> Recording:
    """`rate_hz` serves where the file states none."""
    if _FRAME.match(text):
        return _read_frames(text, name, rate_hz)
    notes: list[str] = []
    table = read_table(text, name, notes)
    columns = find_columns(table)
    rows, clock_hz = _place_rows(table, columns)
    check_samples(name, rows[-1] + 1)
    rate_hz = _stated_rate_hz(table) or clock_hz or rate_hz or _ask_for_rate(name)
    kind = "OpenBCI text" if is_openbci(table) else "BrainFlow" if is_brainflow(table) else "table"
    recording = Recording(name, kind, [], notes=notes)
    samples, stated_unit = int(rows[-1]) + 1, "uV" if kind != "table" else _stated_unit(table)
    if skipped := samples - len(rows):
        notes.append(f"The counter or clock in {name} skips {skipped:,} samples. They count as gaps.")
    for column in columns:
        if column.role is Role.SIGNAL:
            load = partial(spread, table.numbers[:, column.position], rows)
            label, unit = column.name or f"Ch{len(recording.tracks) + 1}", voltage_unit(column.unit) or stated_unit
            recording.tracks.append(Track(label, rate_hz, samples, unit, load, skipped=skipped))
        elif column.role is not Role.EMPTY:
            recording.other_channels.append(column.name or f"{column.role.name.lower()} (column {column.position + 1})")
        if column.role is Role.MARKER:
            recording.add_triggers(_markers(table, column, rows, rate_hz))
    return recording


def _place_rows(table: Table, columns: list[Column]) -> tuple[NDArray[np.int64], float | None]:
    """Each row's sample number, and the rate that a clock shows."""
    counter = next((column for column in columns if column.role is Role.COUNTER), None)
    steps = steps_from_counter(table.numbers[:, counter.position]) if counter else None
    clocks = [column for column in columns if column.role is Role.CLOCK]
    clocks.sort(key=lambda column: bool(np.isnan(table.numbers[0, column.position])))  # numbers parse faster
    times_s = next((times for column in clocks if (times := _times_s(table, column)) is not None), None)
    rate_hz = None
    if times_s is not None:
        rate_hz, steps = rate_from_clock(times_s, steps), steps_from_clock(times_s, steps)
    return np.arange(len(table.lines)) if steps is None else np.append(0, np.cumsum(steps)), rate_hz


def _times_s(table: Table, column: Column) -> Floats | None:
    numbers = table.numbers[:, column.position]
    if np.isfinite(numbers).any():
        return in_seconds(numbers, column.unit)
    times_s = np.array([parse_clock_s(cell) for cell in table.texts(column.position)])
    if (np.diff(times_s) < 0).any():  # a clock face wraps at the hour, noon or midnight
        times_s[1:] += np.cumsum(np.where(np.diff(times_s) < -1800, -3600 * np.rint(np.diff(times_s) / 3600), 0))
    return in_seconds(times_s, "s")


def _markers(table: Table, column: Column, rows: NDArray[np.int64], rate_hz: float) -> list[Annotation]:
    codes = table.numbers[:, column.position]
    if np.isfinite(codes).any():
        held = np.repeat(codes, np.diff(rows, append=rows[-1] + 1))  # a gap does not begin a new cue
        return trigger_annotations(held, rate_hz)
    annotations, position = [], 0
    for label, run in groupby(table.texts(column.position)):
        first, position = position, position + len(list(run))
        if not is_missing(label):
            start, end = int(rows[first]), int(rows[position - 1]) + 1
            annotations.append(Annotation(start / rate_hz, (end - start) / rate_hz, label))
    return annotations


def _stated_rate_hz(table: Table) -> float | None:
    match = _STATED_RATE.search("\n".join(table.titles))
    if not match:
        return None
    return parse_number(match[1], "." if re.search(r",\d{3}$", match[1]) else ",") * (1000 if match[2] else 1)


def _stated_unit(table: Table) -> str | None:
    return next(filter(None, map(voltage_unit, _STATED_UNIT.findall("\n".join(table.titles)))), None)


def _ask_for_rate(name: str) -> float:
    raise InputError(
        f"{name} states no sample rate and has no column of times. Give it with --rate HZ (a PiEEG records at 250)."
    )


def _read_frames(text: str, name: str, rate_hz: float | None) -> Recording:
    """PiEEG's dump of SPI frames: a status word and eight 24-bit counts each. It does not say at which gain."""
    frames = np.loadtxt(_FRAME.findall(text), np.int32, delimiter=",", ndmin=2)[:, 3:].reshape(-1, 8, 3)
    counts = ((frames[..., 0] << 24 | frames[..., 1] << 16 | frames[..., 2] << 8) >> 8).astype(np.float64)
    rate_hz = rate_hz or _ask_for_rate(name)
    microvolts = counts * (4.5e6 / (2**24 - 1))
    tracks = [Track(f"Ch{i + 1}", rate_hz, len(counts), "uV", microvolts[:, i].copy) for i in range(8)]
    note = f"{name} holds raw counts. They are scaled as PiEEG scales its own CSV files, at 0.268 uV each."
    return Recording(name, "PiEEG frames", tracks, notes=[note])
