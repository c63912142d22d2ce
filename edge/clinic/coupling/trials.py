"""Dürschmid's trough-to-peak ratio for each trial, and how it goes with time and with performance."""

from pathlib import Path

import msgspec
import numpy as np
from scipy.signal import argrelmin

from edge.clinic.coupling.bands import SETTLE_S, TOP_SHARE, analytic, clean_stretches, p_value
from edge.clinic.files import Signal
from edge.clinic.files.spans import Floats
from edge.clinic.gaze.columns import Columns
from edge.clinic.progress import note
from edge.errors import InputError
from edge.storage.event_text import printable

THETA_HZ, HIGH_GAMMA_HZ = (4.0, 8.0), (80.0, 180.0)
LEAST_TRIALS = 8
_TRIAL_S, _TROUGH_S = 0.5, 0.083
_SAME_ONSET_S = 0.01
_PERMUTATIONS = 1999


class Trial(msgspec.Struct, frozen=True):
    """NaN, which is null in JSON, where a value is missing."""

    onset_s: float
    trough_to_peak: float
    performance: float


class Correlation(msgspec.Struct, frozen=True):
    r: float
    p_value: float  # two-sided
    trials: int


class Trials(msgspec.Struct, frozen=True):
    """A correlation is None if it has too few trials, or if one side does not vary."""

    trials: list[Trial]
    trend: Correlation | None
    correlation: Correlation | None
    partial_correlation: Correlation | None


def study_trials(signal: Signal, onsets_s: Floats, performance: Floats | None = None, seed: int = 0) -> Trials:
    ratios, rng = trough_to_peak(signal, onsets_s), np.random.default_rng(seed)
    if lost := int(np.isnan(ratios).sum()):
        note(
            f"{lost} of {len(ratios)} trials have no ratio: they lie within {SETTLE_S:g} s of an end or a bad stretch."
        )
    scores = np.full(len(ratios), np.nan) if performance is None else performance
    return Trials(
        [Trial(*row) for row in np.column_stack([onsets_s, ratios.round(4), scores]).tolist()],
        trend=correlate(ratios, onsets_s, rng),
        correlation=correlate(ratios, scores, rng),
        partial_correlation=correlate(ratios, scores, rng, without=onsets_s),
    )


def trough_to_peak(signal: Signal, onsets_s: Floats) -> Floats:
    """The natural log of theta's depth over high gamma's amplitude, round the troughs that follow each onset."""
    rate_hz = signal.rate_hz
    if HIGH_GAMMA_HZ[1] > TOP_SHARE * rate_hz:
        raise InputError(
            f"The sample rate of {signal.name}, {rate_hz:g} Hz, is too low for the trough-to-peak ratio, whose band "
            f"reaches {HIGH_GAMMA_HZ[1]:g} Hz. Record at {HIGH_GAMMA_HZ[1] / TOP_SHARE:g} Hz or more, or drop --cue."
        )
    settle, length, half = (round(seconds * rate_hz) for seconds in (SETTLE_S, _TRIAL_S, _TROUGH_S / 2))
    ratios, onsets = np.full(len(onsets_s), np.nan), np.rint(onsets_s * rate_hz).astype(np.int64)
    for start, end in clean_stretches(signal):
        theta = analytic(signal.microvolts[start:end], rate_hz, THETA_HZ).real
        gamma = np.abs(analytic(signal.microvolts[start:end], rate_hz, HIGH_GAMMA_HZ))
        (troughs,) = argrelmin(theta)
        for trial in np.flatnonzero((onsets >= start + settle) & (onsets + length <= end - settle)):
            first, last = np.searchsorted(troughs, onsets[trial] - start + np.array([0, length]))
            around = troughs[first:last, None] + np.arange(-half, half + 1)
            if (depth := -theta[around].sum()) > 0:
                ratios[trial] = np.log(depth / gamma[around].sum())
    return ratios


def correlate(
    first: Floats, second: Floats, rng: np.random.Generator, without: Floats | None = None
) -> Correlation | None:
    """Pearson's, against shuffles of the trials. A straight line in `without` is taken out of both first."""
    known = np.isfinite(first) & np.isfinite(second)
    if (count := int(known.sum())) < LEAST_TRIALS:
        return None
    basis = np.linalg.qr(np.column_stack([np.ones(count), *([] if without is None else [without[known]])]))[0]

    def rest(values: Floats) -> Floats:
        return np.asarray(values - basis @ (basis.T @ values))

    if any(rest(values[known]).std() <= 1e-9 * np.abs(values[known]).max() for values in (first, second)):
        return None
    ours, theirs = rest(first[known]), rest(second[known])

    def r(values: Floats) -> float:
        return float(values @ theirs / np.linalg.norm(values) / np.linalg.norm(theirs))

    by_chance = np.abs([r(rest(rng.permutation(ours))) for _ in range(_PERMUTATIONS)])
    return Correlation(round(r(ours), 4), p_value(abs(r(ours)), by_chance), count)


def read_performance(path: Path, column: str, onsets_s: Floats) -> Floats:
    """A value for each cue: by onset if the table has them, and else row by row."""
    table = Columns(path)
    values = table.take([column])[:, 0]
    if table.has("onset"):
        stated_s = np.where(np.isfinite(values), table.take(["onset"])[:, 0], np.nan)
        matches = [np.unique(values[np.abs(stated_s - onset_s) <= _SAME_ONSET_S]) for onset_s in onsets_s]
        if any(len(match) > 1 for match in matches):
            raise InputError(f"{table.name} gives one onset two different values. Keep one row for each cue.")
        values = np.array([match[0] if len(match) else np.nan for match in matches])
    elif len(values) != len(onsets_s):
        raise InputError(
            f"{table.name} has {len(values)} rows for {len(onsets_s)} cues. Give a row for each cue, with n/a for a "
            "missing value, or add a column `onset` in seconds."
        )
    if np.isnan(values).all():
        raise InputError(
            f"In {table.name}, '{printable(column)}' has no number for any cue. Give a column of numbers, and onsets "
            "in seconds from the recording's start."
        )
    return values
