"""Shrinkage LDA over a fixed bank of bands: for a drop, a rebound, or a rise too broad for one band."""

import statistics

import numpy as np
from msgspec.structs import replace

from edge.calibration.bursts import Model, during_cues, fit_switch, paper_threshold_mdb
from edge.calibration.cued_runs import Floats, Trials
from edge.calibration.guards import guarded_kernel, movement_band, muscle_band, with_jump_guard
from edge.calibration.presets import SINGLE_REFRACTORY_S
from edge.calibration.verdict import FALSE_COST
from edge.control.detector import Frames, run_switch
from edge.control.profile import Pattern, Rule, SwitchSettings
from edge.control.scoring import LEAD_S, TAIL_S
from edge.dsp import design
from edge.dsp.formats import MDB, UNIT_WEIGHT, KernelSettings

_BRAIN_HZ = ((8, 12), (12, 16), (16, 20), (20, 24), (24, 28), (28, 34))
_BANDS = len(_BRAIN_HZ) + 2  # with the movement band first and the muscle band last
_BARRED = (0, _BANDS - 1)
_SHRINKAGE = 0.2
_SPREAD_DB = 3.0  # the score's standard deviation at rest, about that of one band's level
_MAIN_SHARE = 0.6  # a band beside the strongest is part of the personal band if it moves this much of it
_LEAST_CEILING_DB = 10.0
_CEILING_MARGIN_DB = 4.0
_TRACK_DB_PER_S = 0.15

_HELD_WINDOW_S = 0.4
_HELD_MUSCLE_CEILING_DB = 11.0

_MOMENT_WINDOW_S = 1.0
_MOMENT_MUSCLE_CEILING_DB = 10.0
_LEAD_GAP_S = 1.5
_LEAD_SHARE = 0.9  # of the cue
_LEAD_S = (1.0, 4.0)
_DURING_SHARES = (0.5, 0.75, 0.9, 1.0)  # of the cue
_AFTER_S = (0.6, 1.2, 1.6, 2.0, 2.4)  # from its end
_JITTER_S = 0.3
_THRESHOLDS = np.arange(1.5, 8.0, 0.1)  # in resting standard deviations
_LEAST_THRESHOLD = 2.0
_THRESHOLD_BLUR = 0.3
_RELEASE_SHARE = 0.6
_DWELL_S = 0.2
_REARM_S = 0.5
_LONGEST_REFRACTORY_S = 5.0


class HeldFitter:
    """Weights for a change that lasts as long as the task, and so can tell short from long."""

    def __init__(self, trials: Trials, rule: Rule) -> None:
        self._rule = rule
        self._kernel = _bank(_HELD_WINDOW_S, _HELD_MUSCLE_CEILING_DB, trials)
        self._frames = trials.run(self._kernel)

    def fit(self, trials: Trials, two_symbols: bool) -> Model:
        levels = self._frames.levels_mdb / MDB
        resting = _resting(levels, self._frames, trials)
        levels -= resting.mean(axis=0)
        rises, drops = during_cues(levels, trials), during_cues(-levels, trials)
        change = rises if rises.max() >= drops.max() else -drops
        kernel = _weighted(self._kernel, np.append(_discriminant(change, resting), np.zeros(_BANDS)))
        return Model(kernel, fit_switch(kernel, trials, self._rule, two_symbols), *_describe(change, resting))


