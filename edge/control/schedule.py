"""When the buzzer asks for a burst, and of which kind."""

import random
from typing import NamedTuple

from edge.control.values import Symbol

CUE_S = {Symbol.SHORT: 1.0, Symbol.LONG: 3.0}  # the targets of Müller-Putz et al.'s training game
_CLOSING_REST_S = 5.0


class Cue(NamedTuple):
    onset_s: float
    duration_s: float
    symbol: Symbol


class Schedule(NamedTuple):
    cues: tuple[Cue, ...]
    duration_s: float


def full_schedule(seed: int) -> Schedule:
    """About four minutes: rest, then ten short and ten long cues."""
    return _schedule(seed, pairs=10, rest_s=20.0, apart_s=(10.0, 12.5))


def quick_schedule(seed: int) -> Schedule:
    """Under a minute: rest, then two short and two long cues."""
    return _schedule(seed, pairs=2, rest_s=16.0, apart_s=(10.0, 11.5))


def practice_schedule(seed: int) -> Schedule:
    """About two and a half minutes: six short and six long targets, 10 to 15 s apart."""
    return _schedule(seed, pairs=6, rest_s=8.0, apart_s=(10.0, 15.0))


def _schedule(seed: int, pairs: int, rest_s: float, apart_s: tuple[float, float]) -> Schedule:
    """Each pair of cues holds both kinds, so that tiring touches both alike. Uneven spacing defeats anticipation."""
    rng = random.Random(seed)
    cues = []
    onset_s = rest_s
    for _ in range(pairs):
        for symbol in rng.sample(list(CUE_S), 2):
            cues.append(Cue(onset_s, CUE_S[symbol], symbol))
            onset_s = round(onset_s + rng.uniform(*apart_s), 1)
    return Schedule(tuple(cues), round(cues[-1].onset_s + cues[-1].duration_s + _CLOSING_REST_S, 1))
