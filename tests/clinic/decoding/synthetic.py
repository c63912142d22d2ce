"""Synthetic trials with a known answer. Class n shows on channel n."""

import numpy as np

from edge.clinic.decoding.arrays import LEAD_S


def noise(rng, rate_hz, *, classes=2, each=20, channels=6, length_s=3.0):
    """Trials of unit white noise, their labels, and each sample's time from the cue."""
    labels = rng.permutation(np.repeat(np.arange(classes), each))
    times_s = np.arange(round((LEAD_S + length_s) * rate_hz)) / rate_hz - LEAD_S
    return rng.standard_normal((len(labels), channels, len(times_s))), labels, times_s


def add_rhythm(rng, trials, labels, times_s, hz, span_s, amplitude):
    during = (times_s >= span_s[0]) & (times_s < span_s[1])
    for trial, label in zip(trials, labels, strict=True):
        trial[label] += amplitude * during * np.sin(2 * np.pi * (hz * times_s + rng.random()))


def names(labels):
    return np.array(["a", "b", "c", "d"])[labels]
