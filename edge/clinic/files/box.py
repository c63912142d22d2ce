"""The box's own recordings, straight from its state folder."""

from pathlib import Path

import numpy as np

from edge.clinic.files.limits import check_samples
from edge.clinic.files.recording import UNTRUSTED_LABEL, Annotation, Recording, Track
from edge.clinic.files.spans import spans_of
from edge.control.values import Event
from edge.dsp.words import UV_PER_COUNT, is_untrusted, to_counts
from edge.errors import InputError
from edge.storage.event_text import label
from edge.storage.folder import RECORDINGS, numbered
from edge.storage.parts import SUFFIX
from edge.storage.recordings import list_recordings, open_recording


def is_box_recording(folder: Path) -> bool:
    return folder.resolve().name.isdecimal() and bool(numbered(folder, SUFFIX))


def read_box_recording(folder: Path, name: str) -> Recording:
    """With the annotations that its exported BDF would have."""
    if not is_box_recording(folder):
        newest = list_recordings(folder)[-1:] or list_recordings(folder.parent)[-1:] * (folder.name == RECORDINGS)
        example = f", or one of the box's recordings such as {newest[0]}" if newest else ""
        raise InputError(f"{name} is a folder. Give an EEG file{example}.")
    stored = open_recording(folder.resolve())
    check_samples(name, stored.samples)
    words, rate_hz = stored.words(), stored.rate_hz
    annotations = [_annotation(event, rate_hz) for event in stored.iter_events()] + [
        Annotation(start / rate_hz, (end - start) / rate_hz, UNTRUSTED_LABEL)
        for start, end in spans_of(is_untrusted(words)).tolist()
    ]
    track = Track("EEG", float(rate_hz), len(words), "uV", lambda: np.multiply(to_counts(words), UV_PER_COUNT))
    notes = [f"In {name}, {problem}." for problem in stored.problems]
    return Recording(name, "brainswitch recording", [track], annotations, notes=notes, in_box_counts=True)


def _annotation(event: Event, rate_hz: int) -> Annotation:
    duration_s = event.details.get("duration_s")
    return Annotation(event.sample / rate_hz, duration_s if isinstance(duration_s, int | float) else 0.0, label(event))
