"""Lab Streaming Layer's XDF, through pyxdf: one EEG stream, and every stream of markers."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from edge.clinic.files.channels import tidy_name
from edge.clinic.files.libraries import need, reading
from edge.clinic.files.limits import MAX_XDF_MB, check_samples, check_size
from edge.clinic.files.recording import NO_SIGNAL_NAME, TRIGGER_NAME, Annotation, Recording, Track
from edge.clinic.files.spans import Floats
from edge.clinic.files.timing import spread, steps_from_clock
from edge.clinic.files.units import is_other_quantity, voltage_unit
from edge.errors import InputError

Stream = dict[str, Any]

_RATE_TOLERANCE = 0.05


def read_xdf(path: Path, name: str) -> Recording:
    check_size(name, path.stat().st_size, MAX_XDF_MB)
    pyxdf = need("pyxdf", f"Reading the XDF file {name}")
    with reading(name, "XDF"), path.open("rb") as file:
        streams = [stream for stream in pyxdf.load_xdf(file)[0] if len(stream["time_stamps"])]
        signals = [s for s in streams if _nominal_hz(s) > 0 and _field(s["info"], "channel_format") != "string"]
        if not signals:
            raise InputError(f"{name} holds no stream of samples at a regular rate. Give the file with the EEG.")
        signals.sort(key=lambda stream: _field(stream["info"], "type").lower() not in ("eeg", "exg"))
        recording = Recording(name, "XDF", [])
        if len(signals) > 1:
            chosen = _field(signals[0]["info"], "name")
            recording.notes.append(f"{name} has {len(signals)} streams of samples. '{chosen}' is read.")
        times_s = np.asarray(signals[0]["time_stamps"], np.float64)
        sample_s = _add_tracks(recording, signals[0], times_s)
        for stream in streams:
            if not any(stream is signal for signal in signals):
                recording.annotations += _markers(stream, times_s, sample_s)
        return recording


def _add_tracks(recording: Recording, stream: Stream, times_s: Floats) -> Floats:
    """Returns when each stored sample falls in the recording."""
    steps = steps_from_clock(times_s, None) if len(times_s) > 2 else None
    rows = np.arange(len(times_s)) if steps is None else np.append(0, np.cumsum(steps))
    samples, rate_hz = int(rows[-1]) + 1, _nominal_hz(stream)
    check_samples(recording.name, samples)
    measured_hz = float(stream["info"]["effective_srate"])
    if measured_hz and abs(measured_hz / rate_hz - 1) > _RATE_TOLERANCE:
        recording.notes.append(f"{recording.name} states {rate_hz:g} Hz, and its time stamps show {measured_hz:.1f}.")
    described = _child(_child(stream["info"], "desc"), "channels").get("channel", [])
    for position, values in enumerate(np.asarray(stream["time_series"]).T):
        about = (described[position] if position < len(described) else None) or {}
        label, unit = tidy_name(_field(about, "label")) or f"Ch{position + 1}", _field(about, "unit")
        if is_other_quantity(unit) or NO_SIGNAL_NAME.fullmatch(label) or TRIGGER_NAME.fullmatch(label):
            recording.other_channels.append(label)
            continue
        load = partial(spread, values, rows)
        recording.tracks.append(Track(label, rate_hz, samples, voltage_unit(unit), load, skipped=samples - len(rows)))
    return rows / rate_hz


def _markers(stream: Stream, times_s: Floats, sample_s: Floats) -> list[Annotation]:
    """Placed by the samples round them, since the amplifier's clock drifts from the computer's."""
    stamps_s = np.asarray(stream["time_stamps"], np.float64)
    onsets_s = np.interp(stamps_s, times_s, sample_s) + stamps_s - np.clip(stamps_s, times_s[0], times_s[-1])
    labels = (row[0] if isinstance(row[0], str) else f"{row[0]:.10g}" for row in stream["time_series"])
    return [Annotation(onset_s, 0.0, label) for onset_s, label in zip(onsets_s.tolist(), labels, strict=True)]


def _nominal_hz(stream: Stream) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _child(node: Stream, key: str) -> Stream:
    return (node.get(key) or [None])[0] or {}


def _field(node: Stream, key: str) -> str:
    return str((node.get(key) or [None])[0] or "")