class MomentFitter:
    """Weights for the one moment of a trial that stands out most, together with the seconds that lead up to it.

    A rebound is much easier to tell from rest when the drop before it counts too.
    """

    def __init__(self, trials: Trials, rule: Rule) -> None:
        self._rule = rule
        self._cue_s = float(np.median([cue.duration_s for cue in trials.cues]))
        self._kernel = replace(
            _bank(_MOMENT_WINDOW_S, _MOMENT_MUSCLE_CEILING_DB, trials),
            lead_frames=trials.frames(float(np.clip(_LEAD_SHARE * self._cue_s, *_LEAD_S))),
            lead_gap_frames=trials.frames(_LEAD_GAP_S),
        )
        self._frames = trials.run(self._kernel)
        self._features = _with_lead_in(self._frames, self._kernel)

    def fit(self, trials: Trials, two_symbols: bool) -> Model:
        resting = _resting(self._features, self._frames, trials)
        moments = [(share, 0.0) for share in _DURING_SHARES] + [(1.0, after_s) for after_s in _AFTER_S]
        changes = [self._change(trials, *moment) - resting.mean(axis=0) for moment in moments]
        weights = [_discriminant(change, resting) for change in changes]
        best = int(np.argmax([change @ w for change, w in zip(changes, weights, strict=True)]))
        scores = (self._features @ weights[best] * MDB).astype(np.int32)
        frames = self._frames._replace(score_mdb=scores, evidence_mdb=scores)
        pattern, band_hz = _describe(changes[best], resting)
        if pattern is Pattern.RISE and self._is_rebound(trials, changes[best], moments[best][1]):
            pattern = Pattern.REBOUND
        return Model(_weighted(self._kernel, weights[best]), self._fit_switch(frames, trials), pattern, band_hz)

    def _change(self, trials: Trials, share: float, after_s: float) -> Floats:
        moments_s = [share * cue.duration_s + after_s for cue in trials.cues]
        spans = [trials.span(c, t - _JITTER_S, t + _JITTER_S) for c, t in zip(trials.cues, moments_s, strict=True)]
        clean = [span for span in spans if not self._frames.vetoed[span].any()] or spans
        return np.asarray(np.mean([self._features[span].mean(axis=0) for span in clean], axis=0))

    def _is_rebound(self, trials: Trials, change: Floats, after_s: float) -> bool:
        band = 1 + int(np.argmax(change[1 : _BANDS - 1]))
        return bool(after_s and self._change(trials, 1.0, 0.0)[band] < change[band] / 2)

    def _fit_switch(self, frames: Frames, trials: Trials) -> SwitchSettings:
        """The threshold in the middle of the range with the most hits for the fewest false switches."""
        if self._rule == "paper":
            return self._switch(paper_threshold_mdb(frames, trials), trials)
        windows = [trials.span(cue, LEAD_S, cue.duration_s + TAIL_S) for cue in trials.cues]
        idle_min = max(int(np.count_nonzero(trials.idle & ~frames.vetoed)), 1) * trials.frame_s / 60
        merits = []
        for threshold in _THRESHOLDS:
            fired = run_switch(self._switch(round(threshold * _SPREAD_DB * MDB), trials), frames) != 0
            hit_rate = sum(np.count_nonzero(fired[window]) == 1 for window in windows) / len(windows)
            merits.append(hit_rate - FALSE_COST * np.count_nonzero(fired & trials.idle) / idle_min)
        blur = np.exp(-0.5 * ((_THRESHOLDS[:, None] - _THRESHOLDS) / _THRESHOLD_BLUR) ** 2)
        smooth = blur @ merits / blur.sum(axis=1)
        middle = statistics.median(map(float, _THRESHOLDS[smooth > smooth.max() - 0.01]))
        return self._switch(round(max(middle, _LEAST_THRESHOLD) * _SPREAD_DB * MDB), trials)

    def _switch(self, threshold_mdb: int, trials: Trials) -> SwitchSettings:
        refractory_s = float(np.clip(self._cue_s + 1, SINGLE_REFRACTORY_S, _LONGEST_REFRACTORY_S))
        return SwitchSettings(
            threshold_mdb=threshold_mdb,
            release_mdb=min(threshold_mdb, round(_RELEASE_SHARE * threshold_mdb)),
            short_frames=trials.frames(_DWELL_S),
            long_frames=0,
            refractory_frames=trials.frames(refractory_s),
            rearm_frames=trials.frames(_REARM_S),
        )


