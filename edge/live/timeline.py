"""Puts a source's samples in their place in time. One that is lost, old or repeated becomes a row of NaN."""

import math
from collections import deque
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from edge.clinic.files.spans import Floats, Mask
from edge.live.source import Chunk, at_rail

LATE_S = 1.0  # some dongles deliver in bunches half a second apart
_LONGEST_GAP_S = 60.0  # at a time: a clock that is set must not fill the memory
_TURN = 256  # whatever a counter's width, its low byte wraps here
_STEPS_TO_BELIEVE = 300  # more than a turn, so that a counter which wraps sooner is never believed
_STEPS_TO_BE_EXACT = 100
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
    def __init__(self, rate_hz: float, channels: int, counter_stride: int | None, now_s: float) -> None:
        self._rate_hz, self._channels = rate_hz, channels
        self._counter = _Counter(counter_stride)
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
        steps, behind_s = self._steps(chunk)
        doubts = {
            Trouble.REPEATS: self._repeats.find(chunk.microvolts) & ~at_rail(values).all(axis=1),
            Trouble.LATE: np.fmax(self._ages_s(chunk.stamps_s, now_s), behind_s) > LATE_S,
        }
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

    def _steps(self, chunk: Chunk) -> tuple[NDArray[np.int64], Floats]:
        """From each sample to the next: 1, more after a loss, 0 for a packet that came twice. And how late each is."""
        counters = [None] * len(chunk.stamps_s) if chunk.counters is None else chunk.counters.tolist()
        steps, behind_s = np.empty(len(counters), np.int64), np.empty(len(counters))
        for row, (stamp_s, number) in enumerate(zip(chunk.stamps_s.tolist(), counters, strict=True)):
            steps[row], behind_s[row] = self._stamps.step(stamp_s, self._counter, number), self._stamps.behind_s
        return steps, behind_s

    def _fill_silence(self, now_s: float) -> Floats:
        if now_s - self._heard_s <= LATE_S:
            return self._gap(0)
        self._until_s[Trouble.SILENT] = math.inf
        due = int((now_s - self._heard_s - LATE_S) * self._rate_hz) - self._filled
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


class _Counter:
    """A packet counter of unknown habits is believed once it has kept one stride for more than a turn."""

    def __init__(self, stride: int | None) -> None:
        self._stride, self._kept = stride or 0, _STEPS_TO_BELIEVE if stride else 0
        self._last: int | None = None

    def step(self, number: float | None, silent_samples: float) -> int | None:
        """None if the counter cannot tell."""
        if number is None or not math.isfinite(number):
            return None
        last, self._last = self._last, int(number)
        if last is None or (number < last and last >= _TURN):  # a wide counter may wrap anywhere
            return None
        change = (int(number) - last) % _TURN
        if self._kept < _STEPS_TO_BELIEVE:
            self._stride, self._kept = change, self._kept + 1 if change and change == self._stride else 0
            return None
        step, turn = -(-change // self._stride), _TURN // self._stride
        return step if step == 1 else step + turn * max(round((silent_samples - step) / turn), 0)


class _Stamps:
    """Exact stamps show each lost sample at once. Stamps of arrival show a loss only when it is never made up."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last_s: float | None = None
        self._exact_steps = self._fast_seconds = 0
        self._lag_s = 0.0  # of the stamps behind the count of samples
        self._least_lag_s, self._least_before_s = math.inf, math.nan  # in this second, and the one before
        self._second_ends_s = -math.inf

    @property
    def fast(self) -> bool:
        return self._fast_seconds >= _FAST_SECONDS

    @property
    def behind_s(self) -> float:
        """How long the latest sample waited for its stamp, as in a serial port that nobody read. NaN at first."""
        return self._lag_s - self._least_before_s

    def step(self, stamp_s: float, counter: _Counter, number: float | None) -> int:
        last_s, self._last_s = self._last_s, stamp_s
        periods = 1.0 if last_s is None or not math.isfinite(stamp_s - last_s) else (stamp_s - last_s) * self._rate_hz
        step = counter.step(number, periods)
        if step is None:
            exact = self._exact_steps >= _STEPS_TO_BE_EXACT and abs(periods - round(periods)) < 0.02
            step = max(round(periods), 1) if exact or periods > LATE_S * self._rate_hz else 1
        # One long push has evenly spaced stamps too, so it takes a run of them, and any jitter ends the belief.
        self._exact_steps = self._exact_steps + 1 if abs(periods - step) < 0.05 else 0
        self._lag_s += (periods - step) / self._rate_hz
        if not self._second_ends_s - 2 < stamp_s < self._second_ends_s:
            step += self._slipped(stamp_s)
        self._least_lag_s = min(self._least_lag_s, self._lag_s)
        return step

    def _slipped(self, stamp_s: float) -> int:
        """The samples that the last second fell short by."""
        slip_s = self._least_lag_s - self._least_before_s
        lost = round(slip_s * self._rate_hz) if slip_s > _SLIP else 0
        self._fast_seconds = self._fast_seconds + 1 if slip_s < -_SLIP else 0
        self._lag_s -= lost / self._rate_hz
        first = self._second_ends_s == -math.inf
        self._least_before_s = math.nan if first else self._least_lag_s - lost / self._rate_hz
        self._least_lag_s, self._second_ends_s = math.inf, stamp_s + 1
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
