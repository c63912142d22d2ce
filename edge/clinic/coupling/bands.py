"""The stretches of a channel that can be trusted, and their rhythms."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len
from scipy.signal import butter, hilbert, sosfiltfilt

from edge.clinic.files import Signal
from edge.clinic.files.spans import Floats, Spans, mask_of, spans_of

Band = tuple[float, float]

SETTLE_S = 1.0  # at a stretch's ends all filters ring together, which looks like coupling
TOP_SHARE = 0.45  # of the sample rate; above it, amplifiers filter the signal away
_FLAT_S = 0.1


def clean_stretches(signal: Signal) -> Spans:
    """With no gap, clipping or flat line, and long enough to leave something once the filters settle."""
    values, rate_hz = signal.microvolts, signal.rate_hz
    flat = mask_of(spans_of(np.diff(values, prepend=np.nan) == 0, round(_FLAT_S * rate_hz)), len(values))
    return spans_of(np.isfinite(values) & ~signal.railed & ~flat, round((2 * SETTLE_S + 0.5) * rate_hz))


def analytic(values: Floats, rate_hz: float, band_hz: Band) -> NDArray[np.complex128]:
    """The paper's fourth-order Butterworth, run both ways so that no phase shifts."""
    filtered = sosfiltfilt(butter(4, band_hz, "bandpass", fs=rate_hz, output="sos"), values)
    return np.asarray(hilbert(filtered, next_fast_len(len(values)))[: len(values)])


def p_value(observed: float, by_chance: Floats) -> float:
    """The observed value counts among the chance ones, so that p is never 0."""
    return (1 + int(np.count_nonzero(by_chance >= observed - 1e-12))) / (1 + len(by_chance))
