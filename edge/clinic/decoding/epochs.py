"""Cuts cued trials out of a cap's recordings."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from edge.clinic.decoding.arrays import LEAD_S, Labels
from edge.clinic.decoding.cap import Samples
from edge.clinic.files import Recording, find_cues
from edge.control.schedule import Cue
from edge.errors import InputError
from edge.storage.event_text import printable

Cues = Mapping[str, Sequence[Sequence[Cue]]]  # for each label, each recording's cues

REST = "(rest)"
LEAST_TRIALS = 5
_SHORTEST_S, _LONGEST_S = 1.0, 4.0


class Trials(NamedTuple):
    """In order of recording and time."""

    microvolts: Samples
    labels: Labels
    rate_hz: float

    def of_class(self, label: str) -> int:
        return int(np.sum(self.labels == label))


def cues_by_label(recordings: Sequence[Recording], labels: Sequence[str]) -> Cues:
    cues = {printable(label): find_cues(recordings, label) for label in labels}
    for first, second in combinations(map(printable, labels), 2):
        if cues[first] == cues[second]:
            raise InputError(f"--cue {first} and --cue {second} mark the same trials. Give each movement once.")
    return cues


def usual_length_s(cues: Cues) -> float:
    """As long as the briefest kind of cue, within 1 to 4 s."""
    typical_s = [np.median([cue.duration_s for run in runs for cue in run]) for runs in cues.values()]
    return float(np.clip(min(typical_s), _SHORTEST_S, _LONGEST_S))


def with_rest(cues: Cues, length_s: float) -> Cues:
    """Adds a class: the stretch just before each cue, where no other cue reaches into it."""
    rests = []
    for of_run in zip(*cues.values(), strict=True):
        ordered = sorted(cue for of_label in of_run for cue in of_label)
        free_from_s = np.maximum.accumulate([0.0, *(cue.onset_s + cue.duration_s for cue in ordered)])
        before = [cue._replace(onset_s=cue.onset_s - length_s, duration_s=length_s) for cue in ordered]
        rests.append([rest for rest, free_s in zip(before, free_from_s, strict=False) if rest.onset_s >= free_s - 1e-6])
    return {**cues, REST: rests}


def cut_trials(microvolts: Sequence[Samples], rate_hz: float, cues: Cues, length_s: float) -> Trials:
    """A trial is left out if it runs off the recording, or if any channel is spoiled during it."""
    size = round((LEAD_S + length_s) * rate_hz)
    trials, labels = [], []
    for run, samples in enumerate(microvolts):
        for onset_s, label in sorted((cue.onset_s, label) for label, runs in cues.items() for cue in runs[run]):
            start = round((onset_s - LEAD_S) * rate_hz)
            trial = samples[:, start : start + size]
            if start >= 0 and trial.shape[1] == size and np.isfinite(trial).all():
                trials.append(trial)
                labels.append(label)
    return Trials(
        np.array(trials, np.float32).reshape(len(trials), len(microvolts[0]), size), np.array(labels, str), rate_hz
    )
