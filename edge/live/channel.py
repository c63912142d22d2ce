"""Forms the detector's one channel from a source's rows: the words that `replay` makes of a file, as they come."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.clinic.files.channels import Derivation
from edge.clinic.files.resample import _phase_table
from edge.clinic.files.signal import FULL_SCALE_UV
from edge.clinic.files.spans import Floats, Mask
from edge.dsp.words import FULL_SCALE, UNTRUSTED, Words, from_microvolts
from edge.live.gap_filler import GapFiller
from edge.live.rails import Slides

_FLAT_S = 0.1


class Channel:
    def __init__(self, derivation: Derivation, from_hz: float, to_hz: int, is_file: bool) -> None:
        """A file is left as its replay would have it. An amplifier's short gaps are filled, and its slides refused."""
        self.clipped = self.flat = False  # somewhere in the latest rows
        self.unfilled = 0  # of the latest rows, those that were lost and stay so
        self._filler = None if is_file else GapFiller(from_hz)
        self._slides = None if is_file else Slides(from_hz)
        self._active, self._references = derivation.active, list(derivation.references)
        self._resampler = None if from_hz == to_hz else _Resampler(from_hz, to_hz)
        self._flat_rows = round(_FLAT_S * from_hz)
        self._unchanged = 0
        self._offset_uv = self._last_uv = 0.0
        self._begun = False

    def words(self, rows: Floats, at_rail: Mask, level_may_shift: bool = False) -> Words:
        self.clipped, self.flat, self.unfilled = False, False, 0
        microvolts = rows[:, self._active].copy()
        for reference in self._references:
            microvolts -= rows[:, reference] / len(self._references)
        railed: Mask = np.count_nonzero(at_rail[:, [self._active, *self._references]], axis=1) > 0
        if self._filler:
            microvolts, railed = self._filler.push(microvolts, railed, level_may_shift)
        if not len(microvolts):
            return np.empty(0, np.int32)
        if self._slides:
            railed = railed | self._slides.find(microvolts)
        lost = np.isnan(microvolts)
        self.unfilled = int(lost.sum())
        held = self._held(microvolts)
        flat = self._unchanging(held, lost) & ~railed
        values = self._within_range(held, usable=not (railed[-1] or lost[-1]))
        railed |= np.abs(values) >= FULL_SCALE_UV
        self.clipped, self.flat = bool((railed & ~lost).any()), bool(flat.any())
        doubted = lost | flat
        if self._resampler:
            values, doubted = self._resampler.push(values, doubted | railed)
            railed = doubted
        words = from_microvolts(values)
        words[doubted | (railed & (np.abs(words) < FULL_SCALE))] += UNTRUSTED
        return words

    def _held(self, microvolts: Floats) -> Floats:
        """Each gap holds the value before it."""
        known = np.append(True, ~np.isnan(microvolts))
        latest = np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))
        held: Floats = np.append(self._last_uv, microvolts)[latest][1:]
        return held

    def _unchanging(self, held: Floats, lost: Mask) -> Mask:
        changed = (np.diff(held, prepend=self._last_uv) != 0) | lost
        positions = np.arange(len(held))
        unchanged = positions - np.maximum.accumulate(np.where(changed, positions, -1 - self._unchanged))
        self._unchanged, self._last_uv = int(unchanged[-1]), float(held[-1])
        flat: Mask = unchanged >= self._flat_rows
        return flat

    def _within_range(self, held: Floats, usable: bool) -> Floats:
        """An amplifier with a wider range than the box's may sit, healthy, at an offset that the box would clip."""
        values = held - self._offset_uv
        if usable and abs(values[-1]) >= FULL_SCALE_UV:
            self._offset_uv = float(held[-1])
            if not self._begun:  # later, these rows clip, which keeps the step from the detector
                values = held - self._offset_uv
        self._begun = True
        return values


class _Resampler:
    """The file reader's filter, which looks 20 samples of the lower rate ahead. Its output is late by as much."""

    def __init__(self, from_hz: float, to_hz: float) -> None:
        self._step = from_hz / to_hz
        self._table = _phase_table(max(1.0, self._step))
        self._reach = self._table.shape[1] // 2
        self._values: Floats = np.empty(0)
        self._doubted: Mask = np.zeros(self._reach, np.bool_)  # one sample further back, as in a replay
        self._dropped = self._given = 0  # inputs no longer held, and outputs so far

    def push(self, values: Floats, doubted: Mask) -> tuple[Floats, Mask]:
        before = self._values if len(self._values) else np.full(self._reach - 1, values[0])
        self._values, self._doubted = np.append(before, values), np.append(self._doubted, doubted)
        taps = 2 * self._reach
        windows = len(self._values) - taps + 1
        positions = np.arange(self._given, math.ceil((self._dropped + windows) / self._step) + 1) * self._step
        positions = positions[positions < self._dropped + windows]
        if not len(positions):
            return np.empty(0), np.empty(0, np.bool_)
        starts = positions.astype(np.int64)
        weights = self._table[np.rint((positions - starts) * (len(self._table) - 1)).astype(np.int64)]
        starts -= self._dropped
        out = np.einsum("ij,ij->i", sliding_window_view(self._values, taps)[starts], weights)
        touched = sliding_window_view(self._doubted, taps + 1)[starts].any(axis=1)
        self._given, self._dropped = self._given + len(out), self._dropped + int(starts[-1])
        self._values, self._doubted = self._values[starts[-1] :], self._doubted[starts[-1] :]
        return out, np.asarray(touched)
