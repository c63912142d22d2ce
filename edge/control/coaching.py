"""The adapting level of practice, and a measure of progress that knows nothing of that level."""

import math
from collections import deque
from statistics import quantiles

_REACTION_S = 0.4
_WINDOW_S = 3.0  # one length for targets and for rest, since a longer window holds a higher peak
_AFTER_S = 2.0  # neither target nor rest: the rhythm dies away
_SETTLE_S = 2.0
_MISSED = 1 / 3
_NO_SIGNAL_DB = -60.0


class Progress:
    """Each target, and each stretch of rest, is judged by the peak of the score's margin in it."""

    def __init__(self, cues_s: list[tuple[float, float]], late: bool) -> None:
        """`late`: the person's rhythm is a rebound, which comes once the cue has ended."""
        self.level_db = 0.0  # against the profile's threshold, and never above it
        self.targets = self.cleared = 0
        self._peaks_db: dict[bool, list[float]] = {True: [], False: []}
        self._windows: deque[tuple[float, bool]] = deque()  # start, and whether it is a target
        self._peak_db = _NO_SIGNAL_DB
        rest_s = _SETTLE_S
        for onset_s, duration_s in cues_s:
            rests = math.floor((onset_s - rest_s) / _WINDOW_S)
            self._windows.extend((rest_s + n * _WINDOW_S, False) for n in range(rests))
            start_s = onset_s + _REACTION_S + duration_s * late
            self._windows.append((start_s, True))
            rest_s = max(start_s + _WINDOW_S, onset_s + duration_s + _REACTION_S) + _AFTER_S

    def step(self, now_s: float, margin_db: float | None) -> bool:
        """True at the moment when a target is cleared."""
        if not self._windows or now_s < self._windows[0][0]:
            return False
        start_s, is_target = self._windows[0]
        if now_s >= start_s + _WINDOW_S:
            self._close(is_target)
            return False
        before_db, self._peak_db = self._peak_db, max(self._peak_db, _NO_SIGNAL_DB if margin_db is None else margin_db)
        cleared = is_target and before_db <= self.level_db < self._peak_db
        self.cleared += cleared
        self.targets += cleared
        return cleared

    def separation(self) -> float | None:
        """How often a target's peak beats a rest's: 0.5 is chance, and 1 a clean switch."""
        pairs = [(a > b) + (a >= b) for a in self._peaks_db[True] for b in self._peaks_db[False]]
        return round(sum(pairs) / (2 * len(pairs)), 2) if pairs else None

    def _close(self, is_target: bool) -> None:
        self._windows.popleft()
        self._peaks_db[is_target].append(self._peak_db)
        self._peak_db, self.targets = _NO_SIGNAL_DB, len(self._peaks_db[True])
        # Rest stands in until there are targets to go by.
        targets, rests = ([db for db in self._peaks_db[kind] if db > _NO_SIGNAL_DB] for kind in (True, False))
        if len(known := targets if len(targets) >= 2 else targets + rests) >= 2:
            self.level_db = min(quantiles(known, n=round(1 / _MISSED))[0], 0.0)
