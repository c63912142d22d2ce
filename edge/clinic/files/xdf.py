"""Lab Streaming Layer's XDF, through pyxdf: one EEG stream, and the markers of every stream."""

from collections.abc import Callable
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from edge.clinic.files.channels import tidy_name
from edge.clinic.files.labels import Fields, add_markers
from edge.clinic.files.libraries import need, reading
from edge.clinic.files.limits import MAX_XDF_MB, check_samples, check_size
from edge.clinic.files.names import is_trigger
from edge.clinic.files.rates import settle_rate_hz
from edge.clinic.files.recording import Recording, Track
from edge.clinic.files.spans import Floats
from edge.clinic.files.timeline import Timeline
from edge.clinic.files.timing import read_clock
from edge.clinic.files.triggers import code_label, runs_of
from edge.errors import InputError

Stream = dict[str, Any]
Placer = Callable[[Floats], Floats]  # from time stamps to seconds in the recording

_FIT_ROWS = 100_000
_HELD_HZ = 20  # markers that come faster are a state, sampled


def read_xdf(path: Path, name: str, *, rate_given: bool) -> Recording:
    check_size(name, path.stat().st_size, MAX_XDF_MB)
    pyxdf = need("pyxdf", f"Reading the XDF file {name}")
    with reading(name, "XDF"), path.open("rb") as file:
        # Its smoothing would move the markers of a stream that states a rate, and spread lost samples over the rest.
        streams = [s for s in pyxdf.load_xdf(file, dejitter_timestamps=False)[0] if len(s["time_stamps"])]
        signals = [stream for stream in streams if _nominal_hz(stream) > 0 and not _holds_markers(stream)]
        if not signals:
            raise InputError(f"{name} holds no stream of samples at a regular rate. Give the file with the EEG.")
        eeg = min(signals, key=lambda stream: _field(stream["info"], "type").lower() not in ("eeg", "exg"))
        recording = Recording(name, "XDF", [])
        if len(signals) > 1:
            recording.note(f"{name} has {len(signals)} streams of samples. '{_field(eeg['info'], 'name')}' is read.")
        place = _add_tracks(recording, eeg, rate_given)
        for stream in streams:
            if not any(stream is signal for signal in signals):
                _add_markers(recording, stream, place)
            elif stream is not eeg:
                _add_trigger_channels(recording, stream, lambda rows, own=stream: place(_stamps_s(own, rows)))
        return recording


def _add_tracks(recording: Recording, stream: Stream, rate_given: bool) -> Placer:
    times_s = np.asarray(stream["time_stamps"], np.float64)
    clock = read_clock(times_s.copy())
    settled_hz, notes = settle_rate_hz(recording.name, _nominal_hz(stream), clock)
    rate_hz, timeline = settled_hz or _nominal_hz(stream), clock.timeline if clock else Timeline(len(times_s))
    check_samples(recording.name, timeline.samples)
    recording.notes += [] if rate_given else notes
    recording.splices_s = [int(timeline.samples_of(np.array(row))) / rate_hz for row in (clock.resets if clock else ())]
    if timeline.skipped:
        recording.note(f"The clock in {recording.name} skips {timeline.skipped:,} samples. They count as gaps.")
    for label, about, values in _channels(stream):
        if _is_trigger(label, about):
            recording.other_channels.append(label)
        else:
            track = Track(label, rate_hz, timeline.samples, None, partial(values.astype, float), timeline=timeline)
            recording.add_channel(track, _field(about, "unit"))
    _add_trigger_channels(recording, stream, lambda rows: timeline.samples_of(rows) / rate_hz)
    return _placer(times_s, timeline, rate_hz)


def _placer(times_s: Floats, timeline: Timeline, rate_hz: float) -> Placer:
    """Markers go by the samples round them, since the amplifier's clock drifts. Lines smooth the stamps' jitter."""
    breaks = timeline.after[timeline.missing > rate_hz / 4] + 1
    edges = np.union1d(np.append(breaks, len(times_s)), np.arange(0, max(1, len(times_s) - _FIT_ROWS), _FIT_ROWS))
    knots_s, own_s = [], []
    for start, end in pairwise(edges.tolist()):
        sample_s = timeline.samples_of(np.arange(start, end)) / rate_hz
        line = np.polyfit(sample_s - sample_s[0], times_s[start:end], 1) if end - start > 2 else [1, times_s[start]]
        knots_s += np.polyval(line, sample_s[[0, -1]] - sample_s[0]).tolist()
        own_s += sample_s[[0, -1]].tolist()
    rising_s = np.maximum.accumulate(knots_s)
    return lambda at_s: (np.interp(at_s, rising_s, own_s) + at_s - np.clip(at_s, *rising_s[[0, -1]])).round(6)


def _add_trigger_channels(recording: Recording, stream: Stream, seconds_of: Callable[..., Floats]) -> None:
    for label, about, values in _channels(stream):
        if _is_trigger(label, about):
            runs = runs_of(values)
            recording.add_codes(label, runs, seconds_of(runs.edges))


def _add_markers(recording: Recording, stream: Stream, place: Placer) -> None:
    stamps_s, rows = np.asarray(stream["time_stamps"], np.float64), stream["time_series"]
    held = len(stamps_s) > _HELD_HZ * max(1.0, stamps_s[-1] - stamps_s[0])
    if held and not isinstance(rows, list):
        for label, _, values in _channels(stream) if _holds_markers(stream) else ():
            runs = runs_of(values)
            recording.add_codes(label, runs, place(_stamps_s(stream, runs.edges)))
        return
    fields = [[cell.strip() if isinstance(cell, str) else code_label(cell) for cell in row] for row in rows]
    onsets_s = place(stamps_s).tolist()
    markers: list[Fields] = [(onset_s, 0.0, own) for onset_s, own in zip(onsets_s, fields, strict=True)]
    if held:
        groups = (list(group) for _, group in groupby(markers, lambda marker: marker[2]))
        markers = [(group[0][0], group[-1][0] - group[0][0], group[0][2]) for group in groups]
    add_markers(recording, markers)


def _stamps_s(stream: Stream, rows: np.ndarray) -> Floats:
    return np.asarray(stream["time_stamps"], np.float64).take(rows, mode="clip")


def _holds_markers(stream: Stream) -> bool:
    info = stream["info"]
    named = is_trigger(_field(info, "type")) or (not _field(info, "type") and is_trigger(_field(info, "name")))
    return named or _field(info, "channel_format") == "string" or all(_is_trigger(*c[:2]) for c in _channels(stream))


def _is_trigger(label: str, about: Stream) -> bool:
    return is_trigger(label) or is_trigger(_field(about, "type"))


def _channels(stream: Stream) -> list[tuple[str, Stream, np.ndarray]]:
    """Each one's label, description and values."""
    described = _child(_child(stream["info"], "desc"), "channels").get("channel", [])
    channels = []
    for position, values in enumerate(np.asarray(stream["time_series"]).T):
        about = (described[position] if position < len(described) else None) or {}
        channels.append(
            (tidy_name(_field(about, "label") or _field(about, "name")) or f"Ch{position + 1}", about, values)
        )
    return channels


def _nominal_hz(stream: Stream) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _child(node: Stream, key: str) -> Stream:
    return (node.get(key) or [None])[0] or {}


def _field(node: Stream, key: str) -> str:
    return str((node.get(key) or [None])[0] or "")
