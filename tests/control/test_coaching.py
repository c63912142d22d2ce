import numpy as np
import pytest

from edge.control.coaching import Progress
from edge.control.schedule import practice_schedule


def practise(seed, lift_db, below_db=12.0):
    """A synthetic score that wanders by 2 dB, and rises by `lift_db` during each cue."""
    rng, schedule = np.random.default_rng(seed), practice_schedule(seed)
    progress = Progress([(cue.onset_s, cue.duration_s) for cue in schedule.cues], late=False)
    for now_s in np.arange(0, schedule.duration_s, 0.25):
        cued = any(0.5 <= now_s - cue.onset_s < cue.duration_s + 0.5 for cue in schedule.cues)
        progress.step(now_s, rng.normal(-below_db, 2) + lift_db * cued)
    assert progress.targets == 12
    return progress.cleared / 12, progress.separation()


@pytest.mark.parametrize(("lift_db", "separation"), [(0, (0.45, 0.55)), (3, (0.7, 0.95)), (7, (0.95, 1))])
def test_a_beginner_clears_two_in_three_and_separation_tells_the_truth(lift_db, separation):
    cleared, measured = np.mean([practise(seed, lift_db) for seed in range(20)], axis=0)
    assert 0.58 <= cleared <= 0.78
    assert separation[0] <= measured <= separation[1]


def test_separation_does_not_depend_on_the_threshold_and_the_level_never_passes_it():
    assert practise(0, 3, below_db=12)[1] == practise(0, 3, below_db=30)[1]
    assert practise(0, 25) == (1.0, 1.0)
