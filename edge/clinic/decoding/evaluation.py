"""The one evaluation of every decoder: stratified folds, a confusion matrix, and chance by permutation."""

from collections.abc import Sequence

import msgspec
import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.base import BaseEstimator, clone
from sklearn.metrics import confusion_matrix
from sklearn.model_selection import StratifiedKFold

from edge.clinic.decoding.arrays import Labels
from edge.clinic.decoding.banded import Features
from edge.clinic.progress import progress

Folds = Sequence[tuple[NDArray[np.intp], NDArray[np.intp]]]

GATE = 0.70  # Onose et al. let those above it go on to feedback


class Evaluation(msgspec.Struct, frozen=True):
    accuracy: float
    chance: float  # the mean accuracy with shuffled labels
    chance_95: float  # 19 in 20 shuffles stay at or below this
    p: float
    confusion: list[list[int]]  # a row for each cued class, a column for each decoded one, both sorted
    decoded: list[str]  # each trial's class, from the fold that left it out


def stratified_folds(labels: Labels, count: int, seed: int) -> Folds:
    """Fewer folds where a class has too few trials to be in each."""
    count = min(count, int(np.unique(labels, return_counts=True)[1].min()))
    return list(StratifiedKFold(count, shuffle=True, random_state=seed).split(labels, labels))


def held_out(decoder: BaseEstimator, features: Features, labels: Labels, folds: Folds) -> Labels:
    decoded = np.empty_like(labels)
    # The trials are clean already. On so few of them, scikit-learn's checks would take longer than its fits.
    with config_context(assume_finite=True, skip_parameter_validation=True):
        for train, test in folds:
            decoded[test] = clone(decoder).fit(features[train], labels[train]).predict(features[test])
    return decoded


def accuracy(labels: Labels, decoded: Labels) -> float:
    """The mean over classes, so that always naming the commonest class gains nothing."""
    return float(np.mean([np.mean(decoded[labels == label] == label) for label in np.unique(labels)]))


def evaluate(
    decoder: BaseEstimator,
    features: Features,
    labels: Labels,
    *,
    folds: int,
    permutations: int,
    seed: int = 0,
    name: str = "decoder",
) -> Evaluation:
    """Each permutation repeats the whole cross-validation. `name` is for the progress bar."""
    decoded = held_out(decoder, features, labels, stratified_folds(labels, folds, seed))
    score = accuracy(labels, decoded)
    rng = np.random.default_rng(seed)
    by_chance = np.empty(permutations)
    for n in progress(range(permutations), f"Chance level of {name}"):
        shuffled = rng.permutation(labels)
        by_chance[n] = accuracy(
            shuffled, held_out(decoder, features, shuffled, stratified_folds(shuffled, folds, seed))
        )
    return Evaluation(
        accuracy=score,
        chance=float(by_chance.mean()),
        chance_95=float(np.quantile(by_chance, 0.95, method="higher")),
        p=float((1 + np.sum(by_chance >= score - 1e-12)) / (1 + permutations)),
        confusion=confusion_matrix(labels, decoded).tolist(),
        decoded=decoded.tolist(),
    )
