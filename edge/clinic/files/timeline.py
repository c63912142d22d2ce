"""Where a file's rows fall among the samples. A gap costs two numbers, however long it is."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge.clinic.files.spans import Mask, Spans

Ints = NDArray[np.int64]
Kind = TypeVar("Kind", bound=np.generic)

_LONGEST_GAP = 2**36  # far past the limit on samples, and far from overflow


class Timeline:
    def __init__(self, rows: int, after: ArrayLike = (), missing: ArrayLike = ()) -> None:
        """`missing[i]` samples follow the row `after[i]`. After row -1 means before the first."""
        counts = np.clip(np.rint(np.nan_to_num(np.asarray(missing, np.float64))), 0, _LONGEST_GAP)
        places, which = np.unique(np.asarray(after, np.int64)[counts > 0], return_inverse=True)
        self.rows = rows
        self.after: Ints = places
        self.missing: Ints = np.bincount(which, counts[counts > 0], len(places)).astype(np.int64)
        # For each stretch without a gap: its first row, the row after its last, and how far it is moved.
        self._firsts, self._ends = np.append(0, places + 1), np.append(places + 1, rows)
        self._shifts = np.append(0, np.cumsum(self.missing))
        self._starts = self._firsts + self._shifts
        self.skipped = int(self._shifts[-1])
        self.samples = rows + self.skipped

    @property
    def gaps(self) -> Spans:
        return np.column_stack([self._starts[1:] - self.missing, self._starts[1:]])

    def plus(self, after: ArrayLike, missing: ArrayLike) -> "Timeline":
        return Timeline(self.rows, np.append(self.after, after), np.append(self.missing, missing))

    def samples_of(self, rows: Ints) -> Ints:
        samples: Ints = rows + self._shifts[np.searchsorted(self.after, rows)] if self.skipped else rows
        return samples

    def rows_before(self, samples: Ints) -> Ints:
        """How many rows lie before each sample."""
        stretch = np.maximum(np.searchsorted(self._starts, samples, "right") - 1, 0)
        rows: Ints = np.clip(samples - self._shifts[stretch], 0, self._ends[stretch])
        return rows

    def window(self, start: int, end: int) -> tuple[Ints | slice, Mask]:
        """For each sample its row, or in a gap the last one before; and which samples lie in a gap."""
        first, last = self.rows_before(np.array([start, end])).tolist()
        if last - first == end - start:
            return slice(first, last), np.zeros(end - start, np.bool_)
        before = self.rows_before(np.arange(start, end + 1))
        return np.maximum(before[1:] - 1, 0), before[1:] == before[:-1]

    def spread(self, values: NDArray[Kind], filler: float) -> NDArray[Kind]:
        """A value for every sample."""
        if not self.skipped:
            return values
        placed = np.full(self.samples, filler, values.dtype)
        for first, end, start in zip(self._firsts.tolist(), self._ends.tolist(), self._starts.tolist(), strict=True):
            placed[start : start + end - first] = values[first:end]
        return placed
