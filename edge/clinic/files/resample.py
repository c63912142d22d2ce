"""Changes the sample rate by any ratio, with no delay.

scipy.signal.resample_poly needs a small ratio of integers, takes a second to import, and its phases differ in
gain, which turns an electrode offset into ripple. Here each phase of the windowed sinc sums to one.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.clinic.files.spans import Floats, Mask, mask_of, spans_of

# In samples and cycles a sample of the lower rate: flat to 0.39, and 85 dB down from 0.53.
_REACH = 20
_CUTOFF = 0.46
_KAISER_BETA = 8.6
_PHASES = 4096
_TAPS_A_BLOCK = 200_000


def resampled_length(samples: int, from_hz: float, to_hz: float) -> int:
    return max(1, round(samples * to_hz / from_hz))


def needed_for(out: range, samples: int, from_hz: float, to_hz: float) -> range:
    """The input samples that have a share in those output samples."""
    step = from_hz / to_hz
    margin = math.ceil(_REACH * max(1.0, step)) + 2
    return range(max(0, int(out.start * step) - margin), min(samples, int(out.stop * step) + margin))


def resample(values: Floats, from_hz: float, to_hz: float, first: int = 0, out: range | None = None) -> Floats:
    """Output sample n is the signal at n / to_hz seconds. The values must be finite.

    For one piece of a long signal, `values` start at its sample `first`, and `out` numbers the samples wanted.
    """
    step = from_hz / to_hz
    out = out or range(resampled_length(len(values), from_hz, to_hz))
    table = _phase_table(max(1.0, step))
    phases, taps = len(table) - 1, table.shape[1]
    windows = sliding_window_view(np.pad(values, (taps // 2 - 1, taps // 2), mode="edge"), taps)
    result = np.empty(len(out))
    block = max(1, _TAPS_A_BLOCK // taps)
    for start in range(0, len(out), block):
        own = out[start : start + block]
        position = np.minimum(np.arange(own.start, own.stop) * step - first, len(values) - 1)
        before = position.astype(np.int64)
        phase = np.rint((position - before) * phases).astype(np.int64)
        result[start : start + block] = np.einsum("ij,ij->i", windows[before], table[phase])
    # A frozen stretch must look frozen from its first sample, or the detector's veto would come late.
    for start, last in spans_of(values[1:] == values[:-1], math.ceil(_REACH * max(1.0, step) / 2)).tolist():
        ends = (math.ceil((first + start) / step), math.floor((first + last) / step) + 1)
        result[slice(*(max(0, end - out.start) for end in ends))] = values[start]
    return result


def resample_mask(mask: Mask, from_hz: float, to_hz: float, first: int = 0, out: range | None = None) -> Mask:
    """The output samples that a marked input sample has a share in, so that its ringing is marked too."""
    step = from_hz / to_hz
    out = out or range(resampled_length(len(mask), from_hz, to_hz))
    reach = _REACH * max(1.0, step)
    spans = np.ceil((spans_of(mask) + first + np.array([-reach, reach])) / step).astype(np.int64)
    return mask_of(spans - out.start, len(out))


@lru_cache(maxsize=4)
def _phase_table(stretch: float) -> Floats:
    """Row p weighs the samples round a point that lies p / phases of the way from one sample to the next."""
    reach, phases = math.ceil(_REACH * stretch), math.ceil(_PHASES / stretch)
    distance = np.arange(1 - reach, reach + 1) - np.arange(phases + 1)[:, None] / phases
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / reach) ** 2)) - 1
    table: Floats = np.sinc(2 * _CUTOFF * distance / stretch) * window
    table /= table.sum(axis=1, keepdims=True)
    return table
