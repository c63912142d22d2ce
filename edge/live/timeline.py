"""Puts a source's samples in their place in time. One that is lost, old or repeated becomes a row of NaN."""

import math
import statistics
from collections import deque
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from edge.clinic.files.spans import Floats, Mask
from edge.live.counters import Counter
from edge.live.rails import Rails
from edge.live.source import Chunk

LATE_S = 1.0  # some dongles deliver in bunches half a second apart
_LONGEST_GAP_S = 60.0  # at a time: a clock that is set must not fill the memory
_LONGEST_BUNCH_S = 1.1  # some LSL programs push 256 samples at a time
_CLOCK_SET_S = 0.5
_STEPS_TO_BE_EXACT = 100
_EXACT_AFTER_JITTER_S = 5.0  # longer than any push, whose own stamps are always evenly spaced
_SLIP = 0.06  # of a second; an amplifier's oscillator may be 2.5 % off
_FAST_SECONDS = 5
_REPEAT_ROWS = 24  # an amplifier's own noise never gives so many rows twice
_REMEMBERED_S = 10
_USUAL_DELAY_S = 30


class Trouble(Enum):
    SILENT = auto()
    REPEATS = auto()
    LATE = auto()
    FAST = auto()


class Timeline:
    def __init__(self, rate_hz: float, channels: int, counter: Counter, rails: Rails, now_s: float) -> None:
        self._rate_hz, self._channels = rate_hz, channels
        self._counter, self._rails = counter, rails
        self._clock = _SteadyClock(rate_hz)
        self._bunches_s: deque[float] = deque(maxlen=9)
        self._late_s = LATE_S
        self._age_s = 0.0  # of the latest sample, when it came
        self._stamps = _Stamps(rate_hz)
        self._repeats = _Repeats(round(_REMEMBERED_S * rate_hz))
        self._delays_s: deque[float] = deque(maxlen=_USUAL_DELAY_S)  # the least of each second in which samples came
        self._second = -1
        self._heard_s = now_s
        self._filled = 0  # rows given out as lost during the present silence
        self._until_s = dict.fromkeys(Trouble, -math.inf)

    def trouble(self, now_s: float) -> Trouble | None:
        return next((trouble for trouble, until_s in self._until_s.items() if now_s < until_s), None)

    def place(self, chunk: Chunk | None, now_s: float) -> Floats:
        """The next rows, a row a sample period."""
        if chunk is None:
            return self._fill_silence(now_s)
        values = np.where(np.isfinite(chunk.microvolts), chunk.microvolts, np.nan)
        stamps_s = self._stamps_of(chunk, now_s)
        self._follow_bunches(len(values))
        steps, behind_s, jumps = self._steps(stamps_s, chunk.counters)
        ages_s = self._ages_s(stamps_s, now_s)
        self._age_s = float(ages_s[-1])
        doubts = {
            Trouble.REPEATS: self._repeats.find(chunk.microvolts) & ~self._rails.find(values).all(axis=1),
            Trouble.LATE: np.fmax(ages_s, behind_s) > self._late_s,
        }
        values[jumps] = np.nan
        for trouble, rows in doubts.items():
            if rows.any():
                values[rows] = np.nan
                self._until_s[trouble] = now_s + LATE_S
        if self._stamps.fast:
            self._until_s[Trouble.FAST] = now_s + LATE_S
        filled, self._filled, self._heard_s = self._filled, 0, now_s
        self._until_s[Trouble.SILENT] = -math.inf
        # What the silence has stood in for already: first the lost samples, then those that come too late.
        in_gap = min(filled, max(steps[0] - 1, 0))
        steps[0] -= in_gap
        steps[np.flatnonzero(doubts[Trouble.LATE])[: filled - in_gap]] = 0
        ends = np.minimum(steps, int(_LONGEST_GAP_S * self._rate_hz)).cumsum()
        placed = self._gap(ends[-1])
        placed[ends[steps > 0] - 1] = values[steps > 0]
        return placed

    def _stamps_of(self, chunk: Chunk, now_s: float) -> Floats:
        if chunk.stamps_s is None:
            return np.full(len(chunk.microvolts), now_s)
        waited_s = now_s - self._heard_s
        silent_s = waited_s if waited_s > self._late_s else 0.0
        return self._clock.steadied(chunk.stamps_s, most_s=waited_s + self._age_s, silent_s=silent_s)

    def _follow_bunches(self, rows: int) -> None:
        """A source that always sends long bunches is neither silent between them nor late within them."""
        self._bunches_s.append(min(rows / self._rate_hz, _LONGEST_BUNCH_S))
        bunch_s = statistics.median_low(self._bunches_s)
        self._late_s = max(LATE_S, 2 * bunch_s)
        self._stamps.window_s = max(1.0, 4 * bunch_s)

    def _steps(self, stamps_s: Floats, counters: Floats | None) -> tuple[NDArray[np.int64], Floats, Mask]:
        """For each sample: the periods since the one before, how late it is, and whether its level jumps."""
        numbers = [math.nan] * len(stamps_s) if counters is None else counters.tolist()
        steps, behind_s = np.empty(len(numbers), np.int64), np.empty(len(numbers))
        jumps = np.empty(len(numbers), np.bool_)
        for row, (stamp_s, number) in enumerate(zip(stamps_s.tolist(), numbers, strict=True)):
            steps[row] = self._stamps.step(stamp_s, self._counter, number)
            behind_s[row], jumps[row] = self._stamps.behind_s, self._counter.level_jumps
        return steps, behind_s, jumps

    def _fill_silence(self, now_s: float) -> Floats:
        if now_s - self._heard_s <= self._late_s:
            return self._gap(0)
        self._until_s[Trouble.SILENT] = math.inf
        due = int((now_s - self._heard_s - self._late_s) * self._rate_hz) - self._filled
        rows = min(due, int(_LONGEST_GAP_S * self._rate_hz))
        self._filled += rows
        return self._gap(rows)

    def _ages_s(self, stamps_s: Floats, now_s: float) -> Floats:
        """Beyond the least delay of late, since the stamps' clock need not be ours."""
        delays_s = now_s - stamps_s
        if int(now_s) != self._second:
            self._second = int(now_s)
            self._delays_s.append(math.inf)
        self._delays_s[-1] = min(self._delays_s[-1], float(delays_s.min()))
        return delays_s - min(self._delays_s)

    def _gap(self, rows: int) -> Floats:
        return np.full((rows, self._channels), np.nan)


