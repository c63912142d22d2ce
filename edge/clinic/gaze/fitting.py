"""Fits the gaze model, and judges it on targets that it has not seen."""

from collections.abc import Iterator

import msgspec
import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import BayesianRidge

from edge.clinic.files.spans import Floats
from edge.clinic.gaze.model import FORMAT, VERSION, GazeModel, Posterior, angle_deg, direction_of, terms, to_spherical
from edge.clinic.gaze.tables import Looks
from edge.errors import InputError

LEAST_TARGETS = 20  # 15 weights an output, and some targets to leave out
MOST_ERROR_DEG, MOST_DISTANCE_ERROR_CM = 1.5, 15.0
_SAME_PLACE_M = 0.04
_LEAST_DEPTH_M = 0.05
_FOLDS = 10


class Verdict(msgspec.Struct, frozen=True):
    """Errors are root mean squares over the targets left out."""

    usable: bool
    targets: int
    error_deg: float
    across_error_cm: float  # that angle at the target's distance
    distance_error_cm: float
    within_2_sd: float  # the share of errors that the stated uncertainty covers


def calibrate(looks: Looks) -> tuple[GazeModel, Verdict]:
    targets = list(_places(looks.placed_m))
    if len(targets) < LEAST_TARGETS:
        raise InputError(
            f"The table has {len(targets)} tracked targets, and a fit needs {LEAST_TARGETS}, "
            f"{100 * _SAME_PLACE_M:g} cm or more apart. Record more, near and far."
        )
    numbers, pupils, truth = _fixations(looks, targets)
    _check_depth(truth)
    means, deviations = np.empty_like(truth), np.empty_like(truth)
    for fold in range(_FOLDS):
        out = numbers % _FOLDS == fold
        means[out], deviations[out] = _fit(pupils[~out], truth[~out]).predict(pupils[out])
    angles_deg = angle_deg(direction_of(means), direction_of(truth))
    error_deg, across_cm, distance_cm = (
        round(float(np.sqrt(np.mean(errors**2))), 2)
        for errors in (angles_deg, 100 * np.radians(angles_deg) * truth[:, 2], 100 * (means - truth)[:, 2])
    )
    usable = error_deg <= MOST_ERROR_DEG and distance_cm <= MOST_DISTANCE_ERROR_CM
    covered = round(float(np.mean(np.abs(means - truth) <= 2 * deviations)), 3)
    return _fit(pupils, truth), Verdict(usable, len(targets), error_deg, across_cm, distance_cm, covered)


def _places(points_m: Floats) -> Iterator[NDArray[np.int64]]:
    """The rows at each place. A tracked target jitters, so equality would not do."""
    left = np.arange(len(points_m))
    while len(left):
        near = np.linalg.norm(points_m[left] - points_m[left[0]], axis=1) < _SAME_PLACE_M
        yield left[near]
        left = left[~near]


def _fixations(looks: Looks, targets: list[NDArray[np.int64]]) -> tuple[NDArray[np.int64], Floats, Floats]:
    """A median for each target and pose of the head: noise in single rows would flatten the fitted distance."""
    numbers, pupils, seen_m = [], [], []
    for number, rows in enumerate(targets):
        poses = [rows[own] for own in _places(looks.seen_m[rows])]
        least = max(map(len, poses)) / 3  # the others are the head in passing
        for own in (own for own in poses if len(own) >= least):
            numbers.append(number)
            pupils.append(np.median(looks.pupils[own], axis=0))
            seen_m.append(np.median(looks.seen_m[own], axis=0))
    return np.array(numbers), np.array(pupils), to_spherical(np.array(seen_m))


def _check_depth(truth: Floats) -> None:
    """On one surface, direction alone gives the distance: the fit would look good and know nothing of depth."""
    basis = terms(direction_of(truth))
    unexplained_m = truth[:, 2] - basis @ np.linalg.lstsq(basis, truth[:, 2])[0]
    if unexplained_m.std() < _LEAST_DEPTH_M:
        raise InputError(
            "The targets lie on about one surface, so distance cannot be learnt. Record near and far ones in each "
            "direction, from 0.35 to 1.2 m."
        )


def _fit(pupils: Floats, truth: Floats) -> GazeModel:
    # The eyes move nearly alike, and distance lies in their small difference. Whitened, one prior suits all weights.
    centre = pupils.mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov(pupils.T))
    whitening = axes / np.sqrt(np.maximum(variances, 1e-6 * variances.max() + 1e-24))
    basis = terms((pupils - centre) @ whitening)
    outputs = []
    for values in truth.T:
        fit = BayesianRidge(fit_intercept=False).fit(basis, values - values.mean())
        fit.coef_[0] += values.mean()
        outputs.append(Posterior(fit.coef_.tolist(), fit.sigma_.tolist(), float(1 / fit.alpha_)))
    return GazeModel(FORMAT, VERSION, centre.tolist(), whitening.tolist(), *outputs)
