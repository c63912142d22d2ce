import numpy as np
import pytest

from edge.calibration.presets import published_profile
from edge.clinic.evaluation import switches_in
from edge.clinic.files import Signal
from edge.dsp.words import FULL_SCALE, UV_PER_COUNT, is_untrusted
from edge.errors import InputError
from tests.clinic.files.writers import eeg_uv

RATES_HZ = [100, 128, 160, 173.61, 249.5, 256, 333, 500, 2048, 10_000]


def wave_uv(rate_hz, seconds=10):
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    return 150_000 + 50 * np.sin(2 * np.pi * 17 * t) + 30 * np.cos(2 * np.pi * 31 * t)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_resampling_adds_no_delay_and_no_ripple_to_a_large_offset(rate_hz):
    error_uv = Signal(wave_uv(rate_hz), rate_hz, "Cz").words(250) * UV_PER_COUNT - wave_uv(250)
    assert np.abs(error_uv[60:-60]).max() < 0.05
    assert np.abs(error_uv).max() < 100  # at the very ends, no more than the wave itself


def test_a_fractional_rate_keeps_time_to_the_end_of_a_long_file():
    rate_hz = 200.0371
    error_uv = Signal(wave_uv(rate_hz, 1800), rate_hz, "Cz").words(250)[-500:-100] * UV_PER_COUNT
    assert np.abs(error_uv - wave_uv(250, 1800)[-500:-100]).max() < 0.05


def test_a_tone_above_the_new_limit_does_not_fold_into_the_beta_band():
    tone_uv = 1000 * np.sin(2 * np.pi * 233 * np.arange(10_000) / 1000)
    assert np.abs(Signal(tone_uv, 1000, "Cz").words(250)[50:-50]).max() * UV_PER_COUNT < 0.1


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_flat_railed_and_missing_stretches_stay_what_they_are(rate_hz):
    microvolts, t = wave_uv(rate_hz), np.arange(round(10 * rate_hz)) / rate_hz
    microvolts[(t >= 1) & (t < 2)] = 1234.5 * UV_PER_COUNT  # half a count, where rounding could flicker
    microvolts[(t >= 4) & (t < 5)] = 187_500
    microvolts[np.searchsorted(t, 7)] = np.nan
    words = Signal(microvolts, rate_hz, "Cz").words(250)
    assert len(set(words[253:497])) == 1
    assert (words[1003:1247] == FULL_SCALE).all()
    assert is_untrusted(words[1750:1753]).all()
    assert (np.abs(words[np.r_[:900, 1350:1650, 1850:2500]]) < FULL_SCALE).all()


@pytest.mark.parametrize("rate_hz", [160, 250, 512])
@pytest.mark.parametrize("missing", [1, 400])
def test_a_gap_is_no_burst_even_where_the_offset_jumps(rate_hz, missing):
    microvolts = eeg_uv(30, rate_hz) + 60_000
    microvolts[:3] = microvolts[10 * rate_hz : 10 * rate_hz + missing] = np.nan
    microvolts[10 * rate_hz :] += 20_000 * (missing > 1)
    assert switches_in(Signal(microvolts, rate_hz, "Cz"), published_profile()) == []


def test_a_healthy_offset_beyond_the_boxs_range_is_taken_off():
    signal = Signal(eeg_uv(20, bursts=[(10, 2)]) + 230_000, 250, "Cz")
    assert [round(t_s) for t_s, _ in switches_in(signal, published_profile())] == [10]


def test_a_channel_with_no_value_at_all_is_one_gap():
    signal = Signal(np.full(320, np.nan), 160, "Cz")
    assert is_untrusted(signal.words(250)).all()
    assert signal.gaps_s == [(0, 2)]


def test_a_slow_channel_is_refused():
    with pytest.raises(InputError, match=r"64 samples a second.*100"):
        Signal(np.zeros(640), 64, "Cz").words(250)
