"""Meals and naps through the whole box, judged at the emulated device.

Each test runs on synthetic signals, and again on real jaw EMG or real sleep where ../shared has them.
"""

import numpy as np
import pytest
from msgspec.structs import replace
from scipy import signal

from edge.calibration.fit import Run, calibrate
from edge.clinic.files import Signal
from edge.control.modes import Mode
from edge.control.schedule import full_schedule
from edge.sim.user import SimulatedUser
from tests.boxes import armed_bench, config_text, currents_of, kinds_of, standing
from tests.calibrated import calibrated_profile
from tests.calibration import eeg


def recorded(microvolts):
    return Signal(microvolts, eeg.RATE_HZ, "EEG")


def holding(profile, user):
    """In the grasp, reached by bursts, so that no wired switch counts as a way to let go."""
    bench = armed_bench(config_text("grasp", "p24", longest_hold_s=600), profile, user=user)
    bench.run(3)
    for phase in ("open", "grasp"):
        assert insist(bench, 1.0, lambda phase=phase: bench.phase == phase)
        bench.run(6)
    assert output(bench) == currents_of(bench, "grasp")
    bench.events.clear()
    bench.sounds.clear()
    return bench


def insist(bench, burst_s, done, tries=3):
    for _ in range(tries):
        bench.rig.user.imagine(burst_s)
        if bench.run_until(done, 8):
            return True
    return False


def output(bench):
    return bench.rig.stimulator.output()


def seconds_until_off(bench, most_s):
    began_s = bench.now_s
    assert bench.run_until(lambda: not output(bench), most_s)
    return bench.now_s - began_s


def is_calling(bench):
    return bench.box.status()["calling"]


@pytest.fixture(params=["synthetic", "real"])
def muscle(request):
    return eeg.real_muscle(request.getfixturevalue("shared")) if request.param == "real" else eeg.synthetic_muscle()


@pytest.fixture(params=["calibrated", "uncalibrated"])
def profile(request):
    return calibrated_profile() if request.param == "calibrated" else None


@pytest.mark.parametrize("rms_uv", [12, 30, 150], ids=["talking", "chewing", "crunching"])
def test_a_mouthful_drops_nothing_sounds_nothing_and_the_user_lets_go_soon_after(profile, muscle, rms_uv):
    bench = holding(profile, SimulatedUser(250, seed=1, burst_db=18, artefact_db=20 if profile else None))
    grip, buzzed = output(bench), []
    bench.rig.gpio.watch(bench.config.pins.buzzer, lambda _, high: buzzed.append(high))
    bench.rig.user.add(recorded(eeg.bites(muscle, 14, rms_uv)))
    assert not bench.run_until(lambda: output(bench) != grip, 30)
    bench.rig.user.add(None)
    assert not bench.run_until(lambda: output(bench) != grip, 2)
    assert (any(buzzed), kinds_of(bench, "fault")) == (False, [])
    assert insist(bench, 3.0, lambda: bench.phase != "grasp", tries=1)


def test_chewing_at_rest_starts_nothing(profile, muscle):
    bench = armed_bench(config_text("grasp", "p24"), profile)
    for rms_uv in (20, 30, 60, 200):
        bench.rig.user.add(recorded(eeg.bites(muscle, 14, rms_uv)))
        assert not bench.run_until(lambda: output(bench), 10)
        bench.rig.user.add(None)
        assert not bench.run_until(lambda: output(bench), 6)
    assert (standing(bench), is_calling(bench)) == ((), False)


def test_muscle_that_never_ends_relaxes_the_hand_and_calls(profile, muscle):
    bench = holding(profile, SimulatedUser(250, seed=1, burst_db=18))
    bench.rig.user.add(recorded(60 * muscle))
    assert 45 < seconds_until_off(bench, 60) < 55
    assert is_calling(bench)
    assert kinds_of(bench, "call")[0]["reason"] == "endless_muscle"


@pytest.mark.parametrize(("rms_uv", "pause_s"), [(20, 0), (60, 2)], ids=["too weak for a veto", "with brief pauses"])
def test_muscle_that_leaves_no_room_for_a_burst_relaxes_the_hand_too(profile, muscle, rms_uv, pause_s):
    bench = holding(profile, SimulatedUser(250, seed=1, burst_db=18))
    spasm = np.append(rms_uv * np.resize(muscle, 10 * eeg.RATE_HZ), np.zeros(pause_s * eeg.RATE_HZ))
    bench.rig.user.add(recorded(spasm))
    assert 45 < seconds_until_off(bench, 60) < 55


