import numpy as np

from edge.clinic.decoding.epochs import REST, cut_trials, usual_length_s, with_rest
from edge.control.schedule import Cue
from edge.control.values import Symbol


def cues(*onsets_s, length_s=2.0):
    return [[Cue(onset_s, length_s, Symbol.SHORT) for onset_s in onsets_s]]


def test_trials_come_in_order_of_time_and_spoiled_ones_are_left_out():
    samples = np.arange(300, dtype=np.float32)[None]
    samples[0, 205] = np.nan
    trials = cut_trials([samples], 10, {"a": cues(0.5, 15, 20, 29), "b": cues(5)}, 2.0)
    assert trials.labels.tolist() == ["b", "a"]
    assert trials.microvolts[:, 0].tolist() == [list(range(40, 70)), list(range(140, 170))]


def test_rest_never_overlaps_a_cue_or_the_start():
    rests = with_rest({"a": cues(1, 5, 20), "b": cues(8)}, 2.0)[REST]
    assert rests == cues(3, 18)


def test_a_trial_is_as_long_as_the_briefest_kind_of_cue():
    assert usual_length_s({"a": cues(0, length_s=3), "b": cues(9, length_s=6)}) == 3
    assert usual_length_s({"a": cues(0, length_s=30)}) == 4