def _bank(window_s: float, muscle_ceiling_db: float, trials: Trials) -> KernelSettings:
    """Weights mean nothing for EEG unlike the calibration's, so alpha far above it (closed eyes) vetoes."""
    rate_hz = trials.rate_hz
    brain = (design.band(*hz, rate_hz) for hz in _BRAIN_HZ)
    bands = (movement_band(rate_hz), *brain, muscle_band(rate_hz, muscle_ceiling_db))
    kernel = with_jump_guard(guarded_kernel(bands, window_s, _TRACK_DB_PER_S, trials), rate_hz)
    highest_mdb = np.quantile(trials.run(kernel).levels_mdb[:, 1], 0.99)
    movement, alpha, *others = kernel.bands
    alpha = replace(alpha, ceiling_mdb=round(max(_LEAST_CEILING_DB * MDB, highest_mdb + _CEILING_MARGIN_DB * MDB)))
    return replace(kernel, bands=(movement, alpha, *others))


def _with_lead_in(frames: Frames, kernel: KernelSettings) -> Floats:
    """Each band's level, then its mean over the lead-in, as the kernel has them."""
    levels = frames.levels_mdb / MDB
    before = np.zeros((kernel.lead_frames + kernel.lead_gap_frames, _BANDS))
    sums = np.cumsum(np.concatenate([before, levels * ~frames.vetoed[:, None]]), axis=0)
    return np.hstack(
        [levels, (sums[kernel.lead_frames :] - sums[: -kernel.lead_frames])[: len(levels)] / kernel.lead_frames]
    )


def _resting(features: Floats, frames: Frames, trials: Trials) -> Floats:
    resting: Floats = features[trials.idle & ~frames.vetoed]
    return resting if len(resting) > 1 else np.zeros((2, features.shape[1]))


def _discriminant(change: Floats, resting: Floats) -> Floats:
    """Movement and muscle may count against a switch but never for it, so their weights cannot be positive."""
    covariance = np.cov(resting.T) + 0.01 * np.eye(len(change))
    shrunk = (1 - _SHRINKAGE) * covariance + _SHRINKAGE * np.diag(np.diag(covariance))
    artefact = np.isin(np.arange(len(change)) % _BANDS, _BARRED)
    used = np.ones(len(change), bool)
    while True:
        weights = np.zeros(len(change))
        weights[used] = np.linalg.solve(shrunk[np.ix_(used, used)], change[used])
        if not (barred := artefact & (weights > 0)).any():
            return np.asarray(weights * _SPREAD_DB / np.sqrt(weights @ covariance @ weights + 1e-12))
        used &= ~barred


def _weighted(kernel: KernelSettings, weights: Floats) -> KernelSettings:
    now, lead = np.rint(np.clip(weights, -16, 16) * UNIT_WEIGHT).astype(int).reshape(2, _BANDS).tolist()
    bands = (replace(band, weight=w, lead_weight=v) for band, w, v in zip(kernel.bands, now, lead, strict=True))
    return replace(kernel, bands=tuple(bands))


def _describe(change: Floats, resting: Floats) -> tuple[Pattern, tuple[float, float]]:
    """The band that moves most against its spread at rest, widened by the neighbours that move with it."""
    effects = (change / (resting.std(axis=0) + 0.1)).reshape(-1, _BANDS)[:, 1:-1]
    stage, strongest = np.unravel_index(np.argmax(abs(effects)), effects.shape)
    main = np.pad(effects[stage] * np.sign(effects[stage, strongest]) >= _MAIN_SHARE * abs(effects).max(), 1)
    low = high = int(strongest)
    while main[low]:
        low -= 1
    while main[high + 2]:
        high += 1
    pattern = Pattern.RISE if effects[stage, strongest] > 0 else Pattern.DROP
    return pattern, (float(_BRAIN_HZ[low][0]), float(_BRAIN_HZ[high][1]))
