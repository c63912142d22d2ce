"""Trials with what CSP needs of them and no label affects, worked out once for all folds and shuffles."""

from collections.abc import Callable
from copy import copy
from functools import cache, lru_cache, partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from edge.clinic.decoding.arrays import Floats, Span, between, in_batches, length_s
from edge.clinic.decoding.r_squared import log_spectra, step_amplitudes

_KEPT_BYTES = 48 * 2**20  # of filtered trials; shuffles choose the same few bands again and again


class _Band(NamedTuple):
    filtered: NDArray[np.float32]
    amplitudes: Floats


class BandedTrials:
    """Indexing gives some of the trials, and shares the work that is done already."""

    def __init__(self, trials: Floats, rate_hz: float, laplacian: Floats | None) -> None:
        """`laplacian` turns the channels into those on which r² is measured."""
        local = partial(np.matmul, np.eye(trials.shape[1]) if laplacian is None else laplacian)
        self._rate_hz, self._rows = rate_hz, np.arange(len(trials))
        self._spectra = cache(partial(_spectra, trials, rate_hz, local))
        self._band = lru_cache(max(1, _KEPT_BYTES // (4 * trials.size)))(partial(_band, trials, rate_hz, local))

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> Self:
        some = copy(self)
        some._rows = self._rows[rows]
        return some

    def spectra(self) -> Floats:
        return self._spectra()[self._rows]

    def amplitudes(self, band_hz: Span) -> Floats:
        return self._band(band_hz).amplitudes[self._rows]

    def filtered(self, band_hz: Span) -> NDArray[np.float32]:
        return self._band(band_hz).filtered[self._rows]

    def covariances(self, band_hz: Span, span_s: Span) -> Floats:
        part = between(self._band(band_hz).filtered, self._rate_hz, span_s)[self._rows]
        return in_batches(lambda own: own @ own.transpose(0, 2, 1) / own.shape[-1], part)


Features = Floats | BandedTrials  # what a decoder is fitted to, a row a trial


def band_pass(trials: Floats, rate_hz: float, band_hz: Span) -> Floats:
    """Onose et al.'s fifth-order Butterworth. It is causal, as a cursor needs."""
    return np.asarray(signal.sosfilt(_butterworth(rate_hz, band_hz), trials - trials[..., :1]))


@cache
def _butterworth(rate_hz: float, band_hz: Span) -> Floats:
    return np.asarray(signal.butter(5, band_hz, "bandpass", fs=rate_hz, output="sos"))


def _spectra(trials: Floats, rate_hz: float, local: Callable[[Floats], Floats]) -> Floats:
    after_cue = between(trials, rate_hz, (0, length_s(trials, rate_hz)))
    return in_batches(lambda own: log_spectra(local(own), rate_hz), after_cue)


def _band(trials: Floats, rate_hz: float, local: Callable[[Floats], Floats], band_hz: Span) -> _Band:
    filtered = in_batches(lambda own: band_pass(own, rate_hz, band_hz).astype(np.float32), trials)
    return _Band(filtered, in_batches(lambda own: step_amplitudes(local(own), rate_hz), filtered))
