from collections import Counter

import numpy as np
import pytest

from edge.control.schedule import full_schedule, practice_schedule, quick_schedule
from edge.control.values import Symbol


@pytest.mark.parametrize(
    ("make", "each", "seconds"),
    [(full_schedule, 10, (220, 260)), (quick_schedule, 2, (45, 60)), (practice_schedule, 6, (120, 180))],
)
def test_a_schedule_is_balanced_spaced_and_of_its_length(make, each, seconds):
    for seed in range(200):
        cues, duration_s = make(seed)
        gaps_s = np.diff([cue.onset_s for cue in cues])
        assert Counter((c.symbol, c.duration_s) for c in cues) == {(Symbol.SHORT, 1): each, (Symbol.LONG, 3): each}
        assert 9.99 <= gaps_s.min() <= gaps_s.max() <= 15.01
        assert seconds[0] <= duration_s <= seconds[1]
    assert make(1) == make(1) != make(2)
