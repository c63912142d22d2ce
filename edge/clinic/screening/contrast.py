"""How the spectrum during a cue, and just after it, differs from the rest before it."""

from typing import NamedTuple

import numpy as np

from edge.clinic.decoding.arrays import Floats, between, in_batches
from edge.clinic.decoding.cap import Cap, Samples
from edge.clinic.decoding.epochs import REST, Cues, cut_trials, usual_length_s, with_rest
from edge.clinic.decoding.r_squared import STEP_HZ, log_spectra, r_squared
from edge.clinic.decoding.scalp import local_reference
from edge.clinic.screening.summary import RankedChannel

FREQUENCIES_HZ = np.arange(4.0, 41.0, STEP_HZ)
DURING, AFTER = "during the cue", "after the cue"

_LONGEST_S = 2.0
_REACTION_S = 0.4
_LEAST_TRIALS = 3


class Contrast(NamedTuple):
    signed_r2: dict[str, Floats]  # DURING and AFTER: electrodes × frequencies, negative where power falls
    spectra_db: dict[str, Floats]  # REST too: of the best channel


def find_contrast(cap: Cap, cues: Cues, best: RankedChannel) -> Contrast | None:
    """None if too few trials are clean."""
    own = cues[best.cue]
    length_s = min(usual_length_s({best.cue: own}), _LONGEST_S)
    windows = {
        REST: with_rest(cues, length_s)[REST],
        DURING: [[c._replace(onset_s=c.onset_s + _REACTION_S + (c.duration_s - length_s) / 2) for c in r] for r in own],
        AFTER: [[c._replace(onset_s=c.onset_s + _REACTION_S + c.duration_s) for c in run] for run in own],
    }
    trials = cut_trials(cap.microvolts, cap.rate_hz, windows, length_s)
    if min(map(trials.of_class, windows)) < _LEAST_TRIALS:
        return None
    samples, labels = between(trials.microvolts, cap.rate_hz, (0, length_s)), trials.labels
    local = _spectra(local_reference(cap.sites), samples, cap.rate_hz)
    wired = _spectra(_weights(cap, best), samples, cap.rate_hz)
    signed_r2 = {}
    for moment in (DURING, AFTER):
        either = np.isin(labels, (moment, REST))
        change = local[labels == moment].mean(axis=0) - local[labels == REST].mean(axis=0)
        signed_r2[moment] = np.sign(change) * r_squared(local[either], labels[either])
    return Contrast(signed_r2, {name: 10 / np.log(10) * wired[labels == name].mean(axis=0) for name in windows})


def _spectra(weights: Floats, samples: Samples, rate_hz: float) -> Floats:
    return in_batches(lambda own: log_spectra(weights @ own, rate_hz, FREQUENCIES_HZ), samples)


def _weights(cap: Cap, best: RankedChannel) -> Floats:
    linked = np.isin(cap.names, best.references) / max(len(best.references), 1)
    return np.asarray(np.isin(cap.names, [best.active]) - linked)
