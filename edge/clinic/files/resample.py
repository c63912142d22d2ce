"""Changes the sample rate by any ratio, with no delay.

scipy.signal.resample_poly needs a small ratio of integers, takes a second to import, and its phases differ in
gain, which turns an electrode offset into ripple. Here each phase of the windowed sinc sums to one.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.clinic.files.spans import Floats, Mask, mask_of, spans_of
from edge.clinic.progress import progress

# In samples and cycles a sample of the lower rate: flat to 0.39, and 85 dB down from 0.53.
_REACH = 20
_CUTOFF = 0.46
_KAISER_BETA = 8.6
_PHASES = 4096
_TAPS_A_BLOCK = 200_000


def resampled_length(samples: int, from_hz: float, to_hz: float) -> int:
    return max(1, round(samples * to_hz / from_hz))


def resample(values: Floats, from_hz: float, to_hz: float) -> Floats:
    """Output sample n is the signal at n / to_hz seconds. The values must be finite."""
    step = from_hz / to_hz
    table = _phase_table(max(1.0, step))
    phases, taps = len(table) - 1, table.shape[1]
    windows = sliding_window_view(np.pad(values, (taps // 2 - 1, taps // 2), mode="edge"), taps)
    out = np.empty(resampled_length(len(values), from_hz, to_hz))
    block = max(1, _TAPS_A_BLOCK // taps)
    for start in progress(range(0, len(out), block), "Resampling"):
        position = np.minimum(np.arange(start, min(start + block, len(out))) * step, len(values) - 1)
        before = position.astype(np.int64)
        phase = np.rint((position - before) * phases).astype(np.int64)
        out[start : start + block] = np.einsum("ij,ij->i", windows[before], table[phase])
    _keep_flat(values, out, step)
    return out


def resample_mask(mask: Mask, from_hz: float, to_hz: float) -> Mask:
    """The output samples that a marked input sample has a share in, so that its ringing is marked too."""
    step = from_hz / to_hz
    reach = _REACH * max(1.0, step)
    spans = np.ceil((spans_of(mask) + np.array([-reach, reach])) / step).astype(np.int64)
    return mask_of(spans, resampled_length(len(mask), from_hz, to_hz))


def _phase_table(stretch: float) -> Floats:
    """Row p weighs the samples round a point that lies p / phases of the way from one sample to the next."""
    reach, phases = math.ceil(_REACH * stretch), math.ceil(_PHASES / stretch)
    distance = np.arange(1 - reach, reach + 1) - np.arange(phases + 1)[:, None] / phases
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / reach) ** 2)) - 1
    table: Floats = np.sinc(2 * _CUTOFF * distance / stretch) * window
    table /= table.sum(axis=1, keepdims=True)
    return table


def _keep_flat(values: Floats, out: Floats, step: float) -> None:
    """A frozen stretch must look frozen from its first sample, or the detector's veto would come late."""
    for first, last in spans_of(values[1:] == values[:-1], math.ceil(_REACH * max(1.0, step) / 2)).tolist():
        out[math.ceil(first / step) : math.floor(last / step) + 1] = values[first]
