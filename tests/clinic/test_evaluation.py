import pytest
from scipy.stats import binomtest

from edge.calibration.presets import published_profile
from edge.clinic.evaluation import duration_text, figures_of, figures_text, tally_of
from edge.control.schedule import Cue
from edge.control.scoring import score
from edge.control.values import Symbol

SHORT, LONG = Symbol.SHORT, Symbol.LONG
CUES = [Cue(10.0 * n, 1.0, SHORT) for n in range(1, 13)]


def test_counts_and_their_intervals():
    switches = [(10.0 * n + 1 + n / 10, SHORT) for n in range(1, 11)] + [(111, LONG), (500, SHORT), (600, LONG)]
    figures = figures_of(score(switches, CUES, 3645))
    assert (figures.hits, figures.wrong, figures.misses, figures.false_switches) == (10, 1, 1, 2)
    assert figures.hit_rate.interval == pytest.approx(tuple(binomtest(10, 12).proportion_ci()))
    assert figures.false_per_hour.value == pytest.approx(2)
    assert figures.false_per_hour.interval == pytest.approx((0.242, 7.225), abs=1e-3)  # as in tables of Poisson limits
    assert figures.delay_s["short"].value == pytest.approx(1.55)
    assert figures.delay_s["short"].interval == pytest.approx((1.2, 1.9))  # of ten, the second and the ninth
    assert figures.beats_chance


def test_a_silent_switch_still_shows_every_figure():
    figures = figures_of(score([], CUES, 165))
    assert figures.false_per_hour.interval == pytest.approx((0, 110.7), abs=0.1)
    text = figures_text(figures)
    for words in ("0 of 12", "Wrong kind", "0 in 2 min of rest", "Delay", "no better than chance"):
        assert words in text


def test_a_gap_is_no_rest():
    whole = tally_of([], CUES[:1], 100, published_profile())
    gapped = tally_of([], CUES[:1], 100, published_profile(), [(12, 20), (50, 60)])
    assert whole.idle_s - gapped.idle_s == pytest.approx(6 + 10)


def test_a_single_switch_hits_long_cues_with_a_short():
    assert tally_of([(11, SHORT)], [Cue(10, 3, LONG)], 30, published_profile()).hits == 1


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.44, "0.4 s"), (59.7, "1 min"), (125, "2 min 5 s"), (28_860, "8 h 1 min")]
)
def test_durations(seconds, text):
    assert duration_text(seconds) == text
