"""Common spatial patterns with LDA, and the cursor that it drives (Onose et al. 2012, equation 1)."""

from itertools import combinations
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from edge.clinic.decoding.arrays import Floats, Labels, Span, between, in_batches, length_s, log_power
from edge.clinic.decoding.banded import BandedTrials, Features
from edge.clinic.decoding.r_squared import STEP_S, choose_band, choose_interval

RATE_HZ = 100.0  # enough for bands up to 35 Hz, and it makes a permutation test affordable
TARGET = 0.85
CURSOR_STEP_S = 0.05
_FILTERS_A_SIDE = 2


def spatial_filters(first: Floats, second: Floats) -> Floats:
    """From two covariances, the rows whose power is highest in one class and lowest in the other."""
    strengths, directions = np.linalg.eigh(first + second)
    present = strengths > strengths[-1] * 1e-9  # an average reference or a bridged pair leaves empty directions
    whiten = (directions[:, present] / np.sqrt(strengths[present])).T
    filters: Floats = np.linalg.eigh(whiten @ first @ whiten.T)[1].T @ whiten
    if len(filters) <= 2 * _FILTERS_A_SIDE:
        return filters
    return np.concatenate([filters[:_FILTERS_A_SIDE], filters[-_FILTERS_A_SIDE:]])


class CspLda(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Band, interval, spatial filters and LDA, all fitted to the training trials.

    `laplacian` turns the channels into those on which r² is measured. A band or interval that is given is kept.
    More than two classes vote one against one.
    """

    def __init__(
        self,
        rate_hz: float = RATE_HZ,
        laplacian: Floats | None = None,
        band_hz: Span | None = None,
        interval_s: Span | None = None,
    ) -> None:
        self.rate_hz = rate_hz
        self.laplacian = laplacian
        self.band_hz = band_hz
        self.interval_s = interval_s

    def banded(self, trials: Features) -> BandedTrials:
        """Give this in place of the array to many fits, and they share their filtering."""
        return trials if isinstance(trials, BandedTrials) else BandedTrials(trials, self.rate_hz, self.laplacian)

    def fit(self, trials: Features, labels: Labels) -> Self:
        banded, self.classes_ = self.banded(trials), np.unique(labels)
        self.band_hz_ = self.band_hz or choose_band(banded.spectra(), labels)
        self.interval_s_ = self.interval_s or choose_interval(banded.amplitudes(self.band_hz_), labels)
        covariances = banded.covariances(self.band_hz_, self.interval_s_)
        self.duels_ = {}
        for first, second in combinations(range(len(self.classes_)), 2):
            in_first, in_second = labels == self.classes_[first], labels == self.classes_[second]
            filters = spatial_filters(covariances[in_first].mean(axis=0), covariances[in_second].mean(axis=0))
            either = in_first | in_second
            # Equal priors, or a cursor would drift to the side of the commoner class.
            lda = LinearDiscriminantAnalysis(priors=[0.5, 0.5])
            self.duels_[first, second] = filters, lda.fit(_features(filters, covariances[either]), in_second[either])
        return self

    def predict(self, trials: Features) -> Labels:
        covariances = self.banded(trials).covariances(self.band_hz_, self.interval_s_)
        votes = np.zeros((len(trials), len(self.classes_)))
        for (first, second), (filters, lda) in self.duels_.items():
            lean = np.tanh(lda.decision_function(_features(filters, covariances)) / 2)
            votes[:, first] -= lean
            votes[:, second] += lean
        return np.asarray(self.classes_[votes.argmax(axis=1)])

    def cursor(self, trials: Features) -> Floats:
        """For two classes: the integral of the output at each step from the cue, positive for the second class.

        Each step sees only the past: the power since the interval began, over no more than the interval's length.
        """
        ((filters, lda),) = self.duels_.values()
        filtered = in_batches(lambda own: filters @ own, self.banded(trials).filtered(self.band_hz_))
        start_s, end_s = self.interval_s_
        times_s = CURSOR_STEP_S * np.arange(int(length_s(filtered, self.rate_hz) / CURSOR_STEP_S + 1e-6) + 1)
        output = np.zeros((len(trials), len(times_s)))
        for step in np.flatnonzero(times_s >= start_s + STEP_S):
            window_s = max(start_s, times_s[step] - (end_s - start_s)), times_s[step]
            power = np.mean(between(filtered, self.rate_hz, window_s) ** 2, axis=-1)
            output[:, step] = lda.decision_function(log_power(power))
        return np.cumsum(output, axis=1) * CURSOR_STEP_S


def _features(filters: Floats, covariances: Floats) -> Floats:
    return log_power(((filters @ covariances) * filters).sum(axis=-1))
