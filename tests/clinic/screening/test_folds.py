import pytest

from edge.clinic.screening.folds import all_but, excerpt, make_folds, whole_runs
from edge.control.schedule import Cue
from edge.control.values import Symbol


def runs_with(*counts):
    return whole_runs(
        [[Cue(5 + 10 * n, 2, Symbol.SHORT) for n in range(count)] for count in counts], [200] * len(counts)
    )


def onsets(pieces):
    return sorted((piece.run, piece.start_s + cue.onset_s) for piece in pieces for cue in piece.cues)


def test_three_or_more_runs_are_left_out_whole():
    folds = make_folds(runs_with(7, 0, 7, 7, 7))
    assert [[(piece.run, piece.start_s, piece.end_s) for piece in fold] for fold in folds] == [
        [(0, 0, 200), (4, 0, 200)],
        [(2, 0, 200), (1, 0, 200)],
        [(3, 0, 200)],
    ]


@pytest.mark.parametrize(("counts", "folds"), [((16,), 4), ((8, 7), 4), ((7,), 7), ((3, 0, 3, 3), 9), ((12, 1), 3)])
def test_no_second_and_no_cue_is_on_both_sides(counts, folds):
    runs = runs_with(*counts)
    made = make_folds(runs)
    assert len(made) == folds
    for n, left_out in enumerate(made):
        training = all_but(made, n)
        assert onsets(training + left_out) == onsets(runs)
        assert sum(piece.end_s - piece.start_s for piece in training + left_out) == 200 * len(counts)
        assert all(a.run != b.run or a.end_s <= b.start_s or b.end_s <= a.start_s for a in training for b in left_out)


def test_a_cut_waits_for_the_answer_and_neighbours_are_joined():
    training = all_but(make_folds(runs_with(16)), 0)
    assert [(piece.start_s, piece.end_s, len(piece.cues)) for piece in training] == [(40, 200, 12)]


def test_an_excerpt_keeps_the_start_of_each_long_run_and_all_of_a_short_or_sparse_one():
    def runs(cues, every_s):
        cued = [Cue(5 + n * every_s, 2, Symbol.SHORT) for n in range(cues)]
        return whole_runs([cued, cued, []], [cues * every_s + 5] * 3)

    first, second, resting = excerpt(runs(300, 10))
    assert (len(first.cues), len(second.cues), resting.end_s) == (75, 75, pytest.approx(3005 / 4))
    assert first.cues[-1].onset_s + 2 < first.end_s <= first.cues[-1].onset_s + 10
    for whole in (runs(30, 10), runs(30, 300)):
        assert excerpt(whole) == whole
