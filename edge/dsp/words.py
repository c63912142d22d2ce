"""The sample word: what the kernel reads and what a recording stores.

A word is an int32. A good sample is the ADS1299's 24-bit count at gain 24. A sample that was lost,
or taken with a lead off, keeps a count for people to look at and has UNTRUSTED added to it.
So one comparison, `abs(word) >= FULL_SCALE`, finds clipped and untrusted samples alike.
"""

import numpy as np
from numpy.typing import NDArray

from edge.dsp.formats import UV_PER_COUNT as UV_PER_COUNT

Words = NDArray[np.int32]

FULL_SCALE = 2**23 - 1
UNTRUSTED = 2**26


def is_untrusted(words: Words) -> NDArray[np.bool_]:
    return words >= UNTRUSTED // 2


def to_counts(words: Words) -> Words:
    return np.where(is_untrusted(words), words - UNTRUSTED, words).astype(np.int32)


def from_microvolts(microvolts: NDArray[np.float64]) -> Words:
    """Round and clip as the converter would. NaN is a gap: it holds the last count, untrusted."""
    gap = ~np.isfinite(microvolts)
    counts = np.clip(np.rint(np.where(gap, 0.0, microvolts) / UV_PER_COUNT), -FULL_SCALE - 1, FULL_SCALE)
    words = counts.astype(np.int32)
    if gap.any():
        last_good = np.maximum.accumulate(np.where(gap, 0, np.arange(len(words))))
        words[gap] = words[last_good[gap]] + UNTRUSTED
    return words
