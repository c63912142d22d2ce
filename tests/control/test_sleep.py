import numpy as np
import pytest
from msgspec.structs import replace
from scipy import signal

from edge.calibration.fit import Run, recalibrate
from edge.calibration.presets import published_profile, with_stimulation_notch
from edge.clinic.files import read_recording
from edge.dsp.words import UV_PER_COUNT, from_microvolts
from tests.calibration import eeg

RATE_HZ = eeg.RATE_HZ


def stored(profile):
    return replace(profile, version=2, sleep=None)


def night(seconds=120, hz=14.5):
    x = eeg.slowed(seconds, 3)
    return x + eeg.spindles(len(x), hz)


def with_bursts(x, hz, spans_s):
    return x + eeg.gate(len(x), spans_s) * eeg.sine(len(x), hz, 9)


def asleep_s(ticks):
    return np.flatnonzero([tick.asleep for tick in ticks]) / 10


def commands_s(ticks):
    return [round(burst.sample / RATE_HZ) for burst in eeg.bursts_of(ticks) if not (burst.asleep or burst.muscle)]


@pytest.mark.parametrize("burst_hz", [14.5, 15.5])
def test_spindles_are_marked_and_only_a_stored_profile_replays_them(burst_hz):
    profile, x = eeg.profile_at(burst_hz), night()
    for each in (profile, stored(profile)):
        assert [burst.asleep for burst in eeg.bursts_of(eeg.heard(each, x))] == [True] * 8
    assert (len(eeg.switches(profile, x)), len(eeg.switches(stored(profile), x))) == (0, 8)


@pytest.mark.parametrize("kind", ["rise", "drop"])
@pytest.mark.parametrize("pulse_hz", [25, 40])
def test_nodding_off_and_waking_are_noticed_beside_a_stimulator(kind, pulse_hz):
    x = eeg.person(kind, [], 180, 1)
    x[60 * RATE_HZ : 120 * RATE_HZ] = eeg.slowed(60, 3)
    x += eeg.pulse_train(len(x), 1.003 * pulse_hz, 80)
    times_s = asleep_s(eeg.heard(with_stimulation_notch(eeg.profile_for(kind), pulse_hz), x))
    assert 70 < times_s[0] < 90
    assert 120 < times_s[-1] < 140
    assert np.diff(times_s).max() < 0.15


def test_closed_eyes_blinks_and_a_change_of_gain_are_not_sleep():
    x = eeg.rest(120, 1)
    closed = x + eeg.rhythm(120, 1, 8.5, 11, 16) + eeg.rhythm(120, 2, 4, 7, 5)
    blinking = x + 150 * eeg.gate(len(x), [(start_s, 0.3) for start_s in range(2, 118, 3)], edge_s=0.15)
    for awake in (closed, blinking, 2.5 * x, 0.5 * x):
        assert len(asleep_s(eeg.heard(eeg.profile_at(14.5), awake))) == 0


def test_the_published_detector_knows_no_rest_and_so_no_sleep():
    assert len(asleep_s(eeg.heard(published_profile(), night()))) == 0


def test_a_user_taken_for_asleep_gets_through_at_once_with_a_band_above_spindles():
    ticks = eeg.heard(eeg.profile_at(20), with_bursts(eeg.slowed(80, 3), 20, [(40, 1)]))
    assert commands_s(ticks) == [41]
    assert asleep_s(ticks)[-1] == pytest.approx(41.3, abs=0.6)


def test_one_whose_band_lies_among_spindles_gets_through_with_a_burst_that_outlasts_any():
    ticks = eeg.heard(eeg.profile_at(14.5), with_bursts(eeg.slowed(140, 3), 14.5, [(30, 1), (40, 3), (50, 1), (90, 3)]))
    assert commands_s(ticks) == [51, 92]  # the burst that wakes the box moves nothing
    assert 42 < asleep_s(ticks)[-1] < 44


def test_a_clench_wakes_the_box_too():
    x = with_bursts(eeg.slowed(60, 3), 14.5, [(44, 1)])
    x += eeg.gate(len(x), [(40, 2)]) * 40 * eeg.synthetic_muscle(60)
    assert commands_s(eeg.heard(eeg.profile_at(14.5), x)) == [45]


def test_a_quick_calibration_gives_a_stored_profile_its_sleep_settings():
    cues = eeg.cues_for("rise", 1)[:4]
    today = Run(from_microvolts(eeg.person("rise", cues, eeg.duration_s(cues), 5, burst_hz=14.5)), cues)
    renewed = recalibrate(stored(eeg.profile_at(14.5)), today)
    assert (renewed.version, eeg.switches(renewed, night())) == (3, [])


def test_calibration_prefers_a_rhythm_clear_of_spindles_and_says_when_there_is_none():
    cues = eeg.cues_for("rise")
    x = eeg.person("rise", cues, eeg.duration_s(cues), 0, burst_hz=13.5, burst_uv=14)
    alone = eeg.calibrated_on(x, cues)
    second = eeg.gate(len(x), [(cue.onset_s + eeg.REACTION_S, cue.duration_s) for cue in cues]) * eeg.sine(
        len(x), 23, 7
    )
    both = eeg.calibrated_on(x + second, cues)
    assert (np.mean(alone.band_hz), np.mean(both.band_hz)) == pytest.approx((13.5, 23), abs=0.5)
    assert ("spindles" in alone.reason, "spindles" in both.reason) == (True, False)


@pytest.mark.parametrize("name", ["excerpt4.txt", "excerpt5.txt"])
def test_real_sleepers_give_no_command_and_are_known_to_sleep(shared, name):
    x = signal.resample_poly(np.loadtxt(shared / "data/sleep" / name, skiprows=1), 5, 4)
    stages = np.loadtxt(shared / "data/sleep" / f"Hypnogram_{name}", skiprows=1)
    cues = eeg.cues_for("rise")
    awake = np.resize(x[stages.repeat(5 * RATE_HZ) == 5], eeg.duration_s(cues) * RATE_HZ)
    beta = eeg.rhythm(eeg.duration_s(cues), 0, 13, 17, 11)
    profile = eeg.calibrated_on(
        awake + beta * eeg.gate(len(awake), [(c.onset_s + 0.4, c.duration_s) for c in cues]), cues
    )
    ticks, stage = eeg.heard(profile, x), stages.repeat(50)
    in_sleep = [burst for burst in eeg.bursts_of(ticks) if stage[burst.sample // 25] <= 3]
    assert {burst.asleep for burst in in_sleep} == {True}
    asleep = np.array([tick.asleep for tick in ticks])
    assert asleep[stage <= 2].mean() > 0.9
    assert asleep[stage == 5].mean() < 0.05


@pytest.mark.parametrize("person", ["A005", "A007", "M041", "M069"])  # their theta rises most as the eyes close
def test_real_people_with_closed_eyes_are_awake(shared, person):
    first, *later = (
        read_recording(path, on_note=None).channel().words(RATE_HZ) * UV_PER_COUNT
        for path in sorted((shared / "data/days" / person).glob("*.edf"))
    )
    cues = [cue for cue in eeg.cues_for("rise") if cue.onset_s + 8 < len(first) / RATE_HZ]
    profile = eeg.calibrated_on(with_bursts(first, 17, [(c.onset_s + 0.4, c.duration_s) for c in cues]), cues)
    assert np.mean([tick.asleep for x in later for tick in eeg.heard(profile, x)]) < 0.01
