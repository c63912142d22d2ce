"""Onose et al.'s screening: CSP with LDA for each pair of classes, under 10-fold cross-validation."""

from itertools import combinations

import msgspec
import numpy as np
from sklearn.base import clone

from edge.clinic.decoding.arrays import Floats, Labels, Span, in_batches, resample
from edge.clinic.decoding.banded import Features
from edge.clinic.decoding.cap import Cap
from edge.clinic.decoding.csp import RATE_HZ, CspLda
from edge.clinic.decoding.epochs import LEAST_TRIALS, Trials
from edge.clinic.decoding.evaluation import GATE, accuracy, held_out, stratified_folds
from edge.clinic.decoding.scalp import laplacian
from edge.clinic.progress import progress

FOLDS = 10


class PairScore(msgspec.Struct, frozen=True):
    classes: tuple[str, str]
    trials: int
    band_hz: Span  # this and the interval come from all trials; each fold chooses its own
    interval_s: Span
    accuracy: float
    passes_gate: bool


def csp_inputs(trials: Trials, cap: Cap) -> tuple[CspLda, Floats]:
    samples = in_batches(lambda own: resample(own, trials.rate_hz, RATE_HZ), trials.microvolts)
    return CspLda(laplacian=laplacian(cap.sites)), samples


def score_pairs(decoder: CspLda, samples: Features, labels: Labels, seed: int = 0) -> list[PairScore]:
    """The best first. A class with too few trials takes no part."""
    classes = [str(c) for c, count in zip(*np.unique(labels, return_counts=True), strict=True) if count >= LEAST_TRIALS]
    scores, banded = [], decoder.banded(samples)
    for pair in progress(list(combinations(classes, 2)), "Pairs of classes"):
        own = np.isin(labels, pair)
        x, y = banded[own], labels[own]
        score = accuracy(y, held_out(decoder, x, y, stratified_folds(y, FOLDS, seed)))
        fitted = clone(decoder).fit(x, y)
        scores.append(PairScore(pair, len(y), fitted.band_hz_, fitted.interval_s_, score, score > GATE))
    return sorted(scores, key=lambda score: -score.accuracy)
