"""Practice: the box beeps faster as the signal rises, against a level that follows the beginner."""

import math
from typing import Any

from edge.control.coaching import Progress
from edge.control.schedule import Cue, Schedule
from edge.control.scoring import TAIL_S, as_single, score
from edge.control.values import Symbol

_FASTEST_HZ = 3.0  # at the level and above; any faster would sound like the alarm
_DB_PER_DOUBLING = 3.0
_SILENT_UNDER_DB = -6.0


def beep_rate_hz(margin_db: float) -> float:
    if margin_db < _SILENT_UNDER_DB:
        return 0.0
    return _FASTEST_HZ * math.exp2(min(margin_db, 0.0) / _DB_PER_DOUBLING)


class Practice:
    def __init__(self, schedule: Schedule, two_symbols: bool, late: bool) -> None:
        self.progress = Progress([(cue.onset_s, cue.duration_s) for cue in schedule.cues], late)
        self._cues: list[Cue] = list(schedule.cues) if two_symbols else as_single(schedule.cues)
        self._switches: list[tuple[float, Symbol]] = []
        self._beeps_owed = self._stepped_s = 0.0

    def heard(self, symbol: Symbol, now_s: float) -> None:
        self._switches.append((now_s, symbol))

    def step(self, now_s: float, margin_db: float, vetoed: bool) -> bool:
        """True when a beep is due. A clenched jaw is never rewarded."""
        cleared = self.progress.step(now_s, None if vetoed else margin_db)
        if not vetoed:
            self._beeps_owed += beep_rate_hz(margin_db - self.progress.level_db) * (now_s - self._stepped_s)
        self._stepped_s = now_s
        if beeps := cleared or self._beeps_owed >= 1:
            self._beeps_owed = 0.0
        return beeps

    def tally(self, now_s: float) -> dict[str, Any]:
        """So far. Only `cleared` and `level_db` follow the adapting level; the rest is the profile's own switch."""
        tally = score(self._switches, self._cues, now_s)
        closed = [a for a in tally.answers if a.switches or now_s >= a.cue.onset_s + a.cue.duration_s + TAIL_S]
        return {
            "targets": max(len(closed), self.progress.targets),
            "hits": tally.hits,
            "wrong": tally.wrong,
            "false_switches": tally.false_switches,
            "score": round(100 * tally.hits / max(len(closed) + tally.false_switches, 1)),
            "cleared": self.progress.cleared,
            "level_db": round(self.progress.level_db, 1),
            "separation": self.progress.separation(),
        }
