"""Scores a self-paced switch against its cues, event by event."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from edge.control.schedule import Cue
from edge.control.values import Symbol

LEAD_S = 0.25  # nobody answers a cue sooner
TAIL_S = 3.0  # covers reaction time, the detector's delay and a rebound after the task


class Answer(NamedTuple):
    """One cue and the switches inside its window."""

    cue: Cue
    window_s: float
    switches: tuple[tuple[float, Symbol], ...]

    @property
    def hit(self) -> bool:
        """Exactly one switch, of the kind asked for."""
        return [symbol for _, symbol in self.switches] == [self.cue.symbol]


class Tally(NamedTuple):
    answers: tuple[Answer, ...]
    false_times_s: tuple[float, ...]  # switches outside every window
    idle_s: float  # time outside every window

    @property
    def cues(self) -> int:
        return len(self.answers)

    @property
    def hits(self) -> int:
        return sum(answer.hit for answer in self.answers)

    @property
    def misses(self) -> int:
        return sum(not answer.switches for answer in self.answers)

    @property
    def wrong(self) -> int:
        """Cues answered with the other kind, or more than once."""
        return self.cues - self.hits - self.misses

    @property
    def false_switches(self) -> int:
        return len(self.false_times_s)

    @property
    def hit_rate(self) -> float:
        return self.hits / self.cues if self.cues else 0.0

    @property
    def false_per_min(self) -> float:
        return 60 * self.false_switches / self.idle_s if self.idle_s > 0 else 0.0

    @property
    def chance(self) -> float:
        """The share of windows that random switches at the false rate would land in."""
        landed = [-math.expm1(-self.false_per_min * answer.window_s / 60) for answer in self.answers]
        return sum(landed) / len(landed) if landed else 0.0

    @property
    def p_value(self) -> float:
        """How often as many switches, placed without regard to the cues, would answer this many of them."""
        cued_s = sum(answer.window_s for answer in self.answers)
        if cued_s <= 0:
            return 1.0
        answered = self.cues - self.misses
        return binomial_tail(answered, answered + self.false_switches, cued_s / (cued_s + self.idle_s))

    def delays_s(self, symbol: Symbol | None = None) -> list[float]:
        """From the cue's onset to the switch, for each hit (of this kind)."""
        hits = [a for a in self.answers if a.hit and symbol in (None, a.cue.symbol)]
        return [a.switches[0][0] - a.cue.onset_s for a in hits]


def score(
    switches: Iterable[tuple[float, Symbol]],
    cues: Sequence[Cue],
    duration_s: float,
    *,
    lead_s: float = LEAD_S,
    tail_s: float = TAIL_S,
) -> Tally:
    """Pair switches (seconds, kind) with cues. A window runs from onset + lead_s to the cue's end + tail_s.

    It ends early where the next begins or the recording stops. A cue with no window left is not counted.
    """
    left = sorted(switches)
    ordered = sorted(cues)
    starts_s = [max(0.0, cue.onset_s + lead_s) for cue in ordered] + [duration_s]
    answers = []
    for cue, start_s, next_s in zip(ordered, starts_s, starts_s[1:], strict=False):
        end_s = min(cue.onset_s + cue.duration_s + tail_s, next_s, duration_s)
        if end_s > start_s:
            answers.append(Answer(cue, end_s - start_s, tuple(s for s in left if start_s <= s[0] < end_s)))
            left = [s for s in left if not start_s <= s[0] < end_s]
    idle_s = max(0.0, duration_s - sum(answer.window_s for answer in answers))
    return Tally(tuple(answers), tuple(t for t, _ in left), idle_s)


def combine(tallies: Iterable[Tally]) -> Tally:
    """Several recordings as one."""
    parts = list(tallies)
    return Tally(
        tuple(answer for part in parts for answer in part.answers),
        tuple(t for part in parts for t in part.false_times_s),
        sum(part.idle_s for part in parts),
    )


def as_single(cues: Iterable[Cue]) -> list[Cue]:
    """The cues as a one-symbol switch answers them: every one with a short."""
    return [cue._replace(symbol=Symbol.SHORT) for cue in cues]


def binomial_tail(successes: int, trials: int, probability: float) -> float:
    """The probability of at least this many successes."""
    if successes <= 0 or probability >= 1:
        return 1.0
    log_p, log_q, log_all = math.log(probability), math.log1p(-probability), math.lgamma(trials + 1)
    terms = (
        log_all - math.lgamma(k + 1) - math.lgamma(trials - k + 1) + k * log_p + (trials - k) * log_q
        for k in range(successes, trials + 1)
    )
    return min(1.0, sum(map(math.exp, terms)))
