import pytest
from scipy import stats

from edge.calibration.verdict import shortfall
from edge.control.schedule import Cue
from edge.control.scoring import binomial_tail, combine, score
from edge.control.values import Symbol

SHORT, LONG = Symbol.SHORT, Symbol.LONG
CUES = [Cue(10.0 * i, 1.0, (SHORT, LONG)[i % 2]) for i in range(1, 21)]
RIGHT = [(cue.onset_s + 2, cue.symbol) for cue in CUES]


def test_hits_wrong_misses_and_false_switches():
    tally = score([(12, LONG), (22, LONG), (31, LONG), (33, LONG), (40.1, SHORT), (55, SHORT)], CUES[:4], 60)
    assert (tally.hits, tally.wrong, tally.misses, tally.false_times_s) == (1, 2, 1, (40.1, 55))
    assert (tally.idle_s, tally.delays_s(), tally.delays_s(SHORT)) == (45, [2], [])
    assert combine([tally, tally]).false_per_min == tally.false_per_min == pytest.approx(2 / 0.75)


def test_windows_neither_overlap_nor_pass_the_end():
    tally = score([(3.5, SHORT)], [Cue(1, 1, SHORT), Cue(3, 1, SHORT), Cue(9, 1, SHORT)], 5)
    assert [(answer.window_s, answer.hit) for answer in tally.answers] == [(2, False), (1.75, True)]


def test_nothing_to_score():
    tally = score([], [], 0)
    assert (tally.hit_rate, tally.false_per_min, tally.chance, tally.p_value) == (0, 0, 0, 1)


@pytest.mark.parametrize(("successes", "trials"), [(0, 0), (3, 10), (10, 10), (700, 2000)])
def test_the_binomial_tail(successes, trials):
    assert binomial_tail(successes, trials, 0.3) == pytest.approx(stats.binom.sf(successes - 1, trials, 0.3))


@pytest.mark.parametrize(
    ("switches", "cues", "seconds", "words"),
    [
        (RIGHT[:12], CUES, 210, None),
        (RIGHT[:11], CUES, 210, "under 60%"),
        (RIGHT[::2] + RIGHT[1:8:2], CUES, 210, "most short cues"),
        (RIGHT + [(t + 1, kind) for t, kind in RIGHT[:5]], CUES, 210, "wrongly"),
        ([*RIGHT, (5, SHORT), (6, SHORT)], CUES, 210, None),
        ([*RIGHT, (5, SHORT), (6, SHORT), (7, SHORT)], CUES, 210, "a minute"),
        (RIGHT[:4], CUES[:6], 66, "chance"),
        (RIGHT[:1], CUES[:1], 15, "clean rest"),
    ],
)
def test_each_floor_of_the_verdict(switches, cues, seconds, words):
    missed = shortfall(score(switches, cues, seconds))
    assert missed is None if words is None else words in missed
