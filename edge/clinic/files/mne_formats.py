"""GDF, BrainVision and FIF, through MNE."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from edge.clinic.files.channels import tidy_name
from edge.clinic.files.libraries import need, reading
from edge.clinic.files.limits import check_samples
from edge.clinic.files.recording import Annotation, Recording, Track, trigger_annotations
from edge.clinic.files.spans import Floats
from edge.errors import InputError

_READERS = {
    "GDF": ("read_raw_gdf", (".gdf",)),
    "BrainVision": ("read_raw_brainvision", (".vhdr", ".ahdr")),
    "FIF": ("read_raw_fif", (".fif", ".gz")),
}
_VOLTAGE_KINDS = ("eeg", "ecog", "seeg", "dbs", "eog", "emg", "ecg")


def read_with_mne(path: Path, name: str, kind: str) -> Recording:
    mne = need("mne", f"Reading the {kind} file {name}")
    function, suffixes = _READERS[kind]
    folder = None
    with reading(name, kind):
        if path.suffix not in suffixes:
            folder = tempfile.TemporaryDirectory()
            path = _link_under_suffix(path, suffixes[0], Path(folder.name))
        try:
            raw = getattr(mne.io, function)(path, preload=folder is not None, verbose="error")
        except FileNotFoundError as error:
            missing = Path(error.filename).name if error.filename else "a file that it names"
            raise InputError(f"{name} needs {missing} beside it. Put it there, under that name.") from None
        finally:
            if folder:
                folder.cleanup()
        return _recording(raw, name, kind)


def _link_under_suffix(path: Path, suffix: str, folder: Path) -> Path:
    """MNE goes by the suffix. A header's companion files must stay beside it."""
    for beside in path.resolve().parent.iterdir():
        (folder / beside.name).symlink_to(beside)
    link = folder / f"{folder.name}{suffix}"
    link.symlink_to(path.resolve())
    return link


def _recording(raw: Any, name: str, kind: str) -> Recording:
    rate_hz, samples = float(raw.info["sfreq"]), int(raw.n_times)
    check_samples(name, samples)
    marks = raw.annotations
    annotations = [
        Annotation(float(onset - raw.first_time), float(duration), str(label))
        for onset, duration, label in zip(marks.onset, marks.duration, marks.description, strict=True)
    ]
    recording = Recording(name, kind, [], annotations)
    for position, (label, channel_kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        load = partial(_load, raw, position, name, kind)
        if channel_kind in _VOLTAGE_KINDS:
            recording.tracks.append(Track(tidy_name(label), rate_hz, samples, "V", load))
            continue
        recording.other_channels.append(tidy_name(label))
        if channel_kind == "stim":
            recording.add_triggers(trigger_annotations(load(), rate_hz))
    return recording


def _load(raw: Any, position: int, name: str, kind: str) -> Floats:
    with reading(name, kind):
        return np.asarray(raw.get_data(picks=[position], verbose="error")[0], np.float64)
