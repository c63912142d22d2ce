"""Runs the decoders on one person's trials, and says whether a cap would give them more commands."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from sklearn.base import BaseEstimator

from edge.clinic.decoding import histogram, svm
from edge.clinic.decoding.arrays import Floats, Labels, between, in_batches, length_s
from edge.clinic.decoding.banded import Features
from edge.clinic.decoding.cap import ALL_DEAD, Cap, Samples
from edge.clinic.decoding.csp import CspLda
from edge.clinic.decoding.cursor import CursorScore, score_cursor
from edge.clinic.decoding.epochs import LEAST_TRIALS, Cues, Trials, cut_trials, usual_length_s, with_rest
from edge.clinic.decoding.evaluation import GATE, Evaluation, accuracy, evaluate, held_out, stratified_folds
from edge.clinic.decoding.kinematics import read_kinematic
from edge.clinic.decoding.pairs import PairScore, csp_inputs, score_pairs
from edge.clinic.progress import progress
from edge.errors import InputError, NoUsableSignalError

MOST_RATE_HZ = 512
METHODS = ("csp", "slow", "gamma", "histogram")
ALPHA = 0.05
_WINDOW_S, _WINDOW_STEP_S, _FIRST_WINDOW_S = 0.5, 0.125, -0.75


class Plan(NamedTuple):
    methods: Sequence[str] = ()  # none means each that the recordings allow
    kinematics: Sequence[str] = ()
    length_s: float | None = None
    folds: int = 5
    permutations: int = 99
    seed: int = 0


class Moment(msgspec.Struct, frozen=True):
    start_s: float
    end_s: float
    accuracy: float


class MethodResult(Evaluation, frozen=True):
    method: str
    above_chance: bool  # allowing for the number of decoders tried
    over_time: list[Moment]


class Study(msgspec.Struct, frozen=True):
    more_commands: bool
    best: str
    classes: list[str]
    cued: list[str]  # each trial's class
    channels: list[str]
    length_s: float
    decoders: list[MethodResult]
    skipped: dict[str, str]
    pairs: list[PairScore]
    cursor: CursorScore | None
    left_out: dict[str, str]

    @property
    def winner(self) -> MethodResult:
        return next(result for result in self.decoders if result.method == self.best)


def run_study(cap: Cap, cues: Cues, plan: Plan) -> Study:
    """A single cue is decoded against rest."""
    if not cap.alive:
        raise NoUsableSignalError(ALL_DEAD)
    methods, skipped = _choose_methods(cap, plan)
    trials, kinematics = _trials(cap, cues, plan)
    results, pairs, cursor = [], list[PairScore](), None
    for method in methods:  # each one's features go before the next one's are made
        decoder, features = _inputs(method, trials, kinematics, cap)
        results.append(_run(method, decoder, features, trials, plan, len(methods)))
        if isinstance(decoder, CspLda):
            pairs, cursor = _pairs_and_cursor(decoder, features, trials.labels, plan)
        del features
    best = max(results, key=lambda result: (result.above_chance, result.accuracy))
    classes = np.unique(trials.labels).tolist()
    return Study(
        more_commands=len(cues) > 1 and best.above_chance and best.accuracy > GATE,
        best=best.method,
        classes=classes,
        cued=trials.labels.tolist(),
        channels=cap.names,
        length_s=length_s(trials.microvolts, trials.rate_hz),
        decoders=results,
        skipped=skipped,
        pairs=pairs,
        cursor=cursor,
        left_out=cap.left_out,
    )


def _choose_methods(cap: Cap, plan: Plan) -> tuple[list[str], dict[str, str]]:
    lacks = {}
    if cap.rate_hz < svm.HIGH_GAMMA_MIN_RATE_HZ:
        lacks["gamma"] = f"needs a recording at {svm.HIGH_GAMMA_MIN_RATE_HZ:g} Hz or more, not {cap.rate_hz} Hz"
    if not plan.kinematics:
        lacks["histogram"] = "needs --kinematic, the channel that measures the movement"
    if impossible := next((method for method in plan.methods if method in lacks), None):
        raise InputError(f"--method {impossible} {lacks[impossible]}.")
    methods = [method for method in METHODS if method in (plan.methods or METHODS) and method not in lacks]
    if plan.permutations < (least := round(len(methods) / ALPHA) - 1):
        raise InputError(f"So few shuffles can show nothing above chance. Give --permutations {least} or more.")
    return methods, {} if plan.methods else lacks


def _trials(cap: Cap, cues: Cues, plan: Plan) -> tuple[Trials, Samples]:
    """The brain's trials, and the kinematic channels' over the same times."""
    seconds = plan.length_s or usual_length_s(cues)
    cues = cues if len(cues) > 1 else with_rest(cues, seconds)
    rows = [
        np.vstack(
            [eeg, *(read_kinematic(recording, name, cap.rate_hz, eeg.shape[1]) for name in plan.kinematics)],
            dtype=np.float32,
        )
        if plan.kinematics
        else eeg
        for recording, eeg in zip(cap.recordings, cap.microvolts, strict=True)
    ]
    trials = cut_trials(rows, cap.rate_hz, cues, seconds)
    rarest = min(cues, key=trials.of_class)
    if trials.of_class(rarest) < LEAST_TRIALS:
        raise InputError(
            f"Class {rarest} has {trials.of_class(rarest)} clean trials of {seconds:g} s, and decoding needs "
            f"{LEAST_TRIALS}. Give more recordings, or a shorter --seconds."
        )
    brain, kinematics = np.split(trials.microvolts, [len(cap.electrodes)], axis=1)
    return trials._replace(microvolts=brain), kinematics


def _inputs(method: str, trials: Trials, kinematics: Samples, cap: Cap) -> tuple[BaseEstimator, Features]:
    """Features come from one trial at a time and need no label, so they are made once for all folds."""
    if method == "csp":
        decoder, samples = csp_inputs(trials, cap)
        return decoder, decoder.banded(samples)
    if method == "histogram":
        brain, movement = trials.microvolts.astype(np.float64), kinematics.astype(np.float64)
        return histogram.NearestHistogram(), histogram.spectral_histograms(brain, movement, cap.rate_hz)
    courses = svm.slow_potentials if method == "slow" else svm.high_gamma
    return svm.OneAgainstAllSvm(), in_batches(lambda own: courses(own, trials.rate_hz), trials.microvolts)


def _run(
    method: str, decoder: BaseEstimator, features: Features, trials: Trials, plan: Plan, tried: int
) -> MethodResult:
    over_time = []
    if isinstance(decoder, svm.OneAgainstAllSvm) and isinstance(features, np.ndarray):
        over_time = _over_time(decoder, features, trials, plan)
        features = between(features, svm.RATE_HZ, (0, length_s(features, svm.RATE_HZ)))
    result = evaluate(
        decoder, features, trials.labels, folds=plan.folds, permutations=plan.permutations, seed=plan.seed, name=method
    )
    above_chance = result.p * tried <= ALPHA + 1e-12
    return MethodResult(**msgspec.structs.asdict(result), method=method, above_chance=above_chance, over_time=over_time)


def _over_time(decoder: BaseEstimator, courses: Floats, trials: Trials, plan: Plan) -> list[Moment]:
    folds = stratified_folds(trials.labels, plan.folds, plan.seed)
    last_s = length_s(courses, svm.RATE_HZ) - _WINDOW_S
    moments = []
    for start_s in progress(np.arange(_FIRST_WINDOW_S, last_s + 1e-6, _WINDOW_STEP_S).tolist(), "Accuracy over time"):
        window = between(courses, svm.RATE_HZ, (start_s, start_s + _WINDOW_S))
        decoded = held_out(decoder, window, trials.labels, folds)
        moments.append(Moment(start_s, start_s + _WINDOW_S, accuracy(trials.labels, decoded)))
    return moments


def _pairs_and_cursor(
    decoder: CspLda, samples: Features, labels: Labels, plan: Plan
) -> tuple[list[PairScore], CursorScore]:
    pairs = score_pairs(decoder, samples, labels, plan.seed)
    own = np.isin(labels, pairs[0].classes)
    return pairs, score_cursor(decoder, samples[own], labels[own], stratified_folds(labels[own], plan.folds, plan.seed))
