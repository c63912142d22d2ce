import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

from edge.clinic.decoding.evaluation import evaluate, stratified_folds
from edge.clinic.decoding.svm import OneAgainstAllSvm
from tests.clinic.decoding.synthetic import names, noise


def test_a_clear_difference_beats_every_permutation():
    trials, labels, _ = noise(np.random.default_rng(0), 4, classes=3, each=10)
    trials[np.arange(len(labels)), labels] += 3
    result = evaluate(OneAgainstAllSvm(), trials, names(labels), folds=3, permutations=19)
    assert result.confusion == [[10, 0, 0], [0, 10, 0], [0, 0, 10]]
    assert result.decoded == names(labels).tolist()
    assert result.p == 0.05
    assert result.chance == pytest.approx(1 / 3, abs=0.06)
    assert result.chance < result.chance_95 < 0.7


def test_noise_with_more_features_than_trials_is_at_chance():
    trials, labels, _ = noise(np.random.default_rng(0), 32)
    assert evaluate(OneAgainstAllSvm(), trials, names(labels), folds=3, permutations=19).p > 0.05


def test_naming_the_commonest_class_is_chance():
    labels = np.array(["rest"] * 27 + ["feet"] * 3)
    result = evaluate(DummyClassifier(), np.zeros((30, 1)), labels, folds=3, permutations=9)
    assert (result.accuracy, result.p) == (0.5, 1.0)
    assert result.confusion == [[0, 3], [0, 27]]


def test_every_fold_holds_every_class():
    labels = np.array(["a"] * 12 + ["b"] * 4)
    assert [sorted(labels[test]) for _, test in stratified_folds(labels, 10, 0)] == [list("aaab")] * 4
