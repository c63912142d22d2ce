import numpy as np
import pytest
from sklearn.svm import SVC

from edge.clinic.decoding.arrays import between
from edge.clinic.decoding.evaluation import accuracy, held_out, stratified_folds
from edge.clinic.decoding.svm import RATE_HZ, OneAgainstAllSvm, high_gamma, slow_potentials
from tests.clinic.decoding.synthetic import add_rhythm, names, noise


def score(features, labels, span_s=(0, 0.5)):
    features = between(features, RATE_HZ, span_s)
    return accuracy(labels, held_out(OneAgainstAllSvm(), features, labels, stratified_folds(labels, 5, 0)))


def test_slow_potentials_lose_the_baseline_and_fast_rhythms():
    times_s = np.arange(1000) / 500 - 1
    wave = np.exp(-(((times_s - 0.25) / 0.1) ** 2))
    slow = slow_potentials((900 + wave + np.sin(2 * np.pi * 50 * times_s))[None, None], 500)
    assert slow.shape == (1, 1, 64)
    assert between(slow, RATE_HZ, (0, 0.5))[0, 0] == pytest.approx(
        np.exp(-(((np.arange(16) / 32 - 0.25) / 0.1) ** 2)), abs=0.02
    )


def test_four_fingers_show_in_slow_potentials_alone():
    trials, labels, times_s = noise(np.random.default_rng(0), 500, classes=4, length_s=1)
    trials[np.arange(len(labels)), labels] += np.exp(-(((times_s - 0.25) / 0.1) ** 2))
    assert score(slow_potentials(trials, 500), names(labels)) >= 0.95
    assert score(slow_potentials(trials, 500), names(labels), (0.5, 1)) < 0.4
    assert score(high_gamma(trials, 500), names(labels)) < 0.4


def test_four_fingers_show_in_high_gamma_alone():
    rng = np.random.default_rng(0)
    trials, labels, times_s = noise(rng, 500, classes=4, length_s=1)
    add_rhythm(rng, trials, labels, times_s, 110, (0, 0.5), 1.5)
    assert score(high_gamma(trials, 500), names(labels)) >= 0.95
    assert score(slow_potentials(trials, 500), names(labels)) < 0.4


@pytest.mark.parametrize(("classes", "own"), [(3, 1), (2, 0), (2, 1)])
def test_each_machine_is_a_plain_linear_svm(classes, own):
    trials, labels, _ = noise(np.random.default_rng(0), RATE_HZ, classes=classes, length_s=1)
    fitted = OneAgainstAllSvm().fit(trials, labels)
    rows = ((trials - fitted.mean_) / fitted.scale_).reshape(len(trials), -1)
    plain = SVC(kernel="linear", class_weight="balanced").fit(rows, labels == own)
    assert rows @ fitted.coef_[own] + fitted.intercept_[own] == pytest.approx(
        plain.decision_function(rows) / np.linalg.norm(plain.coef_), abs=1e-3
    )
