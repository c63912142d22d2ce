"""Chooses a channel by the box's own calibration, and tests that choice on EEG that took no part in it."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from edge.calibration.fit import Run, calibrate
from edge.clinic.decoding.cap import Cap
from edge.clinic.evaluation import tally_of
from edge.clinic.files.spans import spans_of
from edge.clinic.screening.folds import Piece
from edge.clinic.screening.ranking import BandPowers
from edge.clinic.screening.wirings import Wiring, find_wirings, fixed_wiring
from edge.control.detector import trace
from edge.control.profile import Profile, Verdict
from edge.control.scoring import LEAD_S, TAIL_S, Tally
from edge.dsp.words import Words

RATE_HZ = 250
_SHORTLIST = 4
# How many times the fixed channel's separation another needs, by whether the box accepts that one and the fixed one.
_CONVINCING_RATIOS = {(True, False): 1.0, (True, True): 1.2, (False, False): 1.5}
_CALIBRATION_NOISE = 0.1  # with some 20 cues, a hit rate this much lower is no evidence against a channel
_SEPARATION_WORTH = 0.3  # in hit rate, for each standard deviation; it steadies a count of so few events


class Candidate(NamedTuple):
    wiring: Wiring
    profile: Profile
    separation: float  # from the first ranking
    merit: float  # the calibration's hit rate, less what its false switches would score by luck
    fixed: bool

    @property
    def accepted(self) -> bool:
        return self.profile.verdict is not Verdict.REJECTED


def in_order(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The fixed channel yields only to those that are convincingly better."""
    fixed = next((candidate for candidate in candidates if candidate.fixed), None)

    def standing(candidate: Candidate) -> tuple[bool, bool, bool, float]:
        worth = candidate.merit + _SEPARATION_WORTH * candidate.separation
        return fixed is not None and _beats(candidate, fixed), candidate.fixed, candidate.accepted, worth

    return sorted(candidates, key=standing, reverse=True)


def _beats(other: Candidate, fixed: Candidate) -> bool:
    ratio = _CONVINCING_RATIOS.get((other.accepted, fixed.accepted))
    calibrates_as_well = other.merit >= fixed.merit - _CALIBRATION_NOISE
    return ratio is not None and other.separation > ratio * fixed.separation and calibrates_as_well


class Chooser:
    def __init__(self, cap: Cap) -> None:
        self.wirings = find_wirings(cap)
        self._fixed = fixed_wiring(cap, self.wirings)
        self._powers = BandPowers(cap, self.wirings)
        self._recordings = cap.recordings
        self._words: dict[tuple[int, str], Words] = {}
        self._names: dict[str, str] = {}  # as the files spell each channel

    def rank(self, pieces: Sequence[Piece]) -> list[Candidate]:
        """The best first, from these pieces alone."""
        separations = dict(zip(self.wirings, self._powers.rank(pieces).tolist(), strict=True))
        shortlist = sorted(self.wirings, key=lambda wiring: -separations[wiring])[:_SHORTLIST]
        if self._fixed and self._fixed not in shortlist:
            shortlist.append(self._fixed)
        window_s = statistics.fmean([cue.duration_s for piece in pieces for cue in piece.cues]) + TAIL_S - LEAD_S
        profiles = [self.fit(wiring.channel, pieces) for wiring in shortlist]
        return in_order(
            [
                Candidate(wiring, profile, separations[wiring], _merit(profile, window_s), wiring == self._fixed)
                for wiring, profile in zip(shortlist, profiles, strict=True)
            ]
        )

    def fit(self, channel: str, pieces: Sequence[Piece]) -> Profile:
        runs = [Run(self._until_end(channel, piece)[round(piece.start_s * RATE_HZ) :], piece.cues) for piece in pieces]
        return calibrate(runs, RATE_HZ, channel=self._names[channel])

    def test(self, channel: str, profile: Profile, piece: Piece) -> Tally:
        """The detector runs from the recording's start, as in `replay`, and only the piece is scored."""
        start = round(piece.start_s * RATE_HZ)
        traced = trace(profile, self._until_end(channel, piece))
        switches = [((sample - start) / RATE_HZ, symbol) for sample, symbol in traced.decisions if sample >= start]
        deaf_s = (spans_of(traced.vetoed[start:]) / RATE_HZ).tolist()
        return tally_of(switches, piece.cues, piece.end_s - piece.start_s, profile, deaf_s)

    def _until_end(self, channel: str, piece: Piece) -> Words:
        if (key := (piece.run, channel)) not in self._words:
            signal = self._recordings[piece.run].channel(channel)
            self._words[key], self._names[channel] = signal.words(RATE_HZ), signal.name
        return self._words[key][: round(piece.end_s * RATE_HZ)]


def _merit(profile: Profile, window_s: float) -> float:
    quality = profile.quality
    return quality.hit_rate + math.expm1(-quality.false_per_min * window_s / 60) if quality else -1.0
