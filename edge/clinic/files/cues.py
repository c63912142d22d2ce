"""Turns annotations into cues."""

from collections import Counter
from collections.abc import Sequence

from edge.clinic.files.codepages import other_readings
from edge.clinic.files.labels import INSTANT_S, LISTED, label_key, some
from edge.clinic.files.recording import Annotation, Recording
from edge.control.schedule import CUE_S, Cue
from edge.control.values import Symbol
from edge.errors import InputError
from edge.storage.event_text import printable


def cues_of(recording: Recording, cue: str, long_cue: str | None = None) -> list[Cue]:
    """In order of time. A marker with no length stands for a cue as long as the box's own."""
    labels = {Symbol.SHORT: cue} | ({Symbol.LONG: long_cue} if long_cue else {})
    end_s, cues = recording.duration_s, set()
    for symbol, label in labels.items():
        found = _labelled(recording, label)
        inside = [a for a in found if 0 <= a.onset_s < end_s]
        cues |= {Cue(a.onset_s, a.duration_s if a.duration_s > INSTANT_S else CUE_S[symbol], symbol) for a in inside}
        if outside := [f"{a.onset_s:g} s" for a in found if not 0 <= a.onset_s < end_s]:
            recording.note(
                f"Cues '{printable(label)}' outside the {end_s:g} s of {recording.name} are left out: {some(outside)}."
            )
    return sorted(cues)


def find_cues(recordings: Sequence[Recording], cue: str, long_cue: str | None = None) -> list[list[Cue]]:
    """Each recording's cues. One without any is all rest, but each label must occur somewhere."""
    if long_cue is not None and label_key(cue) == label_key(long_cue):
        raise InputError(f"--cue and --long-cue are both '{printable(cue)}'. Give each kind its own label.")
    found = [cues_of(recording, cue, long_cue) for recording in recordings]
    for option, label, symbol in (("--cue", cue, Symbol.SHORT), ("--long-cue", long_cue, Symbol.LONG)):
        if label is not None and not any(c.symbol is symbol for cues in found for c in cues):
            raise InputError(_no_such_label(recordings, option, label))
    return found


def count_labels(annotations: Sequence[Annotation]) -> str:
    counts = Counter(printable(annotation.label)[:40] for annotation in annotations)
    shown = ", ".join(f"{label} ({count})" for label, count in sorted(counts.most_common(LISTED)))
    return shown + (f" and {len(counts) - LISTED} more" if len(counts) > LISTED else "")


def _no_such_label(recordings: Sequence[Recording], option: str, label: str) -> str:
    where = recordings[0].name if len(recordings) == 1 else "these files"
    annotations = [annotation for recording in recordings for annotation in recording.annotations + recording.finer]
    if not annotations:
        inputs = some(list(dict.fromkeys(track.name for recording in recordings for track in recording.spare)))
        mend = "Give a table with --events" + f", or {option} the input that a button drives: {inputs}" * bool(inputs)
        return f"There are no annotations in {where}, so no cue '{printable(label)}'. {mend}."
    if any(_labelled(recording, label) for recording in recordings):
        return f"Every cue '{printable(label)}' lies outside {where}. Onsets must be seconds from the file's start."
    return f"There is no cue '{printable(label)}' in {where}. Give {option} one of: {count_labels(annotations)}."


def _labelled(recording: Recording, label: str) -> list[Annotation]:
    """BrainVision's 'Stimulus/S  1' is also 'S1'. A second label serves where no main one fits."""
    wanted = label_key(label)
    for annotations in (recording.annotations, recording.finer, recording.aliases):
        labels = {annotation.label for annotation in annotations}
        fitting = {own for own in labels if label_key(own) == wanted} or {
            own for own in labels if label_key(own.rpartition("/")[2]) == wanted
        }
        if not fitting and not label.isascii():  # the file's code page may have been guessed wrongly
            readings = set(map(label_key, other_readings(label)))
            fitting = {own for own in labels if label_key(own.rpartition("/")[2]) in readings and "\ufffd" not in own}
        if fitting:
            return [annotation for annotation in annotations if annotation.label in fitting]
    return _from_spare_input(recording, wanted)


def _from_spare_input(recording: Recording, wanted: str) -> list[Annotation]:
    """By the input's name; or as 1, if only one of them is switched."""
    tracks = [track for track in recording.spare if wanted in ("1", label_key(track.name))]
    found = {track.name: cues for track in tracks if (cues := recording.analogue_cues(track))}
    if len(found) != 1:
        return []
    ((name, cues),) = found.items()
    recording.note(f"Cues for {recording.name} are taken from the times at which {name} is at its rarer level.")
    return cues
