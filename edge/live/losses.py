"""Counts lost samples, and says when they are too many for a burst to be heard."""

from collections import deque
from typing import NamedTuple

_MOST_FILLED = {1.0: 0.2, 4.0: 0.08}  # the share, in so many seconds. One packet of a Muse is 5 % of a second
_MOST_UNFILLED = 0.05  # of one second, as on the box
# Each gap that stays open deafens the detector for over a second, however short it is.
_MOST_OPEN_GAPS, _OPEN_GAPS_S = 2, 10.0
_SAME_GAP_S = 0.5
_SHOWN_S = 4.0


class _Loss(NamedTuple):
    at_s: float
    lost: int
    unfilled: int


class Losses:
    def __init__(self, rate_hz: float) -> None:
        self.total = 0
        self.too_many = False
        self._rate_hz = rate_hz
        self._recent: deque[_Loss] = deque()
        self._open_gaps_s: deque[float] = deque(maxlen=_MOST_OPEN_GAPS + 1)  # when each of the latest ended

    def add(self, now_s: float, lost: int, unfilled: int, explained: bool) -> None:
        """Samples that came late or never, and have a fault of their own, are `explained`: no radio is to blame."""
        self.total += lost
        if explained:
            lost = unfilled = 0
        if unfilled:
            if self._open_gaps_s and now_s - self._open_gaps_s[-1] < _SAME_GAP_S:
                self._open_gaps_s.pop()
            self._open_gaps_s.append(now_s)
        if lost or unfilled:
            self._recent.append(_Loss(now_s, lost, unfilled))
        while self._recent and now_s - self._recent[0].at_s > max(_MOST_FILLED):
            self._recent.popleft()
        self.too_many = self._large_share(now_s) or self._many_open_gaps(now_s)

    def _large_share(self, now_s: float) -> bool:
        if sum(loss.unfilled for loss in self._recent if now_s - loss.at_s <= 1) > _MOST_UNFILLED * self._rate_hz:
            return True
        return any(
            sum(loss.lost - loss.unfilled for loss in self._recent if now_s - loss.at_s <= span_s)
            > share * span_s * self._rate_hz
            for span_s, share in _MOST_FILLED.items()
        )

    def _many_open_gaps(self, now_s: float) -> bool:
        gaps_s = self._open_gaps_s
        often = len(gaps_s) > _MOST_OPEN_GAPS and gaps_s[-1] - gaps_s[0] < _OPEN_GAPS_S
        return often and now_s - gaps_s[-1] < _SHOWN_S
