"""Turns annotations into cues."""

from collections import Counter
from collections.abc import Sequence

from edge.calibration.schedule import CUE_S, Cue
from edge.clinic.files.recording import Annotation, Recording
from edge.control.values import Symbol
from edge.errors import InputError
from edge.storage.event_text import printable

_INSTANT_S = 0.1  # a marker this brief only says when a cue began
_LISTED = 12


def cues_of(recording: Recording, cue: str, long_cue: str | None = None) -> list[Cue]:
    """In order of time. A marker with no length stands for a cue as long as the box's own."""
    labels = {Symbol.SHORT: cue} | ({Symbol.LONG: long_cue} if long_cue else {})
    end_s = recording.duration_s
    return sorted(
        {
            Cue(a.onset_s, a.duration_s if a.duration_s > _INSTANT_S else CUE_S[symbol], symbol)
            for symbol, label in labels.items()
            for a in _labelled(recording.annotations, label)
            if 0 <= a.onset_s < end_s
        }
    )


def find_cues(recordings: Sequence[Recording], cue: str, long_cue: str | None = None) -> list[list[Cue]]:
    """Each recording's cues. One without any is all rest, but each label must occur somewhere."""
    if long_cue is not None and _key(cue) == _key(long_cue):
        raise InputError(f"--cue and --long-cue are both '{printable(cue)}'. Give each kind its own label.")
    found = [cues_of(recording, cue, long_cue) for recording in recordings]
    for option, label, symbol in (("--cue", cue, Symbol.SHORT), ("--long-cue", long_cue, Symbol.LONG)):
        if label is not None and not any(c.symbol is symbol for cues in found for c in cues):
            raise InputError(_no_such_label(recordings, option, label))
    return found


def count_labels(annotations: Sequence[Annotation]) -> str:
    counts = Counter(printable(annotation.label)[:40] for annotation in annotations)
    shown = ", ".join(f"{label} ({count})" for label, count in sorted(counts.most_common(_LISTED)))
    return shown + (f" and {len(counts) - _LISTED} more" if len(counts) > _LISTED else "")


def _no_such_label(recordings: Sequence[Recording], option: str, label: str) -> str:
    where = recordings[0].name if len(recordings) == 1 else "these files"
    annotations = [annotation for recording in recordings for annotation in recording.annotations]
    if not annotations:
        return f"There are no annotations in {where}, so no cue '{printable(label)}'. Give a table with --events."
    if _labelled(annotations, label):
        return f"Every cue '{printable(label)}' lies outside {where}. Onsets must be seconds from the file's start."
    return f"There is no cue '{printable(label)}' in {where}. Give {option} one of: {count_labels(annotations)}."


def _labelled(annotations: Sequence[Annotation], label: str) -> list[Annotation]:
    """Case and spaces matter only where they tell labels apart. BrainVision's 'Stimulus/S  1' is also 'S1'."""
    wanted = _key(label)
    return (
        [a for a in annotations if a.label == label]
        or [a for a in annotations if _key(a.label) == wanted]
        or [a for a in annotations if _key(a.label.rpartition("/")[2]) == wanted]
    )


def _key(label: str) -> str:
    return "".join(label.casefold().split())
