"""Tells a file's format by its content, since suffixes are often wrong, and applies the user's options."""

from pathlib import Path

import numpy as np

from edge.clinic.files.edf import looks_like_edf, read_edf
from edge.clinic.files.recording import Recording
from edge.clinic.progress import note
from edge.control.profile import Profile, decode_profile
from edge.errors import InputError


def read_recording(
    path: Path | str, *, rate_hz: float | None = None, unit: str | None = None, events: Path | None = None
) -> Recording:
    try:
        data = np.asarray(np.memmap(path, np.uint8, "r"))
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}.") from None
    if not looks_like_edf(data[:256].tobytes()):
        raise InputError(f"{path} is not an EDF or BDF file.")
    recording = read_edf(data, str(path))
    recording.on_note = note
    return recording


def read_profile(path: Path) -> Profile:
    return decode_profile(path.read_bytes(), str(path))
