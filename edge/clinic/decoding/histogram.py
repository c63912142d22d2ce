"""The nearest-neighbour classifier on spectral histograms (Márquez-Chin et al. 2009)."""

from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.neighbors import KNeighborsClassifier

from edge.clinic.decoding.arrays import Floats, Labels, resample

RATE_HZ = 200.0
WINDOW = 128
COMPONENTS = 20
LEAST_CORRELATION = 0.1
BIN_EDGES_HZ = np.arange(0.0, RATE_HZ / 2 + 1, 10.0)
TRIALS_A_CLASS = 5


def spectral_histograms(trials: Floats, kinematics: Floats, rate_hz: float) -> Floats:
    """Trials × kinematic channels × channels × 10 Hz bins: the 20 components that best follow the movement."""
    pairs = zip(resample(trials, rate_hz, RATE_HZ), resample(kinematics, rate_hz, RATE_HZ), strict=True)
    return np.array([_histograms(trial, movement) for trial, movement in pairs])


def _histograms(trial: Floats, movement: Floats) -> Floats:
    spectrogram = np.abs(np.fft.rfft(sliding_window_view(trial, WINDOW, axis=-1) * np.hamming(WINDOW)))
    at_centres = movement[:, WINDOW // 2 :][:, : spectrogram.shape[1]]
    # The sign is dropped: it would tell the movement's direction with no help from the brain.
    strength = np.abs(np.einsum("mt,ctf->mcf", _unit(at_centres), _unit(spectrogram)))
    highest = np.argsort(-strength, axis=-1)[..., :COMPONENTS]
    counted = np.take_along_axis(strength, highest, axis=-1) > LEAST_CORRELATION
    bins = np.digitize(np.fft.rfftfreq(WINDOW, 1 / RATE_HZ), BIN_EDGES_HZ[1:-1])[highest]
    return np.stack([((bins == n) & counted).sum(axis=-1) for n in range(len(BIN_EDGES_HZ) - 1)], axis=-1).astype(float)


def _unit(courses: Floats) -> Floats:
    """Zero mean and unit length along axis 1, so that a dot product is Pearson's r."""
    centred = courses - courses.mean(axis=1, keepdims=True)
    return np.asarray(centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12))


class NearestHistogram(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Keeps only the first few training trials of each class, and answers with the nearest."""

    def __init__(self, trials_a_class: int = TRIALS_A_CLASS) -> None:
        self.trials_a_class = trials_a_class

    def fit(self, histograms: Floats, labels: Labels) -> Self:
        self.classes_ = np.unique(labels)
        kept = np.sort(np.concatenate([np.flatnonzero(labels == c)[: self.trials_a_class] for c in self.classes_]))
        self.neighbours_ = KNeighborsClassifier(1).fit(histograms[kept].reshape(len(kept), -1), labels[kept])
        return self

    def predict(self, histograms: Floats) -> Labels:
        return np.asarray(self.neighbours_.predict(histograms.reshape(len(histograms), -1)))
