import numpy as np
import pytest
from scipy import signal

from edge.calibration.fit import Run, calibrate
from edge.clinic.files.signal import Signal
from edge.control.detector import Detector
from edge.control.profile import Grade
from edge.control.schedule import full_schedule
from edge.control.scoring import score
from edge.dsp.words import UV_PER_COUNT
from edge.sim.user import SimulatedUser
from tests.calibration import eeg


def answering(user, schedule):
    for cue in schedule.cues:
        user.imagine(cue.duration_s, after_s=cue.onset_s + 0.4)
    return np.array([user.next_counts() for _ in range(round(schedule.duration_s * 250))], np.int32)


def test_a_burst_waxes_and_wanes_like_real_beta():
    user = SimulatedUser(250, burst_db=40)
    user.imagine(60)
    envelope = abs(signal.hilbert([user.next_counts() for _ in range(50 * 250)]))[500:]
    assert envelope.std() / envelope.mean() == pytest.approx(0.52, abs=0.06)


@pytest.mark.parametrize("seed", range(3))
def test_the_default_user_is_graded_daily_and_can_let_go_with_either_burst(seed):
    user, first, later = SimulatedUser(250, seed=seed), full_schedule(seed), full_schedule(9)
    profile = calibrate([Run(answering(user, first), first.cues)], 250)
    firm = Detector(profile).process(answering(user, later), holding=True)
    tally = score([(sample / 250, symbol) for sample, symbol in firm], later.cues, later.duration_s)
    assert (profile.grade, tally.hits >= 19, tally.false_switches) == (Grade.DAILY, True, 0)


def microvolts(user, seconds, rate_hz=250):
    return np.array([user.next_counts() for _ in range(seconds * rate_hz)]) * UV_PER_COUNT


def tone(hz, rms_uv, rate_hz=160):
    return Signal(eeg.sine(10 * rate_hz, hz, rms_uv, rate_hz), rate_hz, "EEG")


def power_at(x, hz, rate_hz=250):
    frequencies, power = signal.periodogram(x, rate_hz, "hann", scaling="density")
    return power[abs(frequencies - hz) <= 3].sum() * frequencies[1]


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_recordings_take_the_place_of_rest_or_lie_on_top_in_their_own_microvolts(rate_hz):
    user = SimulatedUser(250)
    user.rest_on(tone(10, 20))
    user.add(tone(40, 5, 1000))
    user.change(rate_hz=rate_hz)
    x = microvolts(user, 25, rate_hz)
    assert [power_at(x, hz, rate_hz) for hz in (10, 25, 40)] == pytest.approx([400, 0, 25], abs=0.5, rel=0.02)
    user.add(None)
    assert power_at(microvolts(user, 5, rate_hz), 40, rate_hz) < 0.1


def test_an_offset_that_drifts_leaves_no_step_where_the_recording_loops():
    user = SimulatedUser(250)
    user.rest_on(Signal(eeg.rest(4, 0) + np.linspace(30_000, 31_000, 1000), 250, "EEG"))
    assert abs(microvolts(user, 10)).max() < 60


def test_bursts_count_from_the_first_recording():
    user = SimulatedUser(250, burst_db=20)
    user.rest_on(tone(17, 3))
    user.rest_on(tone(5, 50))
    powers = []
    for _ in range(20):
        user.imagine(3, after_s=0.2)
        powers.append(power_at(microvolts(user, 4)[150:650], 17))
    assert 10 * np.log10(np.mean(powers) / 9) == pytest.approx(20, abs=1)
