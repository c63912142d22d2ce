import numpy as np
import pytest

from edge.clinic.decoding.r_squared import grow_span, r_squared


def test_r_squared_of_two_classes_is_pearsons_r_squared():
    rng = np.random.default_rng(0)
    labels = rng.integers(2, size=30)
    values = rng.standard_normal((30, 4)) + labels[:, None] * np.arange(4)
    assert r_squared(values, labels) == pytest.approx([np.corrcoef(v, labels)[0, 1] ** 2 for v in values.T])


def test_a_constant_explains_nothing():
    assert r_squared(np.ones((4, 1)), np.array([0, 0, 1, 1])).tolist() == [0]


@pytest.mark.parametrize(
    ("scores", "span"),
    [
        ([0, 0, 43, 43, 7, 7], (2, 3)),
        ([0, 0, 43, 42, 8, 7], (1, 4)),  # exactly 85% is not over it
        ([0, 9, 0, 0, 8, 0], (1, 4)),
        ([5, 4, 3, 3, 1, 0], (0, 3)),
        ([0, 0, 0], (0, 2)),
    ],
)
def test_the_span_grows_from_the_two_highest_until_it_holds_85_percent(scores, span):
    assert grow_span(np.array(scores, float)) == span
