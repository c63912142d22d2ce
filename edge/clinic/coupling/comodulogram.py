"""Tort's modulation index over a grid of frequencies, and whether its peak is more than chance."""

import math
from collections.abc import Callable
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.special import xlogy

from edge.clinic.coupling.bands import SETTLE_S, TOP_SHARE, Band, analytic, clean_stretches, p_value
from edge.clinic.files import Signal
from edge.clinic.files.spans import Floats
from edge.clinic.progress import note, progress
from edge.errors import InputError, NoUsableSignalError

BINS = 18
ALPHA = 0.01
PHASE_HZ, AMPLITUDE_HZ = (2.0, 14.0), (40.0, 180.0)
_AMPLITUDE_STEP_HZ = 5
_PHASE_HALF_HZ = 1.0
_LEAST_S, _MOST_S = 10, 3600
_PIECE_S = 2.0
_TIE = 0.05


class Comodulogram(msgspec.Struct, frozen=True):
    modulation_index: float  # at the peak
    p_value: float
    significant: bool
    peak_phase_hz: float
    peak_amplitude_hz: float
    phase_band_hz: Band  # the filters at the peak
    amplitude_band_hz: Band
    amplitude_by_phase: list[float]  # over its mean, in bins from -180° to 180°; 0° is the slow wave's crest
    channel: str
    seconds: float
    surrogates: int
    phase_hz: list[float]
    amplitude_hz: list[float]
    comodulogram: list[list[float]]  # a row for each of phase_hz


def find_coupling(
    signal: Signal, phase_hz: Band = PHASE_HZ, amplitude_hz: Band = AMPLITUDE_HZ, surrogates: int = 199, seed: int = 0
) -> Comodulogram:
    """`phase_hz` and `amplitude_hz` are the first and the last centre to search."""
    half_hz = phase_hz[1] + _PHASE_HALF_HZ  # modulation lies in sidebands, which a narrower filter would cut off
    _check_search(signal, phase_hz, amplitude_hz, half_hz)
    slow_hz = np.arange(phase_hz[0], phase_hz[1] + 1e-6).tolist()
    fast_hz = np.arange(amplitude_hz[0], amplitude_hz[1] + 1e-6, _AMPLITUDE_STEP_HZ).tolist()
    slow = [(hz - _PHASE_HALF_HZ, hz + _PHASE_HALF_HZ) for hz in slow_hz]
    fast = [(hz - half_hz, hz + half_hz) for hz in fast_hz]
    stride = max(1, int(signal.rate_hz / (BINS * max(phase_hz[1], 13))))  # still about a sample for each bin
    stretches = _stretches(signal)
    envelopes = _sampled(np.abs, stretches, signal.rate_hz, fast, stride)
    waves = _sampled(np.asarray, stretches, signal.rate_hz, slow, stride)
    means = _bin_means(np.angle(waves))
    seconds = len(envelopes) * stride / signal.rate_hz
    by_phase = means(envelopes)
    indices = modulation_index(by_phase)
    rng, pieces = np.random.default_rng(seed), round(seconds / _PIECE_S)
    # Each surrogate's own peak, wherever it lies: so p allows for the search.
    peaks = [
        modulation_index(means(_shuffled(envelopes, pieces, rng))).max()
        for _ in progress(range(surrogates), "Surrogates")
    ]
    column = int(indices.max(axis=0).argmax())
    # A strong rhythm leaks into the bands beside its own, and gives them all its phase. Its own is the loudest.
    tied = indices[:, column] >= indices.max() - _TIE * abs(indices.max())
    row = int(np.where(tied, np.abs(waves).mean(axis=0), -1).argmax())
    p, shape = p_value(indices.max(), np.array(peaks)), by_phase[row, :, column]
    return Comodulogram(
        modulation_index=float(indices[row, column]),
        p_value=p,
        significant=p <= ALPHA,
        peak_phase_hz=slow_hz[row],
        peak_amplitude_hz=fast_hz[column],
        phase_band_hz=slow[row],
        amplitude_band_hz=fast[column],
        amplitude_by_phase=(shape / shape.mean()).round(4).tolist(),
        channel=signal.name,
        seconds=round(seconds, 1),
        surrogates=surrogates,
        phase_hz=slow_hz,
        amplitude_hz=fast_hz,
        comodulogram=indices.round(8).tolist(),
    )


