"""Chooses a channel by the box's own calibration, and tests that choice on EEG that took no part in it."""

import math
import statistics
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from msgspec.structs import replace

from edge.calibration.fit import Run, calibrate
from edge.clinic.decoding.cap import Cap
from edge.clinic.evaluation import tally_of
from edge.clinic.files import Recording
from edge.clinic.files.channels import find_derivation
from edge.clinic.files.spans import spans_of
from edge.clinic.progress import progress
from edge.clinic.screening.folds import Piece, excerpt
from edge.clinic.screening.ranking import BandPowers
from edge.clinic.screening.wirings import Wiring, find_wirings, fixed_wiring
from edge.control.detector import trace
from edge.control.profile import Profile, Verdict
from edge.control.scoring import LEAD_S, TAIL_S, Tally
from edge.dsp.words import Words

RATE_HZ = 250
_SHORTLIST = 4
_KEPT_CHANNELS = _SHORTLIST + 1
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

    @property
    def worth(self) -> float:
        return self.merit + _SEPARATION_WORTH * self.separation


def in_order(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The fixed channel yields only to those that are convincingly better."""
    fixed = next((candidate for candidate in candidates if candidate.fixed), None)

    def standing(candidate: Candidate) -> tuple[bool, bool, bool, float]:
        return fixed is not None and _beats(candidate, fixed), candidate.fixed, candidate.accepted, candidate.worth

    return sorted(candidates, key=standing, reverse=True)


def _could_lead(wiring: Wiring, separation: float, rivals: Sequence[Candidate]) -> bool:
    """Whether a flawless calibration would put it first. The rivals include any fixed channel."""
    flawless = replace(rivals[0].profile, verdict=Verdict.GOOD)
    return in_order([*rivals, Candidate(wiring, flawless, separation, 1.0, False)])[0].wiring == wiring


def _beats(other: Candidate, fixed: Candidate) -> bool:
    ratio = _CONVINCING_RATIOS.get((other.accepted, fixed.accepted))
    calibrates_as_well = other.merit >= fixed.merit - _CALIBRATION_NOISE
    return ratio is not None and other.separation > ratio * fixed.separation and calibrates_as_well


class Chooser:
    def __init__(self, cap: Cap) -> None:
        self.wirings = find_wirings(cap)
        self._fixed = fixed_wiring(cap, self.wirings)
        self._powers = BandPowers(cap, self.wirings)
        self._words = lru_cache(_KEPT_CHANNELS * len(cap.recordings))(partial(_named_words, cap.recordings))

    def rank(self, pieces: Sequence[Piece], label: str = "Calibrating") -> list[Candidate]:
        """The best first, from these pieces alone. `label` names the progress bar."""
        first, *others = self._ranked(pieces, label, only_first=False)
        if excerpt(pieces) != list(pieces):  # the profile that is written learns from everything
            first = first._replace(profile=self.fit(first.wiring.channel, pieces))
        return [first, *others]

    def best(self, pieces: Sequence[Piece], label: str = "Calibrating") -> Candidate:
        """The first of `rank`, without calibrating those that cannot come first, or on more than an excerpt."""
        return self._ranked(pieces, label, only_first=True)[0]

    def fit(self, channel: str, pieces: Sequence[Piece]) -> Profile:
        runs = [Run(self._until_end(channel, piece)[round(piece.start_s * RATE_HZ) :], piece.cues) for piece in pieces]
        return calibrate(runs, RATE_HZ, channel=self._words(pieces[-1].run, channel)[0])

    def test(self, channel: str, profile: Profile, piece: Piece) -> Tally:
        """The detector runs from the recording's start, as in `replay`, and only the piece is scored."""
        start = round(piece.start_s * RATE_HZ)
        traced = trace(profile, self._until_end(channel, piece))
        switches = [((sample - start) / RATE_HZ, symbol) for sample, symbol in traced.decisions if sample >= start]
        deaf_s = (spans_of(traced.vetoed[start:]) / RATE_HZ).tolist()
        return tally_of(switches, piece.cues, piece.end_s - piece.start_s, profile, deaf_s)

    def _ranked(self, pieces: Sequence[Piece], label: str, *, only_first: bool) -> list[Candidate]:
        separations = dict(zip(self.wirings, self._powers.rank(pieces).tolist(), strict=True))
        shortlist = sorted(self.wirings, key=lambda wiring: -separations[wiring])[:_SHORTLIST]
        if self._fixed:
            shortlist = [self._fixed, *(wiring for wiring in shortlist if wiring != self._fixed)]
        window_s = statistics.fmean([cue.duration_s for piece in pieces for cue in piece.cues]) + TAIL_S - LEAD_S
        candidates: list[Candidate] = []
        for wiring in progress(shortlist, label):
            if only_first and candidates and not _could_lead(wiring, separations[wiring], candidates):
                continue
            profile = self.fit(wiring.channel, excerpt(pieces))
            merit = _merit(profile, window_s)
            candidates.append(Candidate(wiring, profile, separations[wiring], merit, wiring == self._fixed))
        return in_order(candidates)

    def _until_end(self, channel: str, piece: Piece) -> Words:
        return self._words(piece.run, channel)[1][: round(piece.end_s * RATE_HZ)]


def _named_words(recordings: Sequence[Recording], run: int, channel: str) -> tuple[str, Words]:
    """The channel as that file spells it, and its words."""
    recording = recordings[run]
    signal = recording.derived(find_derivation(channel, recording.channels, recording.name))
    return signal.name, signal.words(RATE_HZ)


def _merit(profile: Profile, window_s: float) -> float:
    quality = profile.quality
    return quality.hit_rate + math.expm1(-quality.false_per_min * window_s / 60) if quality else -1.0
