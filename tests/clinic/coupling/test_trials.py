"""On synthetic signals."""

import numpy as np
import pytest
from scipy.stats import pearsonr

from edge.clinic.coupling.trials import correlate, read_performance, study_trials, trough_to_peak
from edge.clinic.files import Signal
from edge.errors import InputError

ONSETS_S = np.arange(2.0, 122, 2)
T = np.arange(124 * 500) / 500


def signal_with(theta_uv, noise_uv=2.0):
    """Theta has its own size in each trial, and gamma is 7.5 µV in its troughs and 2.5 on its crests."""
    theta = np.cos(2 * np.pi * 6 * T)
    size_uv = np.interp(np.floor(T / 2 + 0.3) * 2, ONSETS_S, theta_uv)
    gamma = (5 - 2.5 * theta) * np.sin(2 * np.pi * 120 * T)
    return Signal(size_uv * theta + gamma + np.random.default_rng(0).normal(0, noise_uv, len(T)), 500, "synthetic")


def test_the_ratio_is_the_papers():
    signal, half_wave = signal_with(np.full(60, 40.0), 0), 2 / np.pi
    signal.microvolts[10_100] = np.nan
    ratios = trough_to_peak(signal, np.array([10, 0.2, 20, 123.5]))
    assert ratios[0] == pytest.approx(np.log(40 * half_wave / (5 + 2.5 * half_wave)), abs=0.03)
    assert np.isnan(ratios[1:]).all()


@pytest.mark.parametrize("linked", [False, True])
def test_a_planted_trend_is_found_and_only_a_link_outlives_it(linked):
    own, other = np.random.default_rng(1).normal(0, 0.1, (2, 60))
    learning = np.linspace(0, 1, 60)
    found = study_trials(signal_with(20 * np.exp(learning + own)), ONSETS_S, -learning - (own if linked else other))
    assert found.trend.r > 0.9
    assert found.correlation.r < -0.8
    assert found.trend.p_value == found.correlation.p_value == 1 / 2000
    assert found.partial_correlation.p_value < 0.001 if linked else found.partial_correlation.p_value > 0.05


def test_correlations_agree_with_the_textbook():
    rng = np.random.default_rng(2)
    time = np.arange(50.0)
    x, y = rng.normal(0, 30, (2, 50)) + time
    plain, (xy, xt, yt) = correlate(x, y, rng), (pearsonr(*pair) for pair in ((x, y), (x, time), (y, time)))
    assert (plain.r, plain.p_value) == (pytest.approx(xy[0], abs=1e-4), pytest.approx(xy[1], abs=0.03))
    partial = (xy[0] - xt[0] * yt[0]) / np.sqrt((1 - xt[0] ** 2) * (1 - yt[0] ** 2))
    assert correlate(x, y, rng, time).r == pytest.approx(partial, abs=1e-4)
    assert correlate(x, time, rng, time) is correlate(x, x * 0, rng) is correlate(x[:7], y[:7], rng) is None


def test_performance_meets_its_cue_by_onset_or_in_order(tmp_path):
    def read(text):
        (tmp_path / "t.tsv").write_text(text.replace(" ", "\t"))
        return read_performance(tmp_path / "t.tsv", "response_time", np.array([2.0, 4, 6]))

    bids = "onset duration trial_type response_time\n4 n/a go n/a\n6.001 n/a go 0.3\n3 n/a stop 0.9\n2 n/a go 0.5\n"
    for text in (bids, "response_time\n0.5\nn/a\n0.3\n"):
        np.testing.assert_equal(read(text), [0.5, np.nan, 0.3])
    for text, why in (
        ("response_time\n0.5\n0.3\n", "2 rows for 3 cues"),
        (bids + "2 n/a go 0.7\n", "two different"),
        ("onset response_time\n2000 0.5\n4000 0.6\n", "no number for any cue"),
    ):
        with pytest.raises(InputError, match=why):
            read(text)
