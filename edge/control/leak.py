"""Judges whether stimulation leaks into the detector, from its score while the user rests.

Real beta comes in bouts, which lift the upper part of the score. A leak is there all the time, and lifts its lower
quartile too. So the quartile is compared, against a limit that grows with how much this person's score wanders.
"""

import math
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

LEAST_LIMIT_DB, MOST_LIMIT_DB = 3.0, 6.0
_LIMIT_DB, _LIMIT_WANDERS = 1.0, 1.5
_MOST_SHARE_ADDED_ABOVE = 0.35  # to the share of rest that is over the threshold
_MOST_SHARE_ABOVE = _MOST_SHARE_VETOED = 0.5
_TICKS_A_SECOND = 50
_LEAST_SECONDS = 2


class LeakVerdict(NamedTuple):
    passed: bool
    reason: str


class _Phase:
    def __init__(self) -> None:
        self.ticks = self.above = self.vetoed = 0
        self._sorted_db: list[float] = []  # a phase lasts 15 s at most, so inserting stays cheap
        self._second_db = self._sum_db = self._sum_squares = 0.0

    def add(self, margin_db: float, vetoed: bool) -> None:
        insort(self._sorted_db, margin_db)
        self.ticks += 1
        self.above += margin_db > 0
        self.vetoed += vetoed
        self._second_db += margin_db / _TICKS_A_SECOND
        if self.ticks % _TICKS_A_SECOND == 0:
            self._sum_db += self._second_db
            self._sum_squares += self._second_db**2
            self._second_db = 0.0

    @property
    def seconds(self) -> int:
        return self.ticks // _TICKS_A_SECOND

    @property
    def quartile_db(self) -> float:
        return self._sorted_db[self.ticks // 4]

    @property
    def wander_db(self) -> float:
        """The standard deviation of each second's mean."""
        return math.sqrt(max(self._sum_squares / self.seconds - (self._sum_db / self.seconds) ** 2, 0.0))


class LeakMeter:
    def __init__(self, rest: str, phases: Iterable[str] = ()) -> None:
        """Any of `phases` that is never observed is named as not measured."""
        self._rest = rest
        self._phases: dict[str, _Phase] = defaultdict(_Phase, {name: _Phase() for name in (rest, *phases)})

    def observe(self, phase: str, margin_db: float, vetoed: bool) -> None:
        """Call each tick at which the box would take a command."""
        self._phases[phase].add(margin_db, vetoed)

    def verdict(self) -> LeakVerdict:
        measured = {name: phase for name, phase in self._phases.items() if phase.seconds >= _LEAST_SECONDS}
        if self._rest not in measured:
            return LeakVerdict(False, "The rest before the first phase was not measured. Repeat the check.")
        passed, reason = _judge(measured, self._rest)
        brief = [name for name in self._phases if name not in measured]
        return LeakVerdict(passed, reason + f" Too brief, and so not measured: {', '.join(brief)}." * bool(brief))


def _judge(phases: dict[str, _Phase], rest_name: str) -> LeakVerdict:
    rest = phases[rest_name]
    most_above = min(rest.above / rest.ticks + _MOST_SHARE_ADDED_ABOVE, _MOST_SHARE_ABOVE)
    leaks = []
    for name, phase in phases.items():
        leak_db = phase.quartile_db - rest.quartile_db
        if phase.above > most_above * phase.ticks:
            return LeakVerdict(False, f"Phase {name} holds the score over the threshold ({leak_db:+.1f} dB).")
        if phase.vetoed > _MOST_SHARE_VETOED * phase.ticks:
            return LeakVerdict(False, f"Phase {name} trips the artefact veto, so the user could not let go.")
        wanted_db = _LIMIT_DB + _LIMIT_WANDERS * max(rest.wander_db, phase.wander_db)
        if phase is not rest:
            leaks.append((leak_db, min(max(wanted_db, LEAST_LIMIT_DB), MOST_LIMIT_DB), name))
    if not leaks:
        return LeakVerdict(True, "No phase lasts long enough to show a leak.")
    leak_db, limit_db, name = max(leaks, key=lambda leak: abs(leak[0]) / leak[1])
    return LeakVerdict(
        abs(leak_db) <= limit_db,
        f"The largest leak is {leak_db:+.1f} dB, in phase {name}; the limit is {limit_db:.1f} dB.",
    )
