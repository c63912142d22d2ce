"""Where two classes differ, in frequency and in time: r² and the 85% rule of Onose et al. 2012."""

import numpy as np
from scipy import signal

from edge.clinic.decoding.arrays import Floats, Labels, Span, between, length_s, log_power

STEP_HZ = 2.0
FREQUENCIES_HZ = np.arange(8.0, 35.0, STEP_HZ)
STEP_S = 0.25
SHARE = 0.85


def r_squared(values: Floats, labels: Labels) -> Floats:
    """The share of each value's variance over trials that the class explains."""
    centred = values - values.mean(axis=0)
    explained = sum((labels == label).sum() * centred[labels == label].mean(axis=0) ** 2 for label in np.unique(labels))
    return np.asarray(explained / np.maximum((centred**2).sum(axis=0), 1e-30))


def grow_span(scores: Floats) -> tuple[int, int]:
    """First and last bin: from the two highest scores outwards, until over 85% of the total lies inside."""
    highest = np.argsort(-scores, kind="stable")[:2]
    first, last = int(highest.min()), int(highest.max())
    while scores[first : last + 1].sum() <= SHARE * scores.sum() and last - first + 1 < len(scores):
        first, last = max(first - 1, 0), min(last + 1, len(scores) - 1)
    return first, last


def log_spectra(samples: Floats, rate_hz: float, frequencies_hz: Floats = FREQUENCIES_HZ) -> Floats:
    """The natural log of µV² a hertz along the last axis, at 2 Hz resolution."""
    _, density = signal.welch(samples, rate_hz, nperseg=round(rate_hz / STEP_HZ))
    return log_power(density[..., np.rint(frequencies_hz / STEP_HZ).astype(int)])


def step_amplitudes(filtered: Floats, rate_hz: float) -> Floats:
    """The root mean square in each step from the cue."""
    starts_s = STEP_S * np.arange(int(length_s(filtered, rate_hz) / STEP_S + 1e-6))
    power = np.stack([np.mean(between(filtered, rate_hz, (t, t + STEP_S)) ** 2, axis=-1) for t in starts_s], axis=-1)
    return np.asarray(np.sqrt(power))


def choose_band(spectra: Floats, labels: Labels) -> Span:
    """From `log_spectra`."""
    first, last = grow_span(r_squared(spectra, labels).mean(axis=0))
    return float(FREQUENCIES_HZ[first] - STEP_HZ / 2), float(FREQUENCIES_HZ[last] + STEP_HZ / 2)


def choose_interval(amplitudes: Floats, labels: Labels) -> Span:
    """From `step_amplitudes`."""
    first, last = grow_span(r_squared(amplitudes, labels).mean(axis=0))
    return first * STEP_S, (last + 1) * STEP_S
