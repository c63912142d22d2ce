"""Practice: the buzzer clicks faster as the signal rises, against a level that follows the beginner."""

from collections import deque
from typing import Any

from edge.control.coaching import Progress
from edge.control.schedule import Cue, Schedule
from edge.control.scoring import TAIL_S, as_single, score
from edge.control.signals import Sound
from edge.control.values import Symbol
from edge.service.loop.light_and_sound import LightAndSound

_NOTICE_S = 1.5
_CLICKS_AT_THRESHOLD_HZ = 8.0
_DB_PER_DOUBLING = 3.0
_CLICK_RANGE_HZ = (0.5, 16.0)


def click_rate_hz(margin_db: float) -> float:
    slowest_hz, fastest_hz = _CLICK_RANGE_HZ
    doublings = min(margin_db / _DB_PER_DOUBLING, 10.0)
    return min(max(_CLICKS_AT_THRESHOLD_HZ * 2.0**doublings, slowest_hz), fastest_hz)


class Practice:
    def __init__(self, schedule: Schedule, two_symbols: bool, late: bool, panel: LightAndSound) -> None:
        self.progress = Progress([(cue.onset_s, cue.duration_s) for cue in schedule.cues], late)
        self._cues: list[Cue] = list(schedule.cues) if two_symbols else as_single(schedule.cues)
        self._to_announce = deque(schedule.cues)
        self._panel = panel
        self._switches: list[tuple[float, Symbol]] = []
        self._clicks_owed = self._stepped_s = 0.0

    def heard(self, symbol: Symbol, now_s: float) -> None:
        self._switches.append((now_s, symbol))

    def step(self, now_s: float, margin_db: float, vetoed: bool) -> None:
        if self._to_announce and now_s >= self._to_announce[0].onset_s - _NOTICE_S:
            short = self._to_announce.popleft().symbol is Symbol.SHORT
            self._panel.play(Sound.SHORT_NEXT if short else Sound.LONG_NEXT)
        if self.progress.step(now_s, None if vetoed else margin_db):  # a clenched jaw is never rewarded
            self._panel.play(Sound.HIT)
        if not vetoed:
            self._clicks_owed += click_rate_hz(margin_db - self.progress.level_db) * (now_s - self._stepped_s)
        self._stepped_s = now_s
        if self._clicks_owed >= 1:
            self._clicks_owed %= 1
            self._panel.click()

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