@pytest.mark.parametrize(("rms_uv", "calls"), [(12, False), (40, True)], ids=["talking", "clenching"])
def test_clenching_for_a_minute_calls_and_talking_does_not(profile, muscle, rms_uv, calls):
    bench = armed_bench(config_text("grasp", "p24"), profile)
    bench.run(3)
    bench.rig.user.add(recorded(np.append(eeg.bites(muscle, 14, rms_uv), np.zeros(2 * eeg.RATE_HZ))))
    assert not bench.run_until(lambda: bench.box.outputs.calling, 55)
    assert bench.run_until(lambda: bench.box.outputs.calling, 10) == calls


@pytest.mark.parametrize("chewing", [False, True])
def test_the_stimulators_own_artefact_relaxes_the_hand_within_15_s_and_disarms(chewing, muscle):
    bench = holding(None, SimulatedUser(250, seed=1, burst_db=18))
    bench.rig.user.change(artefact_db=48)
    bench.rig.user.add(recorded(eeg.bites(muscle, 14, 30)) if chewing else None)
    assert seconds_until_off(bench, 20) < 15
    bench.run(1)
    assert (bench.mode, is_calling(bench)) == (Mode.DISARMED, True)


def test_a_large_artefact_that_the_notches_remove_takes_nothing_away():
    bench = holding(calibrated_profile(), SimulatedUser(250, seed=1, burst_db=18, artefact_db=30))
    assert not bench.run_until(lambda: output(bench) != currents_of(bench, "grasp"), 30)


class Sleeper:
    """A user whose band lies among the spindles, calibrated awake."""

    def __init__(self, awake, asleep):
        self.awake, self.asleep, schedule = recorded(awake), recorded(asleep), full_schedule(0)
        user = self.user()
        for cue in schedule.cues:
            user.imagine(cue.duration_s, after_s=cue.onset_s + 0.4)
        words = np.array([user.next_counts() for _ in range(round(schedule.duration_s * 250))], np.int32)
        self.profile = calibrate([Run(words, schedule.cues)], 250)

    def user(self):
        user = SimulatedUser(250, seed=2, burst_hz=14.5, burst_db=16, artefact_db=20)
        user.rest_on(self.awake)
        return user


@pytest.fixture(scope="module", params=["synthetic", "real"])
def sleeper(request):
    if request.param == "synthetic":
        asleep = eeg.slowed(120, 3)
        return Sleeper(eeg.rest(120, 1), asleep + eeg.spindles(len(asleep), 14.0, 18, first_s=12))
    x = np.loadtxt(request.getfixturevalue("shared") / "data/sleep/excerpt5.txt", skiprows=1)
    x = signal.resample_poly(x, 5, 4)
    return Sleeper(x[240 * 250 : 355 * 250], x[640 * 250 : 900 * 250])  # scored awake, and stage 2


@pytest.mark.parametrize("version", [2, 3])
def test_a_sleeper_is_not_stimulated_and_is_heard_again_on_waking(sleeper, version):
    profile = sleeper.profile if version == 3 else replace(sleeper.profile, version=2, sleep=None)
    bench = armed_bench(config_text("grasp", "p24"), profile, user=sleeper.user())
    bench.rig.user.rest_on(sleeper.asleep)
    assert not bench.run_until(lambda: output(bench), 200)
    assert {"acted": False, "reason": "asleep"} in kinds_of(bench, "short")
    assert (kinds_of(bench, "fault"), is_calling(bench), bench.sounds[-1][0] < 3) == ([], False, True)
    bench.rig.user.rest_on(sleeper.awake)
    assert bench.run_until(lambda: not bench.box.status()["asleep"], 20)
    assert insist(bench, 1.0, lambda: output(bench), tries=2)


def test_nodding_off_in_a_grip_relaxes_it_without_a_call(sleeper):
    bench = holding(sleeper.profile, sleeper.user())
    bench.rig.user.rest_on(sleeper.asleep)
    assert 15 < seconds_until_off(bench, 40) < 35
    assert not bench.run_until(lambda: output(bench), 60)
    assert [fault["fault"] for fault in kinds_of(bench, "fault")] == ["asleep_in_hold"]
    assert (bench.mode, is_calling(bench)) == (Mode.ARMED, False)


def test_a_deliberate_user_who_is_taken_for_asleep_gets_through(sleeper):
    bench = armed_bench(config_text("grasp", "p24"), sleeper.profile, user=sleeper.user())
    bench.rig.user.rest_on(sleeper.asleep)
    assert bench.run_until(lambda: bench.box.status()["asleep"], 40)
    assert insist(bench, 4.0, lambda: not bench.box.status()["asleep"], tries=2)
    assert not bench.run_until(lambda: output(bench), 6)
    assert insist(bench, 1.0, lambda: output(bench))
