import numpy as np
import pytest
from scipy import signal

from edge.calibration.fit import Run, calibrate
from edge.control.detector import Detector
from edge.control.profile import Grade
from edge.control.schedule import full_schedule
from edge.control.scoring import score
from edge.sim.user import SimulatedUser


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
