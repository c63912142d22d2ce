"""What every reader gives: tracks that load when asked, and annotations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edge.clinic.files.channels import find_derivation
from edge.clinic.files.level import odd_level
from edge.clinic.files.limits import MAX_CUES
from edge.clinic.files.names import NO_SIGNAL_NAME, TRIGGER_NAME, is_no_signal, is_trigger
from edge.clinic.files.signal import FULL_SCALE_UV, Signal
from edge.clinic.files.spans import Floats, Mask, mask_of, spans_of
from edge.clinic.files.timeline import Timeline
from edge.clinic.files.triggers import Runs, code_label, idle_level
from edge.clinic.files.units import UV_PER_UNIT, could_be_microvolts, is_other_quantity, voltage_unit
from edge.errors import InputError

__all__ = ["NO_SIGNAL_NAME", "TRIGGER_NAME", "UNTRUSTED_LABEL", "Annotation", "Recording", "Track", "lasting"]

UNTRUSTED_LABEL = "BAD_untrusted"
_GAP_LABELS = (UNTRUSTED_LABEL, "BAD_ACQ_SKIP")  # the second is MNE's, for padding that it saved in a gap
# Many writers fit the range to the data, so that a peak touches it. A rail lasts.
_RAIL_S, _RAIL_SAMPLES = 0.012, 3
_ADS1299_RAIL_UV = (FULL_SCALE_UV - 0.01, FULL_SCALE_UV + 0.1)  # its last counts at gain 24, as text rounds them
_SPLICE_S = 0.04  # the detector bridges a shorter gap, and would take the step behind it for a burst
_MOST_RAILED = 0.02  # beyond this the level is the rail's, and says nothing of the unit
_BLOCK_SAMPLES = 1_000_000
_UNITS = "|".join(UV_PER_UNIT)


class Annotation(NamedTuple):
    onset_s: float
    duration_s: float
    label: str


class Track(NamedTuple):
    """One signal channel as the file holds it."""

    name: str
    rate_hz: float
    samples: int  # gaps included
    unit: str | None  # a key of UV_PER_UNIT, if the file states one
    rows: Callable[[], Floats]  # loads, in that unit, the values that the file holds; NaN for an empty one
    limits: tuple[float, float] | None = None  # values at or beyond these are the converter's last
    timeline: Timeline | None = None  # if the file has no row or record for some samples

    @property
    def skipped(self) -> int:
        return self.timeline.skipped if self.timeline else 0

    def load(self) -> Floats:
        """A value for every sample, NaN in a gap."""
        return self.timeline.spread(self.rows(), np.nan) if self.timeline else self.rows()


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
    finer: list[Annotation] = field(default_factory=list)  # second labels that tell annotations of one label apart
    aliases: list[Annotation] = field(default_factory=list)  # other names that --cue takes, and no list shows
    splices_s: list[float] = field(default_factory=list)  # where the recorder paused and the file goes straight on
    foreign: list[Track] = field(default_factory=list)  # other channels whose unit may only be garbled
    in_box_counts: bool = False  # then the unit is beyond doubt
    odd_levels: list[str] = field(default_factory=list)  # the notes on loaded channels that cannot be EEG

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

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            if self.on_note:
                self.on_note(text)

    def add_channel(self, track: Track, unit: str) -> None:
        """As a signal, unless its name or its unit, as the file spells it, says otherwise."""
        named_other = is_trigger(track.name) or is_no_signal(track.name)
        if not named_other and not is_other_quantity(unit):
            self.tracks.append(track._replace(unit=voltage_unit(unit)))
            return
        self.other_channels.append(track.name)
        if not named_other:
            self.foreign.append(track)

    def add_triggers(self, triggers: Sequence[Annotation]) -> None:
        self.annotations += triggers
        self.trigger_labels |= {trigger.label for trigger in triggers}

    def add_codes(self, channel: str, runs: Runs, edges_s: Floats, *, lines: bool = True) -> None:
        """A cue for each stretch in which a trigger channel holds a code. `edges_s` are the times of its edges."""
        if len(runs.codes) > MAX_CUES:
            self.note(f"In {self.name}, {channel} changes over {MAX_CUES:,} times, so it gives no cues.")
            return
        idle, offset = idle_level(runs, lines=lines)
        stretches = zip(edges_s.tolist(), np.diff(edges_s).round(12).tolist(), runs.codes.tolist(), strict=False)
        cued = [stretch for stretch in stretches if stretch[2] not in (0, idle, offset)]
        self.add_triggers([Annotation(onset_s, length_s, code_label(c - offset)) for onset_s, length_s, c in cued])
        if offset:
            self.aliases += [Annotation(onset_s, length_s, code_label(c)) for onset_s, length_s, c in cued]
            self.note(f"In {self.name}, {channel} idles at {code_label(offset)}, which is taken off its codes.")

    def channel(self, spec: str | None = None) -> Signal:
        active, references = find_derivation(spec, self.channels, self.name)
        track, others = self.tracks[active], [self.tracks[position] for position in references]
        if odd := next((o for o in others if (o.rate_hz, o.samples) != (track.rate_hz, track.samples)), None):
            raise InputError(
                f"In {self.name}, {track.name} ({track.rate_hz:g} Hz) and {odd.name} ({odd.rate_hz:g} Hz) were not "
                "sampled together, so one cannot be taken from the other. Give --channel two of one rate."
            )
        microvolts, railed = self._load(track)
        if others:
            microvolts = microvolts.copy()
        for other in others:
            self._subtract(other, len(others), microvolts, railed)
        name = f"{track.name}-{'+'.join(other.name for other in others)}" if others else track.name
        if not self.in_box_counts and np.count_nonzero(railed) <= _MOST_RAILED * len(railed):
            self._check_level(name, microvolts, track)
        lost = self._lost(track, microvolts)
        return Signal(microvolts, track.rate_hz, name, railed=railed, lost=lost, timeline=track.timeline)

    def _subtract(self, reference: Track, among: int, microvolts: Floats, railed: Mask) -> None:
        reference_uv, reference_railed = self._load(reference)
        railed |= reference_railed
        for start in range(0, len(microvolts), _BLOCK_SAMPLES):
            microvolts[start : start + _BLOCK_SAMPLES] -= reference_uv[start : start + _BLOCK_SAMPLES] / among

    def _load(self, track: Track) -> tuple[Floats, Mask]:
        values = track.rows()
        unit = track.unit or self._assume_microvolts(track, values)
        microvolts = values if unit == "uV" else values * UV_PER_UNIT[unit]
        low_uv, high_uv = _ADS1299_RAIL_UV
        railed = ((microvolts > low_uv) & (microvolts < high_uv)) | ((microvolts < -low_uv) & (microvolts > -high_uv))
        if track.limits:
            at_limit = (values <= track.limits[0]) | (values >= track.limits[1])
            railed = lasting(at_limit, track.rate_hz) | (railed & at_limit)
        return microvolts, railed

    def _assume_microvolts(self, track: Track, values: Floats) -> str:
        if not could_be_microvolts(values):
            raise InputError(
                f"{self.name} states no unit, and channel {track.name} (spread "
                f"{np.nanstd(values):.2g}) does not look like microvolts. Give the unit with --unit {_UNITS}."
            )
        self.note(f"{self.name} states no unit, so its values are taken as microvolts. --unit gives another.")
        return "uV"

    def _check_level(self, name: str, microvolts: Floats, track: Track) -> None:
        if level := odd_level(microvolts, track.rate_hz):
            self.odd_levels.append(
                f"In {self.name}, read in {track.unit or 'uV'}, the level of {name} is {level}. "
                f"If that unit is wrong, give the true one with --unit {_UNITS}."
            )
            self.note(self.odd_levels[0])  # once a file: a whole cap has the same fault

    def _lost(self, track: Track, microvolts: Floats) -> Mask | None:
        spans_s = [(a.onset_s, a.onset_s + a.duration_s) for a in self.annotations if a.label in _GAP_LABELS]
        if not spans_s and not self.splices_s:
            return None
        timeline = track.timeline or Timeline(len(microvolts))

        def rows(times_s: Sequence[object]) -> np.ndarray:
            samples = np.clip(np.rint(np.array(times_s) * track.rate_hz), 0, track.samples)
            return timeline.rows_before(samples.astype(np.int64))

        lost = mask_of(rows(spans_s), len(microvolts))
        for row in rows(self.splices_s).tolist():
            if 0 < row < len(lost) and np.isfinite(microvolts[row - 1 : row + 2]).all():  # else it is a gap already
                lost[row : row + max(1, round(_SPLICE_S * track.rate_hz))] = True
        return lost


def lasting(at_limit: Mask, rate_hz: float) -> Mask:
    return mask_of(spans_of(at_limit, max(_RAIL_SAMPLES, round(_RAIL_S * rate_hz))), len(at_limit))
