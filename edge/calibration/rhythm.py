"""Fits the switch to one band's rhythm, which waxes and wanes, from a few figures that 20 cues measure well."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from edge.calibration.bursts import PULSE_WIDTH_REFRACTORY_S, REARM_S, during_cues
from edge.calibration.cued_runs import Floats, Trials
from edge.calibration.presets import SINGLE_REFRACTORY_S
from edge.control.detector import Frames
from edge.control.profile import LEAST_RHYTHM_THRESHOLD_MDB, RhythmSettings, SwitchSettings
from edge.control.schedule import Cue
from edge.control.values import Symbol
from edge.dsp.formats import MDB

PROOF_WINDOW_S = 1.0
_ANSWER_S = 1.6  # after a cue's end: reaction time and the filters' delay
_PEAK_S = 0.2
_EDGE_S = 0.3  # of a burst, where its level is still moving
_REST_QUANTILE = 0.98
_WEAK_QUANTILE = 0.2
_STRONG_REST_QUANTILE = 0.998

# A pair is for a steady rhythm and for one that waxes and wanes. A person lies between them, by their swing.
_SWING_DB = (2.2, 3.0)
_STORE_DB_S = (0.45, 2.1)
_SHORT_S = (0.68, 0.3)
_PROOF_DB = (0.8, 1.25)  # added to the shares of the bursts and of rest

_LONG_SHARE = 0.39  # of the way from short to long; lengths vary in proportion, so the border is nearer short
_PROOF_BURST_SHARE = 0.3
_PROOF_REST_SHARE = 0.9
_PROOF_UNDER_BURSTS_DB = (0.8, 7.0)  # a weak user must still get a switch; a strong one can afford more quiet
_LEAST_PROOF_DB = 4.0
_THRESHOLD_SHARE = 0.53  # of the bursts' height
_DEEPEST_DB = 10.0  # a threshold further under the bursts would time their ringing
_FILL_DB = 3.2
_DRAIN_DB = 8.0
_ONGOING_SHARE = 0.8
_LASTING_UNDER_PROOF_DB = 3.8
_LASTING_DB_S = 4.4
_LASTING_CAP_DB = 3.0
_FIRM_OVER_REST_DB = 6.2
_FIRM_OVER_PROOF_DB = 0.8
_SINGLE_FIRM_UNDER_BURSTS_DB = 3.0  # a single switch has no long to let go with, so nearly every burst must do
_PATIENCE_S = 1.6
_CALM_UNDER_REST_DB = 2.2
_UNREST_MEMORY_S = 18.0
_MOST_RAISE_DB = 2.0


class Rhythm(NamedTuple):
    """Levels are in dB over rest."""

    height_db: float  # the score during a burst
    swing_db: float  # its standard deviation within a burst
    burst_db: float  # the evidence of a typical burst
    rest_db: float  # the evidence that rest seldom passes
    margin_db: float  # the weakest bursts' evidence less the strongest rest's
    short_s: float
    long_s: float

    def between(self, pair: tuple[float, float]) -> float:
        return float(np.interp(self.swing_db, _SWING_DB, pair))


def measure(frames: Frames, trials: Trials) -> Rhythm:
    score_db, evidence_db = frames.score_mdb / MDB, frames.evidence_mdb / MDB
    height_db = float(during_cues(score_db[:, None], trials)[0])
    over_db = np.clip(score_db - _threshold_db(height_db), -_DRAIN_DB, _FILL_DB)
    bursts = {cue: _burst(over_db, trials.span(cue, 0, cue.duration_s + _ANSWER_S)) for cue in trials.cues}
    short, long = ([b.stop - b.start for cue, b in bursts.items() if cue.symbol is kind] for kind in Symbol)
    edge = trials.frames(_EDGE_S)
    middles = [score_db[b.start + edge : b.stop - edge] for b in bursts.values() if b.stop - b.start > 3 * edge]
    answers_db, trim = np.sort([_answer_db(evidence_db, cue, trials) for cue in trials.cues]), len(trials.cues) // 5
    resting_db = evidence_db[trials.idle & ~frames.vetoed]
    rest_db, strong_db = np.quantile(resting_db if len(resting_db) else [0], (_REST_QUANTILE, _STRONG_REST_QUANTILE))
    return Rhythm(
        height_db=height_db,
        swing_db=float(np.concatenate([m - m.mean() for m in middles]).std()) if middles else _SWING_DB[1],
        burst_db=float(answers_db[trim : len(answers_db) - trim].mean()),
        rest_db=float(rest_db),
        margin_db=float(np.quantile(answers_db, _WEAK_QUANTILE) - strong_db),
        short_s=float(np.median(short or long)) * trials.frame_s,
        long_s=float(np.median(long or short)) * trials.frame_s,
    )


def switch_for(rhythm: Rhythm, frame_s: float, two_symbols: bool) -> SwitchSettings:
    least_s = rhythm.between(_SHORT_S)
    border_s = max(rhythm.short_s + _LONG_SHARE * (rhythm.long_s - rhythm.short_s), 2 * least_s)
    threshold_mdb = round(_threshold_db(rhythm.height_db) * MDB)
    store_mdb = round(rhythm.between(_STORE_DB_S) * MDB / frame_s)
    proof_db = _PROOF_BURST_SHARE * rhythm.burst_db + _PROOF_REST_SHARE * rhythm.rest_db + rhythm.between(_PROOF_DB)
    highest_db, lowest_db = (rhythm.burst_db - under_db for under_db in _PROOF_UNDER_BURSTS_DB)
    proof_db = max(min(proof_db, highest_db), lowest_db, _LEAST_PROOF_DB)
    firm_db = max(proof_db + _FIRM_OVER_PROOF_DB, rhythm.rest_db + _FIRM_OVER_REST_DB)
    if not two_symbols:
        firm_db = max(min(firm_db, rhythm.burst_db - _SINGLE_FIRM_UNDER_BURSTS_DB), proof_db)
    return SwitchSettings(
        threshold_mdb=threshold_mdb,
        release_mdb=threshold_mdb,
        short_frames=round(least_s / frame_s),
        long_frames=round(border_s / frame_s) if two_symbols else 0,
        refractory_frames=round((PULSE_WIDTH_REFRACTORY_S if two_symbols else SINGLE_REFRACTORY_S) / frame_s),
        rearm_frames=round(REARM_S / frame_s),
        area_mdb=round(_LASTING_DB_S * MDB / frame_s),
        cap_mdb=round(_LASTING_CAP_DB * MDB),
        rhythm=RhythmSettings(
            store_mdb=store_mdb,
            fill_mdb=round(_FILL_DB * MDB),
            drain_mdb=round(_DRAIN_DB * MDB),
            ongoing_mdb=round(_ONGOING_SHARE * store_mdb),
            proof_mdb=round(proof_db * MDB),
            firm_mdb=round(firm_db * MDB),
            lasting_mdb=round((proof_db - _LASTING_UNDER_PROOF_DB) * MDB),
            patience_frames=round(_PATIENCE_S / frame_s),
            calm_mdb=round((rhythm.rest_db - _CALM_UNDER_REST_DB) * MDB),
            memory_frames=round(_UNREST_MEMORY_S / frame_s),
            most_raise_mdb=round(_MOST_RAISE_DB * MDB),
        ),
    )


def renewed(old: SwitchSettings, today: Rhythm, frame_s: float) -> SwitchSettings:
    """Levels halfway to today's, since four cues measure them roughly. Times and steadiness stay."""
    new = switch_for(today, frame_s, old.long_frames > 0)

    def halfway(before: object, now: object, *names: str) -> dict[str, int]:
        return {name: (getattr(before, name) + getattr(now, name)) // 2 for name in names}

    levels = halfway(old.rhythm, new.rhythm, "proof_mdb", "firm_mdb", "lasting_mdb", "calm_mdb")
    rhythm = old.rhythm and replace(old.rhythm, **levels)
    return replace(old, rhythm=rhythm, **halfway(old, new, "threshold_mdb", "release_mdb"))


def _threshold_db(height_db: float) -> float:
    return max(_THRESHOLD_SHARE * height_db, height_db - _DEEPEST_DB, LEAST_RHYTHM_THRESHOLD_MDB / MDB)


def _burst(over_db: Floats, span: slice) -> slice:
    """The stretch with the greatest sum."""
    sums = np.append(0, np.cumsum(over_db[span]))
    end = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return slice(span.start + int(np.argmin(sums[: end + 1])), span.start + end)


def _answer_db(evidence_db: Floats, cue: Cue, trials: Trials) -> float:
    """About the peak of a short burst's evidence, and the middle of a long one's, so that both tell the same."""
    ranked = np.sort(evidence_db[trials.span(cue, 0, cue.duration_s + _ANSWER_S)])[::-1]
    return float(ranked[min(trials.frames(_PEAK_S + max(cue.duration_s - PROOF_WINDOW_S, 0) / 2), len(ranked) - 1)])
