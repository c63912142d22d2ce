"""What every reader gives: tracks that load when asked, and annotations."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edge.clinic.files.channels import find_derivation
from edge.clinic.files.signal import FULL_SCALE_UV, Signal
from edge.clinic.files.spans import Floats, Mask, mask_of, spans_of
from edge.clinic.files.units import UV_PER_UNIT, could_be_microvolts
from edge.errors import InputError

UNTRUSTED_LABEL = "BAD_untrusted"
_GAP_LABELS = (UNTRUSTED_LABEL, "BAD_ACQ_SKIP")  # the second is MNE's, for padding that it saved in a gap
TRIGGER_NAME = re.compile(r"status|trig(ger)?s?|markers?|events?|sti ?\d*|stim", re.IGNORECASE)
NO_SIGNAL_NAME = re.compile(r"(acc(el\w*)?|gyro?)[ _-]?([xyz]|\d)?|counter|time_?stamp\w*|battery|cq_.*", re.IGNORECASE)
# Many writers fit the range to the data, so that a peak touches it. A rail lasts.
_RAIL_S, _RAIL_SAMPLES = 0.012, 3
_ADS1299_RAIL_UV = (FULL_SCALE_UV - 0.01, FULL_SCALE_UV + 0.1)  # its last counts at gain 24, as text rounds them


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float
    label: str


class Track(NamedTuple):
    """One signal channel as the file holds it."""

    name: str
    rate_hz: float
    samples: int
    unit: str | None  # a key of UV_PER_UNIT, if the file states one
    load: Callable[[], Floats]  # in that unit, NaN in a gap
    limits: tuple[float, float] | None = None  # values at or beyond these are the converter's last
    skipped: int = 0  # of its samples, those for which the file has no row or record


@dataclass
class Recording:
    name: str
    format: str
    tracks: list[Track]
    annotations: list[Annotation] = field(default_factory=list)  # triggers included
    trigger_labels: set[str] = field(default_factory=set)  # those that come from a status or marker channel
    other_channels: list[str] = field(default_factory=list)  # counters, clocks, accelerometers and so on
    notes: list[str] = field(default_factory=list)  # what was assumed or left out
    on_note: Callable[[str], None] | None = None  # hears of those that arise as channels load

    @property
    def channels(self) -> list[str]:
        return [track.name for track in self.tracks]

    @property
    def rate_hz(self) -> float:
        """Of the fastest channel."""
        return max(track.rate_hz for track in self.tracks)

    @property
    def samples(self) -> int:
        return max(track.samples for track in self.tracks)

    @property
    def duration_s(self) -> float:
        return max(track.samples / track.rate_hz for track in self.tracks)

    def add_triggers(self, triggers: Sequence[Annotation]) -> None:
        self.annotations += triggers
        self.trigger_labels |= {trigger.label for trigger in triggers}

    def channel(self, spec: str | None = None) -> Signal:
        active, references = find_derivation(spec, self.channels, self.name)
        track, others = self.tracks[active], [self.tracks[position] for position in references]
        if odd := next((o for o in others if (o.rate_hz, o.samples) != (track.rate_hz, track.samples)), None):
            raise InputError(
                f"In {self.name}, {track.name} ({track.rate_hz:g} Hz) and {odd.name} ({odd.rate_hz:g} Hz) were not "
                "sampled together, so one cannot be taken from the other. Give --channel two of one rate."
            )
        microvolts, railed = self._load(track)
        for other in others:
            reference_uv, reference_railed = self._load(other)
            microvolts, railed = microvolts - reference_uv / len(others), railed | reference_railed
        name = f"{track.name}-{'+'.join(other.name for other in others)}" if others else track.name
        return Signal(microvolts, track.rate_hz, name, railed=railed, lost=self._lost(track))

    def _load(self, track: Track) -> tuple[Floats, Mask]:
        values = track.load()
        unit = track.unit or self._assume_microvolts(track, values)
        microvolts = values if unit == "uV" else values * UV_PER_UNIT[unit]
        size_uv = np.abs(microvolts)
        railed = (size_uv > _ADS1299_RAIL_UV[0]) & (size_uv < _ADS1299_RAIL_UV[1])
        if track.limits:
            at_limit = (values <= track.limits[0]) | (values >= track.limits[1])
            lasting = spans_of(at_limit, max(_RAIL_SAMPLES, round(_RAIL_S * track.rate_hz)))
            railed = mask_of(lasting, len(values)) | (railed & at_limit)
        return microvolts, railed

    def _assume_microvolts(self, track: Track, values: Floats) -> str:
        if not could_be_microvolts(values):
            raise InputError(
                f"{self.name} states no unit, and channel {track.name} (spread {np.nanstd(values):.2g}) does not "
                f"look like microvolts. Give the unit with --unit {'|'.join(UV_PER_UNIT)}."
            )
        text = f"{self.name} states no unit, so its values are taken as microvolts. --unit gives another."
        if text not in self.notes:
            self.notes.append(text)
            if self.on_note:
                self.on_note(text)
        return "uV"

    def _lost(self, track: Track) -> Mask | None:
        spans_s = [(a.onset_s, a.onset_s + a.duration_s) for a in self.annotations if a.label in _GAP_LABELS]
        if not spans_s:
            return None
        spans = np.clip(np.rint(np.array(spans_s) * track.rate_hz), 0, track.samples)
        return mask_of(spans.astype(np.int64), track.samples)


def trigger_annotations(codes: Floats, rate_hz: float, idle: Sequence[float] = (0,)) -> list[Annotation]:
    """One annotation, labelled with its number, for each stretch in which a marker channel holds a code."""
    codes = np.where(np.isfinite(codes), codes, 0.0)
    edges = np.flatnonzero(np.diff(codes, prepend=np.inf, append=np.inf))
    return [
        Annotation(start / rate_hz, (end - start) / rate_hz, f"{codes[start]:.10g}")
        for start, end in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
        if codes[start] not in idle
    ]
