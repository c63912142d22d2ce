"""Slow potentials and high gamma, told apart by a one-against-all linear SVM (Quandt 2016)."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.svm import SVC

from edge.clinic.decoding.arrays import LEAD_S, Floats, Labels, Span, between, length_s

RATE_HZ = 32.0
LOW_PASS_HZ = 16.0
BASELINE_S = (-1.0, -0.8)
HIGH_GAMMA_HZ = (62.0, 178.0)
HIGH_GAMMA_MIN_RATE_HZ = 250.0  # below this, most of the band is not in the file


def slow_potentials(trials: Floats, rate_hz: float) -> Floats:
    """Each trial less its baseline, low-passed at 16 Hz, at 32 samples a second."""
    return _slow(trials - between(trials, rate_hz, BASELINE_S).mean(axis=-1, keepdims=True), rate_hz)


def high_gamma(trials: Floats, rate_hz: float) -> Floats:
    """The amplitude from 62 to 178 Hz, or as high as the rate allows, at 32 samples a second."""
    band_hz: Span = HIGH_GAMMA_HZ[0], min(HIGH_GAMMA_HZ[1], 0.45 * rate_hz)
    filtered = signal.sosfiltfilt(signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos"), trials)
    return _slow(np.abs(signal.hilbert(filtered)), rate_hz)


def _slow(trials: Floats, rate_hz: float) -> Floats:
    smooth = signal.sosfiltfilt(signal.butter(4, LOW_PASS_HZ, fs=rate_hz, output="sos"), trials)
    count = round((LEAD_S + length_s(trials, rate_hz)) * RATE_HZ)
    return np.asarray(smooth[..., np.rint(np.arange(count) * rate_hz / RATE_HZ).astype(int)])


class OneAgainstAllSvm(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """One linear SVM a class, on every sample of every channel. The class furthest on its own side wins."""

    def __init__(self, cost: float = 1.0) -> None:
        self.cost = cost

    def fit(self, trials: Floats, labels: Labels) -> Self:
        self.classes_ = np.unique(labels)
        self.mean_ = trials.mean(axis=0)
        # Every channel counts alike, and a trial has about unit length, so `cost` means the same for any cap.
        centred = trials - self.mean_
        spreads = np.sqrt(np.einsum("tcs,tcs->c", centred, centred) / (len(trials) * trials.shape[2]))
        self.scale_ = np.maximum(spreads, 1e-12)[:, None] * np.sqrt(self.mean_.size)
        rows = np.divide(centred, self.scale_, out=centred).reshape(len(trials), -1)
        products = rows @ rows.T  # there are far fewer trials than features
        # With two classes, each one's machine is the other's with its sign turned.
        pair = len(self.classes_) == 2
        machines = [self._machine(products, labels == label) for label in self.classes_[pair:]]
        weights = np.concatenate([svm.dual_coef_ @ rows[svm.support_] for svm in machines])
        intercepts = np.concatenate([svm.intercept_ for svm in machines])
        if pair:
            weights, intercepts = np.concatenate([-weights, weights]), np.concatenate([-intercepts, intercepts])
        lengths = np.maximum(np.linalg.norm(weights, axis=1), 1e-12)
        self.coef_ = weights / lengths[:, None]
        self.intercept_ = intercepts / lengths
        return self

    def predict(self, trials: Floats) -> Labels:
        distances = self._rows(trials) @ self.coef_.T + self.intercept_
        return np.asarray(self.classes_[distances.argmax(axis=1)])

    def _machine(self, products: Floats, inside: NDArray[np.bool_]) -> SVC:
        """Both sides weigh the same. class_weight="balanced" does so too, but takes longer than the fit."""
        sides = inside.astype(np.intp)
        weights = len(sides) / (2 * np.bincount(sides))[sides]
        return SVC(kernel="precomputed", C=self.cost).fit(products, sides, sample_weight=weights)

    def _rows(self, trials: Floats) -> Floats:
        return np.asarray(((trials - self.mean_) / self.scale_).reshape(len(trials), -1))
