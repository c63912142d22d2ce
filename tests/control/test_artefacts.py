import numpy as np
import pytest
from msgspec.structs import replace

from edge.calibration.presets import published_profile, with_stimulation_notch
from edge.control.profile import MAX_RATE_HZ, MIN_RATE_HZ
from edge.dsp.design import peak_gain
from edge.dsp.formats import MAX_SECTION_GAIN
from edge.dsp.survey import muscle_bands
from edge.sim.user import RESTING_UV
from tests.calibration import eeg

SECONDS = 40
SAMPLES = SECONDS * eeg.RATE_HZ
T = np.arange(SAMPLES) / eeg.RATE_HZ


@pytest.fixture(params=["synthetic", "real"])
def muscle(request):
    return eeg.real_muscle(request.getfixturevalue("shared")) if request.param == "real" else eeg.synthetic_muscle()


@pytest.fixture(params=["published", "stored", "rise", "rebound"])
def listen(request):
    """What the box hears of a resting user with something added, once its filters have settled."""
    kind = "rebound" if request.param == "rebound" else "rise"
    profile = published_profile(threshold_db=13) if request.param == "published" else eeg.profile_for(kind)
    if request.param == "stored":
        profile = replace(profile, version=2, sleep=None)
    rest = eeg.person(kind, [], SECONDS, 2)
    return lambda added, pulse_hz=25: eeg.heard(with_stimulation_notch(profile, pulse_hz), rest + added)[30:]


def artefact(hz, db):
    return eeg.pulse_train(SAMPLES, hz, RESTING_UV * 10 ** (db / 20))


def longest_s_without_muscle(ticks):
    return np.diff(np.flatnonzero([True, *(tick.muscle for tick in ticks), True])).max() / 10


@pytest.mark.parametrize("rms_uv", [15, 30, 1000])
@pytest.mark.parametrize(("pulse_hz", "artefact_db"), [(25, -99), (25, 20), (40, 20)])
def test_chewing_is_muscle_and_no_command_even_on_a_mild_artefact(listen, muscle, rms_uv, pulse_hz, artefact_db):
    ticks = listen(eeg.bites(muscle, SECONDS, rms_uv) + artefact(1.003 * pulse_hz, artefact_db), pulse_hz)
    assert longest_s_without_muscle(ticks) < 2.5
    assert not any(tick.stimulation or tick.asleep for tick in ticks)
    assert all(burst.muscle for burst in eeg.bursts_of(ticks))


@pytest.mark.parametrize("pulse_hz", [25, 40])
@pytest.mark.parametrize(("artefact_db", "clock"), [(30, 1.0), (30, 1.02), (40, 0.994), (48, 1.003), (48, 0.975)])
def test_large_pulses_are_stimulation_and_never_muscle(listen, pulse_hz, artefact_db, clock):
    ticks = listen(artefact(clock * pulse_hz, artefact_db), pulse_hz)
    assert {(tick.stimulation, tick.muscle) for tick in ticks} == {(True, False)}


@pytest.mark.parametrize(
    "added",
    [
        0 * T,
        1300 * (1 + 0.3 * np.sin(9 * T)) * np.sin(2 * np.pi * 50.3 * T),
        300 * (1 + 0.3 * np.sin(9 * T)) * np.sin(2 * np.pi * 59.8 * T),
        2000 * (T % 2 > 1) * np.sin(2 * np.pi * 50 * T),
        np.where(np.arange(SAMPLES) % 40 < 5, np.nan, 300 * np.sin(2 * np.pi * 50 * T)),
    ],
    ids=["rest", "50 Hz", "60 Hz", "hum on and off", "lost samples"],
)
def test_hum_and_lost_samples_are_neither(listen, added):
    assert not any(tick.muscle or tick.stimulation for tick in listen(added))


def test_the_bursts_that_chewing_gives_the_published_detector_are_marked_and_still_replayed(muscle):
    profile, x = published_profile(threshold_db=13), eeg.rest(SECONDS, 2) + eeg.bites(muscle, SECONDS, 60) * (T % 8 > 5)
    bursts = eeg.bursts_of(eeg.heard(profile, x))
    assert [burst.muscle for burst in bursts] == [True] * len(eeg.switches(profile, x))
    assert len(bursts) >= 4


@pytest.mark.parametrize("profile", [published_profile(threshold_db=15), None], ids=["published", "calibrated"])
def test_a_burst_soon_after_a_mouthful_is_a_command(profile, muscle):
    x = eeg.rest(SECONDS, 2) + eeg.bites(muscle, SECONDS, 30) * (T < 30)
    x += eeg.gate(SAMPLES, [(32, 3)]) * eeg.sine(SAMPLES, 17, 9)
    last = eeg.bursts_of(eeg.heard(profile or eeg.profile_for("rise"), x))[-1]
    assert (last.sample > 32 * eeg.RATE_HZ, last.firm, last.muscle, last.asleep) == (True, True, False, False)


def test_a_jaw_that_never_relaxes_is_no_lock_out():
    cues = eeg.cues_for("rise")
    seconds = eeg.duration_s(cues)
    x = eeg.person("rise", cues, seconds, 0, burst_uv=14) + 12 * eeg.synthetic_muscle(seconds)
    assert eeg.tally(eeg.calibrated_on(x, cues), x, cues).hit_rate >= 0.9


def test_the_muscle_bands_keep_the_kernels_headroom_at_every_rate():
    sections = [
        s for rate_hz in range(MIN_RATE_HZ, MAX_RATE_HZ + 1, 5) for b in muscle_bands(rate_hz) for s in b.sections
    ]
    assert max(peak_gain(g, 0, -g, a1, a2) for g, a1, a2 in sections) <= MAX_SECTION_GAIN
