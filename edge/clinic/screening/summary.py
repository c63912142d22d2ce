"""A screening as plain values: what --json prints, and what the text and the page are made from."""

from collections.abc import Sequence

import msgspec

from edge.clinic.decoding.cap import ALL_DEAD, Cap
from edge.clinic.evaluation import Figures, figures_of
from edge.clinic.screening.choice import Candidate
from edge.clinic.screening.measures import Measures
from edge.clinic.screening.screen import Movement
from edge.control.profile import Grade, Pattern, Quality


class RankedChannel(msgspec.Struct, frozen=True):
    channel: str
    band_hz: tuple[float, float]
    cue: str
    active: str
    references: list[str]
    pattern: Pattern
    fixed: bool  # the one that others must beat
    separation: float
    calibration: Quality | None  # it flatters, since the same EEG put the channel on the shortlist


class RankedMovement(msgspec.Struct, frozen=True):
    cue: str
    usable: bool
    reason: str
    expected: Figures  # on EEG that took no part in choosing the channel or in calibrating it
    chosen_in_folds: list[str]
    channels: list[RankedChannel]


class Summary(msgspec.Struct, frozen=True):
    usable: bool
    reason: str
    best: RankedChannel
    expected: Figures
    movements: list[RankedMovement]
    wirings: int
    measures: Measures
    left_out: dict[str, str]
    grade: Grade
    grade_reason: str


def summarise(cap: Cap, movements: Sequence[Movement], measures: Measures, wirings: int) -> Summary:
    ranked = [
        RankedMovement(
            movement.cue,
            movement.usable,
            movement.reason,
            figures_of(movement.expected),
            movement.chosen_in_folds,
            [_channel(cap, movement.cue, candidate) for candidate in movement.candidates],
        )
        for movement in movements
    ]
    best = ranked[0]
    return Summary(
        best.usable,
        best.reason if cap.alive else ALL_DEAD,
        best.channels[0],
        best.expected,
        ranked,
        wirings,
        measures,
        cap.left_out,
        movements[0].profile.grade or Grade.PRACTICE,
        movements[0].profile.grade_reason,
    )


def _channel(cap: Cap, cue: str, candidate: Candidate) -> RankedChannel:
    wiring, profile = candidate.wiring, candidate.profile
    return RankedChannel(
        channel=wiring.channel,
        band_hz=profile.band_hz,
        cue=cue,
        active=cap.names[wiring.active],
        references=[cap.names[n] for n in wiring.references],
        pattern=profile.pattern,
        fixed=candidate.fixed,
        separation=candidate.separation,
        calibration=profile.quality,
    )