def modulation_index(by_phase: Floats) -> Floats:
    """With the bins on axis 1: 0 if the amplitude is the same in all, 1 if one holds it all."""
    shares = by_phase / by_phase.sum(axis=1, keepdims=True)
    return np.asarray(1 + xlogy(shares, shares).sum(axis=1) / math.log(BINS))


def _check_search(signal: Signal, phase_hz: Band, amplitude_hz: Band, half_hz: float) -> None:
    if not 2 <= phase_hz[0] <= phase_hz[1] <= 40:
        raise InputError("--phase is out of range. Give the lower and then the higher frequency, from 2 to 40 Hz.")
    if not 2 * half_hz <= amplitude_hz[0] <= amplitude_hz[1] <= 500:
        raise InputError(
            f"With phases up to {phase_hz[1]:g} Hz, amplitudes must lie from {2 * half_hz:g} to 500 Hz, so that the "
            "bands stay apart. Give --amplitude the lower and then the higher frequency in that range."
        )
    if (top_hz := amplitude_hz[1] + half_hz) > TOP_SHARE * signal.rate_hz:
        most_hz = math.floor(TOP_SHARE * signal.rate_hz - half_hz)
        narrower = f", or search less with --amplitude {amplitude_hz[0]:g} {most_hz}" * (most_hz >= amplitude_hz[0])
        raise InputError(
            f"The sample rate of {signal.name}, {signal.rate_hz:g} Hz, is too low for a band that reaches {top_hz:g} "
            f"Hz. Record at {math.ceil(top_hz / TOP_SHARE)} Hz or more{narrower}."
        )


def _stretches(signal: Signal) -> list[Floats]:
    needs = f"Coupling needs {_LEAST_S} s, and {SETTLE_S:g} s more at each end of a stretch"
    if signal.duration_s < _LEAST_S + 2 * SETTLE_S:
        raise InputError(f"Channel {signal.name} lasts {signal.duration_s:.1f} s. {needs}. Give a longer recording.")
    most = round(_MOST_S * signal.rate_hz)
    if len(signal.microvolts) > most:
        note(f"The comodulogram is of the first {_MOST_S // 60} minutes.")
    spans = clean_stretches(signal).clip(max=most)
    stretches = [signal.microvolts[start:end] for start, end in spans if end - start > 2 * SETTLE_S * signal.rate_hz]
    if sum(len(stretch) / signal.rate_hz - 2 * SETTLE_S for stretch in stretches) < _LEAST_S:
        raise NoUsableSignalError(
            f"Channel {signal.name} is mostly flat, clipped or missing. {needs}. Choose another with --channel."
        )
    return stretches


def _sampled(
    part: Callable[[Any], Any], stretches: list[Floats], rate_hz: float, bands: list[Band], stride: int
) -> NDArray[Any]:
    """A part of the analytic signal in all stretches, end to end, with a column for each band."""
    settle = round(SETTLE_S * rate_hz)
    columns = [
        np.concatenate([part(analytic(stretch, rate_hz, band)[settle:-settle:stride]) for stretch in stretches])
        for band in progress(bands, "Filtering")
    ]
    return np.column_stack(columns)


def _bin_means(phases: Floats) -> Callable[[Floats], Floats]:
    """Gives the mean of each envelope in each bin of each phase, as one sparse product."""
    samples, bands = phases.shape
    bins: NDArray[np.int64] = ((phases + np.pi) / (2 * np.pi) * BINS).astype(np.int64) % BINS
    rows = (bins + BINS * np.arange(bands)).ravel()
    counts = np.bincount(rows, minlength=bands * BINS)
    averager = csc_array((1 / counts[rows], rows, bands * np.arange(samples + 1)), shape=(bands * BINS, samples))

    def means(envelopes: Floats) -> Floats:
        found = averager @ envelopes
        if not counts.all():  # a pure tone in step with the sampling skips bins, which is no modulation
            found[counts == 0] = envelopes.mean(axis=0)
        return np.asarray(found).reshape(bands, BINS, -1)

    return means


def _shuffled(envelopes: Floats, pieces: int, rng: np.random.Generator) -> Floats:
    """Long pieces keep the envelope's own rhythm. One shift of the whole would keep a regular rhythm's coupling."""
    parts = np.split(envelopes, np.sort(rng.integers(len(envelopes), size=pieces)))
    return np.concatenate([parts[i] for i in rng.permutation(len(parts))])
