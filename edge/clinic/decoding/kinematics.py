"""Reads a channel that measures movement. Its unit does not matter, since only correlations are taken."""

import mne
import numpy as np

from edge.clinic.decoding.arrays import Floats
from edge.clinic.decoding.cap import resolve
from edge.clinic.files import Recording
from edge.clinic.files.libraries import reading
from edge.errors import InputError
from edge.storage.event_text import printable


def read_kinematic(recording: Recording, name: str, rate_hz: float, samples: int) -> Floats:
    """At the given rate and length."""
    found = resolve(name, recording)
    others = [t for t in recording.spare + recording.foreign if t.name.casefold() == name.strip().casefold()]
    if tracks := [recording.tracks[found.active]] if found and not found.references else others:
        track = tracks[0]
        values, own_rate_hz = track.load(), track.rate_hz
    else:
        values, own_rate_hz = _other_channel(recording, name)
    return np.interp(np.arange(samples) / rate_hz, np.arange(len(values)) / own_rate_hz, values)


def _other_channel(recording: Recording, name: str) -> tuple[Floats, float]:
    """The EEG reader passes over a channel that is named as motion, so MNE reads it."""
    label = next((c for c in recording.other_channels if c.casefold() == name.strip().casefold()), None)
    if label is None:
        held = printable(", ".join([*recording.other_channels, *recording.channels][:24]))
        raise InputError(f"{recording.name} has no channel '{printable(name)}'. Give --kinematic one of: {held}.")
    with reading(recording.name, f"a file with the kinematic channel {printable(label)}"):
        raw = mne.io.read_raw(recording.name, verbose="error")
        return raw.get_data([label], verbose="error")[0], raw.info["sfreq"]
