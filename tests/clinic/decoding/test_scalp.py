import numpy as np
import pytest

from edge.clinic.decoding.scalp import laplacian, site


@pytest.mark.parametrize(
    ("label", "name"),
    [("Fcz.", "FCz"), ("EEG C3-Ref", "C3"), ("C4-A1", "C4"), ("T3", "T7"), ("EEG Fpz-Cz", None), ("EXG 1", None)],
)
def test_labels_are_known_as_amplifiers_write_them(label, name):
    assert site(label) == name


def test_the_laplacian_takes_the_four_nearest():
    rows = laplacian(["Cz", "C1", "C2", "FCz", "CPz", "Oz"])
    assert rows[0].tolist() == [1, -0.25, -0.25, -0.25, -0.25, 0]
    assert len(rows) == 4


def test_unknown_names_get_a_common_average_or_are_left_alone():
    assert laplacian([None] * 3) == pytest.approx(np.eye(3) - 1 / 3)
    assert laplacian(["C3", "C4"]) == pytest.approx(np.eye(2))
