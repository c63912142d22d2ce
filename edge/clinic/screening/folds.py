"""Splits recordings into the parts that are left out in turn."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edge.control.schedule import Cue
from edge.control.scoring import TAIL_S

_RUN_FOLDS = 3
_PIECE_FOLDS = 4
_FEW_CUES = 10  # up to here each is left out alone, so that the rest are enough to calibrate on
_ENOUGH_CUES, _ENOUGH_S = 150, 1200.0  # the box itself calibrates on some 20 cues


class Piece(NamedTuple):
    run: int
    start_s: float
    end_s: float
    cues: tuple[Cue, ...]  # counted from the piece's start


def whole_runs(cues: Sequence[Sequence[Cue]], durations_s: Sequence[float]) -> list[Piece]:
    return [Piece(run, 0.0, end_s, tuple(cues[run])) for run, end_s in enumerate(durations_s)]


def make_folds(runs: Sequence[Piece]) -> list[list[Piece]]:
    """Whole recordings where three or more have cues. One or two are cut, between cues, into four stretches."""
    cued = [run for run in runs if run.cues]
    few = sum(len(run.cues) for run in cued) <= _FEW_CUES
    if few or len(cued) < _RUN_FOLDS:
        cued = [piece for run in cued for piece in _cut(run, len(run.cues) if few else _PIECE_FOLDS // len(cued))]
        count = len(cued)
    else:
        count = _RUN_FOLDS
    pieces = cued + [run for run in runs if not run.cues]
    return [pieces[first::count] for first in range(count)]


def all_but(folds: Sequence[Sequence[Piece]], left_out: int) -> list[Piece]:
    """The other folds, with neighbouring stretches joined up again so that the detector need not restart."""
    joined: list[Piece] = []
    for piece in sorted(piece for n, fold in enumerate(folds) if n != left_out for piece in fold):
        if joined and (joined[-1].run, joined[-1].end_s) == (piece.run, piece.start_s):
            before = joined.pop()
            cues = before.cues + _shifted(piece.cues, piece.start_s - before.start_s)
            piece = before._replace(end_s=piece.end_s, cues=cues)
        joined.append(piece)
    return joined


def excerpt(pieces: Sequence[Piece]) -> list[Piece]:
    """The start of each piece, if together they hold far more than a calibration needs. Else all of them."""
    cues, total_s = sum(len(p.cues) for p in pieces), sum(p.end_s - p.start_s for p in pieces)
    share = max(_ENOUGH_CUES / max(1, cues), _ENOUGH_S / total_s)
    return [_start_of(piece, share) for piece in pieces] if share < 1 else list(pieces)


def _start_of(piece: Piece, share: float) -> Piece:
    if not piece.cues:
        return piece._replace(end_s=piece.start_s + share * (piece.end_s - piece.start_s))
    kept = math.ceil(share * len(piece.cues))
    if kept == len(piece.cues):
        return piece
    return piece._replace(end_s=piece.start_s + _between(*piece.cues[kept - 1 : kept + 1]), cues=piece.cues[:kept])


def _cut(run: Piece, parts: int) -> list[Piece]:
    groups = [group for group in np.array_split(np.arange(len(run.cues)), parts) if len(group)]
    cuts_s = [_between(run.cues[group[0] - 1], run.cues[group[0]]) for group in groups[1:]]
    return [
        Piece(run.run, start_s, end_s, _shifted([run.cues[n] for n in group], -start_s))
        for group, (start_s, end_s) in zip(groups, pairwise([0.0, *cuts_s, run.end_s]), strict=True)
    ]


def _between(earlier: Cue, later: Cue) -> float:
    """Just after the earlier cue's answer is due, which leaves the next stretch the most time to settle."""
    return min(earlier.onset_s + earlier.duration_s + TAIL_S, later.onset_s)


def _shifted(cues: Sequence[Cue], by_s: float) -> tuple[Cue, ...]:
    return tuple(cue._replace(onset_s=cue.onset_s + by_s) for cue in cues)
