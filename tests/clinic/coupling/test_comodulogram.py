import numpy as np
import pytest

from benchmarks.coupling import scrambled
from edge.clinic.coupling.comodulogram import find_coupling
from edge.clinic.files import Signal, read_recording
from edge.errors import NoUsableSignalError


def synthetic(slow_hz=6, fast_hz=90, depth=0.8, noise_uv=3.0, rate_hz=500, seconds=24):
    """Gamma is strongest in the slow wave's trough."""
    t = np.arange(seconds * rate_hz) / rate_hz
    slow = np.cos(2 * np.pi * slow_hz * t)
    fast = (1 - depth * slow) * np.sin(2 * np.pi * fast_hz * t)
    return Signal(20 * slow + 4 * fast + np.random.default_rng(0).normal(0, noise_uv, len(t)), rate_hz, "synthetic")


@pytest.mark.parametrize(("slow_hz", "fast_hz", "rate_hz"), [(6, 90, 500), (10, 140, 1000), (4, 55, 512)])
def test_planted_coupling_is_found_where_it_is(slow_hz, fast_hz, rate_hz):
    found = find_coupling(synthetic(slow_hz, fast_hz, rate_hz=rate_hz), surrogates=99)
    assert (found.p_value, found.significant) == (0.01, True)
    assert found.peak_phase_hz == slow_hz
    assert found.peak_amplitude_hz == pytest.approx(fast_hz, abs=5)
    assert np.argmax(found.amplitude_by_phase) in (0, 17)


def test_a_clean_rhythm_that_leaks_into_every_band_is_placed_in_its_own():
    assert find_coupling(synthetic(7, noise_uv=0.001), amplitude_hz=(90, 90), surrogates=9).peak_phase_hz == 7


def test_the_index_is_the_one_that_the_formula_gives():
    shares = (1 - 0.5 * np.cos(np.radians(np.arange(-170, 180, 20)))) / 18
    found = find_coupling(synthetic(6.1, depth=0.5, noise_uv=0.01), (6, 14), (90, 90), 9)
    assert found.comodulogram[0][0] == pytest.approx(1 + np.sum(shares * np.log(shares)) / np.log(18), rel=0.03)


def test_phases_that_a_pure_tone_skips_are_no_coupling():
    assert find_coupling(synthetic(25, depth=0, noise_uv=0, rate_hz=400), (25, 25), (90, 90), 9).modulation_index < 1e-6


def test_p_allows_for_the_search():
    """Judged in its own cell alone, the highest of these 117 would nearly always pass."""
    noises = np.random.default_rng(1).normal(0, 5, (20, 14 * 250))
    p = np.array([find_coupling(Signal(n, 250, ""), amplitude_hz=(40, 80), surrogates=99).p_value for n in noises])
    assert np.sum(p <= 0.01) <= 1
    assert 0.3 < p.mean() < 0.7


def test_gaps_clipping_and_padding_are_left_out():
    signal = synthetic(depth=0, seconds=40)
    signal.microvolts[5000:5100], signal.microvolts[-2000:] = np.nan, 0
    signal.microvolts[10_000:10_100], signal.railed[10_000:10_100] = 1e5 * np.arange(100), True
    found = find_coupling(signal, surrogates=99)
    assert (found.significant, found.seconds) == (False, pytest.approx(40 - 4.4 - 6, abs=0.1))
    signal.microvolts[::1000] = np.nan
    with pytest.raises(NoUsableSignalError):
        find_coupling(signal)


def test_the_real_trace_couples_theta_to_high_gamma_until_it_is_scrambled(shared):
    values = read_recording(shared / "data/coupling/theta_high_gamma.edf").channel().microvolts[:60_000]
    found = find_coupling(Signal(values, 1000, ""))
    assert 6 <= found.peak_phase_hz <= 10
    assert 60 <= found.peak_amplitude_hz <= 100
    assert found.p_value <= 0.01
    assert not find_coupling(Signal(scrambled(values, np.random.default_rng(0)), 1000, "")).significant
