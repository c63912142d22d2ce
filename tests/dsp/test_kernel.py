import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from scipy import signal

from edge.calibration.presets import published_profile, with_stimulation_notch
from edge.control.detector import Detector, run_frames
from edge.dsp import design
from edge.dsp.formats import MAX_NOTCH_GAIN, MAX_SECTION_GAIN, ONE, POWER_BITS, SIGNAL_BITS
from edge.dsp.kernel import decibels_mdb
from edge.dsp.words import FULL_SCALE, UNTRUSTED, UV_PER_COUNT, from_microvolts
from tests.calibration import eeg

RATES_HZ = (128, 250, 500)


def reference_db(words, rate_hz):
    """The published detector from SciPy's own designs, in float64, at the end of each frame."""
    x = (words - words[0]) * UV_PER_COUNT
    x = signal.sosfilt(signal.butter(1, 0.5, "high", fs=rate_hz, output="sos"), x)
    for hz in (50, 60, rate_hz / 4):
        x = signal.lfilter(*signal.iirnotch(hz, hz / 2, fs=rate_hz), x)
    x = signal.sosfilt(signal.butter(2, (15, 19), "band", fs=rate_hz, output="sos"), x)
    size = design.frame_samples(rate_hz)
    return 10 * np.log10(signal.lfilter(np.ones(rate_hz) / rate_hz, 1, x**2)[size - 1 :: size] + 1e-12)


def worst_error_db(microvolts, rate_hz):
    words = from_microvolts(microvolts)
    frames = run_frames(published_profile(rate_hz), words)
    assert frames.vetoed.sum() == design.frames(2, rate_hz)
    return abs(frames.score_mdb / 1000 - reference_db(words, rate_hz))[~frames.vetoed].max()


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("gain", [0.5, 1, 500])
def test_it_matches_scipy_under_offset_and_hum(rate_hz, gain):
    x = gain * eeg.rest(40, 0, rate_hz)
    assert worst_error_db(x + 150_000 + eeg.sine(len(x), 50, 500, rate_hz), rate_hz) < 0.05


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_it_matches_scipy_on_real_eeg(shared, rate_hz):
    recordings = [(edfio.read_edf(path), 160) for path in sorted(shared.glob("data/eegmmidb/*/*R05.edf"))]
    pairs = [((edf.get_signal("Cz..").data - edf.get_signal("Fcz.").data)[: 120 * hz], hz) for edf, hz in recordings]
    for microvolts, hz in [*pairs, (eeg.real_clenches(shared), 250)]:
        resampled = signal.resample_poly(microvolts - microvolts[0], rate_hz, hz, padtype="edge")
        assert worst_error_db(resampled, rate_hz) < 0.05


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_full_scale_sine_in_the_band_reads_true(rate_hz):
    rms_uv = 0.999 * FULL_SCALE * UV_PER_COUNT / np.sqrt(2)
    frames = run_frames(published_profile(rate_hz), from_microvolts(eeg.sine(5 * rate_hz, 17, rms_uv, rate_hz)))
    assert frames.score_mdb[-1] / 1000 == pytest.approx(20 * np.log10(rms_uv), abs=0.05)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_worst_input_for_the_band_does_not_overflow(rate_hz):
    """Full scale, with the sign of the impulse response run backwards, gives the largest output there is."""
    impulse = signal.sosfilt(signal.butter(2, (15, 19), "band", fs=rate_hz, output="sos"), np.eye(1, rate_hz)[0])
    words = np.tile(np.sign(impulse[::-1]) * (FULL_SCALE - 1 - np.arange(rate_hz) % 2), 6).astype(np.int32)
    frames = run_frames(published_profile(rate_hz), words)
    assert abs(frames.score_mdb / 1000 - reference_db(words.astype(float), rate_hz))[~frames.vetoed].max() < 0.05


def test_the_headroom_sums_of_the_manual_hold():
    offset_free = 2 ** (25 + SIGNAL_BITS)
    notched = offset_free * MAX_NOTCH_GAIN**3 + 2**28
    limit = 2 ** (26 + SIGNAL_BITS)
    assert notched * 5 * ONE < 2**63
    assert limit * (4 * MAX_SECTION_GAIN + 3 * MAX_SECTION_GAIN**2 + 1) * ONE < 2**63
    assert (2 ** (24 + POWER_BITS)) ** 2 * 1000 < 2**63


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("offset_uv", [-150_000, 0, 150_000])
def test_offset_and_hum_do_not_trigger_at_the_start(rate_hz, offset_uv):
    x = eeg.rest(10, 1, rate_hz)
    x += offset_uv + eeg.sine(len(x), 60, 3000, rate_hz)
    assert eeg.switches(published_profile(rate_hz, threshold_db=13), x) == []


@given(st.sampled_from(RATES_HZ), st.integers(0, 2**32), st.integers(0, 23), st.integers(-(2**22), 2**22))
def test_a_constant_input_leaves_no_limit_cycle(rate_hz, seed, bits, constant):
    noise = np.random.default_rng(seed).integers(-(2**bits), 2**bits, rate_hz)
    profile = published_profile(rate_hz)
    frames = run_frames(profile, np.append(noise, np.full(2 * rate_hz, constant)).astype(np.int32))
    assert (frames.score_mdb[-10:] == profile.kernel.unit_mdb).all()  # the log of exactly nothing


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_rounding_keeps_nothing_ringing_when_the_frozen_guard_never_acts(rate_hz):
    base = published_profile(rate_hz)
    profile = replace(base, kernel=replace(base.kernel, frozen_samples=100_000))
    words = np.append(from_microvolts(1000 * eeg.rest(2, 0, rate_hz)), np.zeros(20 * rate_hz, np.int32))
    assert run_frames(profile, words).score_mdb[-1] / 1000 < 20 * np.log10(UV_PER_COUNT)  # under one count


