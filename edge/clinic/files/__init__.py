"""The one reader behind every command that takes an EEG file. docs/files.md lists the formats."""

from edge.clinic.files.cues import cues_of, find_cues
from edge.clinic.files.reader import read_profile, read_recording
from edge.clinic.files.recording import Annotation, Recording
from edge.clinic.files.signal import Signal
from edge.clinic.files.verdict import reject_odd_level

__all__ = [
    "Annotation",
    "Recording",
    "Signal",
    "cues_of",
    "find_cues",
    "read_profile",
    "read_recording",
    "reject_odd_level",
]