class _SteadyClock:
    """Takes out of the stamps the jump of a clock that is set. BrainFlow stamps with the time of day."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._last_s = math.nan  # as the source gave it
        self._set_by_s = 0.0

    def steadied(self, stamps_s: Floats, most_s: float, silent_s: float) -> Floats:
        """At most `most_s` can truly lie between two of these stamps, and `silent_s` is known to lie before them."""
        gaps_s = np.diff(stamps_s, prepend=self._last_s)
        true_s = np.full(len(gaps_s), self._period_s)
        true_s[0] += silent_s
        was_set = (gaps_s < -_CLOCK_SET_S) | (gaps_s > most_s + _CLOCK_SET_S)
        set_by_s = self._set_by_s + np.where(was_set, gaps_s - true_s, 0.0).cumsum()
        self._last_s, self._set_by_s = float(stamps_s[-1]), float(set_by_s[-1])
        steady_s: Floats = stamps_s - set_by_s
        return steady_s


class _Stamps:
    """Exact stamps show each lost sample at once. Stamps of arrival show a loss only when it is never made up."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last_s: float | None = None
        self.window_s = 1.0  # in which some sample is taken to have come promptly
        self._exact_steps, self._steps_to_be_exact, self._fast_seconds = 0, _STEPS_TO_BE_EXACT, 0.0
        self._lag_s = 0.0  # of the stamps behind the count of samples
        self._least_lag_s, self._least_before_s = math.inf, math.nan  # in this window, and the one before
        self._window_ends_s = -math.inf

    @property
    def fast(self) -> bool:
        return self._fast_seconds >= _FAST_SECONDS

    @property
    def behind_s(self) -> float:
        """How long the latest sample waited for its stamp, as in a serial port that nobody read. NaN at first."""
        return self._lag_s - self._least_before_s

    def step(self, stamp_s: float, counter: Counter, number: float) -> int:
        last_s, self._last_s = self._last_s, stamp_s
        periods = 1.0 if last_s is None or not math.isfinite(stamp_s - last_s) else (stamp_s - last_s) * self._rate_hz
        step = counter.step(int(number), periods) if math.isfinite(number) else None
        if step is None:
            exact = self._exact_steps >= self._steps_to_be_exact and abs(periods - round(periods)) < 0.02
            step = max(round(periods), 1) if exact or periods > max(LATE_S, self.window_s / 2) * self._rate_hz else 1
        # One long push has evenly spaced stamps too, so it takes a run of them, and any jitter ends the belief.
        if abs(periods - step) < 0.05:
            self._exact_steps += 1
        else:
            self._exact_steps, self._steps_to_be_exact = 0, round(_EXACT_AFTER_JITTER_S * self._rate_hz)
        self._lag_s += (periods - step) / self._rate_hz
        if stamp_s >= self._window_ends_s:
            step += self._slipped(stamp_s)
        self._least_lag_s = min(self._least_lag_s, self._lag_s)
        return step

    def _slipped(self, stamp_s: float) -> int:
        """The samples that the last window fell short by."""
        slip_s = self._least_lag_s - self._least_before_s
        lost = round(slip_s * self._rate_hz) if slip_s > _SLIP * self.window_s else 0
        self._fast_seconds = self._fast_seconds + self.window_s if slip_s < -_SLIP * self.window_s else 0.0
        self._lag_s -= lost / self._rate_hz
        first = self._window_ends_s == -math.inf
        self._least_before_s = math.nan if first else self._least_lag_s - lost / self._rate_hz
        self._least_lag_s, self._window_ends_s = math.inf, stamp_s + self.window_s
        return lost


class _Repeats:
    """Finds a frozen or looping buffer by its values, since a sender may give old samples new stamps."""

    def __init__(self, remembered_rows: int) -> None:
        self._latest: deque[int] = deque(maxlen=_REPEAT_ROWS)
        self._seen: set[int] = set()
        self._seen_before: set[int] = set()
        self._remembered_rows = remembered_rows

    def find(self, rows: Floats) -> Mask:
        repeated = np.zeros(len(rows), np.bool_)
        for position, row in enumerate(rows):
            self._latest.append(hash(row.tobytes()))
            stretch = hash(tuple(self._latest))
            repeated[position] = stretch in self._seen or stretch in self._seen_before
            self._seen.add(stretch)
        if len(self._seen) >= self._remembered_rows:
            self._seen, self._seen_before = set(), self._seen
        return repeated & np.isfinite(rows).any(axis=1)
