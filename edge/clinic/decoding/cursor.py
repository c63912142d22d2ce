"""Replays held-out trials as Onose et al.'s cursor task, with a target at either side."""

import msgspec
import numpy as np
from sklearn.base import clone

from edge.clinic.decoding.arrays import Floats, Labels
from edge.clinic.decoding.banded import Features
from edge.clinic.decoding.csp import CURSOR_STEP_S, TARGET, CspLda
from edge.clinic.decoding.evaluation import Folds

_PACE = 0.6  # the middling training trial arrives after this share of its length: 2.4 s of 4, in the paper's 2 to 4 s


class CursorScore(msgspec.Struct, frozen=True):
    classes: tuple[str, ...]
    right: int
    wrong: int
    undecided: int
    median_s: float | None


def arrivals(paths: Floats) -> tuple[Labels, Floats]:
    """For each path, the side that it reaches first (-1, 1, or 0 for neither) and when."""
    reached = np.abs(paths) >= TARGET
    step = reached.argmax(axis=1)
    return np.sign(paths[np.arange(len(paths)), step]) * reached.any(axis=1), step * CURSOR_STEP_S


def score_cursor(decoder: CspLda, trials: Features, labels: Labels, folds: Folds) -> CursorScore:
    sides, times_s = np.zeros(len(labels)), np.zeros(len(labels))
    for train, test in folds:
        fitted = clone(decoder).fit(trials[train], labels[train])
        sides[test], times_s[test] = arrivals(_speed(fitted.cursor(trials[train])) * fitted.cursor(trials[test]))
    classes = np.unique(labels)
    wanted = np.where(labels == classes[1], 1, -1)
    right = sides == wanted
    return CursorScore(
        classes=tuple(map(str, classes)),
        right=int(right.sum()),
        wrong=int((sides == -wanted).sum()),
        undecided=int((sides == 0).sum()),
        median_s=float(np.median(times_s[right])) if right.any() else None,
    )


def _speed(paths: Floats) -> float:
    moving = np.flatnonzero(paths.any(axis=0))
    if not len(moving):
        return 0.0
    step = max(round(_PACE * (paths.shape[1] - 1)), int(np.median(moving)))  # a late interval starts the cursor late
    return TARGET / max(float(np.median(np.abs(paths[:, step]))), 1e-9)