@given(st.sampled_from(eeg.KINDS), st.integers(0, 2**32), st.lists(st.integers(0, 900), min_size=1, max_size=30))
def test_any_block_size_gives_the_same_bits(kind, seed, sizes):
    profile = with_stimulation_notch(eeg.profile_for(kind), 40) if seed % 2 else eeg.profile_for(kind)
    rng = np.random.default_rng(seed)
    words = from_microvolts(eeg.person(kind, eeg.cues_for(kind)[:2], 40, seed))
    for at, length, word in zip(
        rng.integers(0, 9000, 4), (1, 2, 9, 40), (UNTRUSTED, UNTRUSTED, FULL_SCALE, 7), strict=True
    ):
        words[at : at + length] = word
    whole, pieces = Detector(profile), Detector(profile)
    expected, found, done = whole.process(words), [], 0
    for block in np.split(words, np.cumsum(sizes)):
        if len(block) % 2:
            found += [(done + i, symbol) for i, word in enumerate(block.tolist()) if (symbol := pieces.step(word))]
        else:
            found += pieces.process(block)
        done += len(block)
    assert found == expected
    assert pieces._memory.tobytes() == whole._memory.tobytes()


@given(st.integers(1, 2**62))
def test_the_integer_log(value):
    assert decibels_mdb(value) / 1000 == pytest.approx(10 * np.log10(float(value)), abs=0.002)


def test_the_impedance_tone_leaves_the_levels_alone():
    profile, x = eeg.profile_for("rebound"), eeg.rest(30, 3)
    plain, toned = (run_frames(profile, from_microvolts(x + eeg.sine(len(x), 62.5, uv))) for uv in (0, 300))
    assert not toned.vetoed[75:].any()
    assert abs(plain.levels_mdb - toned.levels_mdb)[100:].max() < 250


@pytest.mark.parametrize(("lost", "vetoes"), [(1, False), (2, False), (3, True)])
def test_up_to_two_lost_samples_are_filled_in_under_hum_and_tone(lost, vetoes):
    x = eeg.rest(20, 4)
    words = from_microvolts(x + eeg.sine(len(x), 50, 700) + eeg.sine(len(x), 62.5, 300))
    whole = run_frames(eeg.profile_for("rise"), words)
    words[2500 : 2500 + lost] = UNTRUSTED
    holed = run_frames(eeg.profile_for("rise"), words)
    assert holed.vetoed[200:].any() == vetoes
    assert vetoes or abs(holed.score_mdb - whole.score_mdb)[200:].max() < 3000


def test_frequent_lost_samples_veto():
    words = from_microvolts(eeg.rest(20, 4))
    words[::20] = UNTRUSTED
    assert run_frames(eeg.profile_for("rise"), words).vetoed.all()


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("band_hz", [(1, 4), (15, 19), (16, 18.5), (34, 47), (8, 30)])
def test_the_band_design_is_butterworth_and_its_gain_bound_holds(rate_hz, band_hz):
    sections = design.band_pass(*band_hz, rate_hz)
    ours = np.array([[g, 0, -g, ONE, a1, a2] for g, a1, a2 in sections]) / ONE
    theirs = signal.butter(2, band_hz, "band", fs=rate_hz, output="sos")
    assert abs(signal.sosfreqz(ours)[1]) == pytest.approx(abs(signal.sosfreqz(theirs)[1]), abs=1e-3)
    for row, (g, a1, a2) in zip(ours, sections, strict=True):
        assert abs(signal.sosfilt(row[None], np.eye(1, 20_000)[0])).sum() <= design.peak_gain(g, 0, -g, a1, a2) + 1e-9


def test_the_designed_integers_are_the_same_on_every_machine():
    kernel = published_profile(250).kernel
    assert kernel.bands[0].sections == ((724944, -30048870, 15713742), (844240, -28934263, 15538737))
    assert kernel.notches == ((-10368890, -10114628, 15954407), (-2106900, -2055236, 15954407), (0, 0, 15954407))


def test_every_lane_gives_what_its_band_gives_alone():
    base, words = published_profile(), from_microvolts(eeg.rest(10, 0))
    words[900:950] = UNTRUSTED
    bands = tuple(design.band(hz, hz + 3, 250) for hz in range(4, 36, 2))

    def levels(*chosen):
        return run_frames(replace(base, kernel=replace(base.kernel, bands=chosen)), words).levels_mdb

    assert (levels(*bands) == np.hstack([levels(band) for band in bands])).all()


def test_the_evidence_is_the_level_over_its_own_window():
    slow, words = published_profile(), from_microvolts(eeg.rest(10, 0))
    quick = replace(design.kernel_settings(slow.kernel.bands, 0.24, 250), proof_frames=slow.kernel.window_frames)
    evidence_mdb = run_frames(replace(slow, kernel=quick), words).evidence_mdb
    assert abs(evidence_mdb - run_frames(slow, words).score_mdb).max() <= 2
