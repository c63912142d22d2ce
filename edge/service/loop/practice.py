"""Practice: the buzzer clicks faster as the signal rises, and cued targets are scored."""

from collections import deque
from typing import Any

from edge.calibration.schedule import Schedule
from edge.calibration.scoring import TAIL_S, as_single, score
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
    def __init__(self, schedule: Schedule, two_symbols: bool, panel: LightAndSound) -> None:
        self._cues = list(schedule.cues) if two_symbols else as_single(schedule.cues)
        self._to_announce = deque(schedule.cues)
        self._panel = panel
        self._switches: list[tuple[float, Symbol]] = []
        self._clicks_owed = self._stepped_s = 0.0

    def heard(self, symbol: Symbol, now_s: float) -> None:
        hits = score(self._switches, self._cues, now_s + 1).hits
        self._switches.append((now_s, symbol))
        if score(self._switches, self._cues, now_s + 1).hits > hits:
            self._panel.play(Sound.HIT)

    def step(self, now_s: float, margin_db: float, vetoed: bool) -> None:
        if self._to_announce and now_s >= self._to_announce[0].onset_s - _NOTICE_S:
            short = self._to_announce.popleft().symbol is Symbol.SHORT
            self._panel.play(Sound.SHORT_NEXT if short else Sound.LONG_NEXT)
        if not vetoed:  # silence, so that a clenched jaw is never rewarded
            self._clicks_owed += click_rate_hz(margin_db) * (now_s - self._stepped_s)
        self._stepped_s = now_s
        if self._clicks_owed >= 1:
            self._clicks_owed %= 1
            self._panel.click()

    def tally(self, now_s: float) -> dict[str, Any]:
        """So far. The score is the hits as a percentage of targets and false switches together."""
        tally = score(self._switches, self._cues, now_s)
        closed = [a for a in tally.answers if a.switches or now_s >= a.cue.onset_s + a.cue.duration_s + TAIL_S]
        return {
            "targets": len(closed),
            "hits": tally.hits,
            "wrong": tally.wrong,
            "false_switches": tally.false_switches,
            "score": round(100 * tally.hits / max(len(closed) + tally.false_switches, 1)),
        }
