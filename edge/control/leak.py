"""Judges whether stimulation leaks into the detector, from its score while the user rests."""

from collections import defaultdict
from statistics import median
from typing import NamedTuple

MOST_LEAK_DB = 3.0
MOST_SHARE_ABOVE = 0.2
MOST_SHARE_VETOED = 0.5


class LeakVerdict(NamedTuple):
    passed: bool
    reason: str


class LeakMeter:
    def __init__(self, rest: str) -> None:
        self._rest = rest
        self._margins_db: dict[str, list[float]] = defaultdict(list)
        self._vetoed: dict[str, int] = defaultdict(int)

    def observe(self, phase: str, margin_db: float, vetoed: bool) -> None:
        """Call at a steady pace whenever the box would take a command."""
        self._margins_db[phase].append(margin_db)
        self._vetoed[phase] += vetoed

    def verdict(self) -> LeakVerdict:
        rest_db = median(self._margins_db[self._rest])
        leaks_db = {phase: median(margins_db) - rest_db for phase, margins_db in self._margins_db.items()}
        for phase, margins_db in self._margins_db.items():
            if sum(margin_db > 0 for margin_db in margins_db) > MOST_SHARE_ABOVE * len(margins_db):
                return LeakVerdict(
                    False, f"Phase {phase} holds the score over the threshold ({leaks_db[phase]:+.1f} dB)."
                )
            if self._vetoed[phase] > MOST_SHARE_VETOED * len(margins_db):
                return LeakVerdict(False, f"Phase {phase} trips the artefact veto, so the user could not let go.")
        worst = max(leaks_db, key=lambda phase: abs(leaks_db[phase]))
        return LeakVerdict(
            abs(leaks_db[worst]) <= MOST_LEAK_DB,
            f"The largest leak is {leaks_db[worst]:+.1f} dB, in phase {worst}; the limit is {MOST_LEAK_DB:g} dB.",
        )
