"""Between masks of samples and the stretches that they mark."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Spans = NDArray[np.int64]  # a row a stretch: its first sample, and the one after its last

_WINDOWS = 64


def spans_of(mask: Mask, min_samples: int = 1) -> Spans:
    spans = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    long_enough: Spans = spans[spans[:, 1] - spans[:, 0] >= min_samples]
    return long_enough


def mask_of(spans: Spans, samples: int) -> Mask:
    mask = np.zeros(samples, np.bool_)
    for start, end in np.clip(spans, 0, samples).tolist():
        mask[start:end] = True
    return mask


def windows_of(values: Floats, size: int) -> Floats:
    """A row for each of some stretches from all over the values."""
    size = min(size, len(values))
    starts = np.linspace(0, len(values) - size, min(_WINDOWS, -(-len(values) // max(1, size))))
    windows: Floats = values[starts.astype(np.int64)[:, None] + np.arange(size)]
    return windows
