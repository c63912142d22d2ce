"""From a source to the detector's words, with what is wrong with them as the box's faults."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from edge.clinic.files.channels import Derivation, find_derivation, listing, tidy_name
from edge.clinic.files.limits import MAX_RATE_HZ, MIN_RATE_HZ
from edge.clinic.files.spans import Floats
from edge.clinic.files.units import UV_PER_UNIT, could_be_microvolts
from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.control.faults import Fault
from edge.dsp.words import Words
from edge.errors import HardwareError, InputError
from edge.live.channel import Channel
from edge.live.electrodes import Electrodes, spread_without_hum_uv
from edge.live.losses import Losses
from edge.live.rails import Rails
from edge.live.source import Source, numbered
from edge.live.timeline import Timeline, Trouble

POLL_NS = 20 * NS_PER_MS  # one tick of the loop
FAULTS = (Fault.DRDY_SILENT, Fault.STALE_SAMPLES, Fault.SAMPLES_LOST, Fault.CLIPPING)

_OVER_THE_FEET = ("Cz-C1+C2", "Cz-FCz", "Cz-C3+C4", "Cz")  # the best first
_FIRST_SAMPLES_S, _FIRST_WAIT_S = 0.2, 5.0
_SHOWN_S = 1.0
_MOST_SPREAD_UV = 1000.0  # EEG in nanovolts has several times more, and in microvolts far less
_NAME_CHARACTERS = 16  # of a label in a BDF file
_STALE = {
    Trouble.REPEATS: "The source repeats old samples. Restart the amplifier and its program.",
    Trouble.LATE: "The samples came over a second late. If this goes on, close other programs and check the link.",
    Trouble.FAST: "The source sends faster than its stated rate. Give the true one with --rate.",
}
_FLAT = "The channel is flat. Check that its input is switched on, or choose another with --channel."
_LOSING = (
    "So many samples are being lost that bursts cannot be heard. Bring the amplifier nearer to its receiver, "
    "and charge it. If its stated rate is wrong, give --rate."
)
_CLIPPING = "An electrode of the channel is off or dry. Re-seat it, and the reference and bias."
_IN_A_FILE = {
    Fault.STALE_SAMPLES: "The file is flat or repeats itself here, so nothing is heard.",
    Fault.SAMPLES_LOST: "The file has gaps here, so nothing is heard.",
    Fault.CLIPPING: "The file's signal is at its amplifier's limit here, so nothing is heard.",
}


class Choices(NamedTuple):
    """What the user said of the source."""

    channel: str | None = None
    names: Sequence[str] = ()  # of the first inputs; the others are left out
    rate_hz: float | None = None
    unit_is_known: bool = False


class Block(NamedTuple):
    rows: Floats  # every channel at the source's rate, NaN in a gap
    words: Words


class Feed:
    def __init__(self, source: Source, clock: Clock, to_hz: int, choices: Choices) -> None:
        self.source = source
        self.rate_hz = _checked_rate(source, choices.rate_hz)
        self.names = _checked_names(source, choices.names)
        self._derivation = _derivation(choices.channel, self.names, source.name)
        active, references = self._derivation
        self.electrodes = [self.names[n] for n in (active, *references)]
        self.channel_name = "-".join(filter(None, (self.electrodes[0], "+".join(self.electrodes[1:]))))
        self._clock, self._to_hz = clock, to_hz
        self._counter, self._rails = source.habits.counter(), Rails(source.habits.rails_uv)
        self._timeline = Timeline(self.rate_hz, len(source.channels), self._counter, self._rails, self._now_s())
        self._channel = Channel(self._derivation, self.rate_hz, to_hz, source.habits.is_file)
        self.watch = Electrodes(self.names, (active, *references), self.rate_hz)
        self._losses = Losses(self.rate_hz)
        self._clipped_until_s = self._flat_until_s = -math.inf
        self._first_rows: Floats | None = self._wait_for_samples(choices.unit_is_known)

    @property
    def lost(self) -> int:
        """In samples of the detector, whether or not they were filled in."""
        return int(self._losses.total * self._to_hz / self.rate_hz)

    def poll(self) -> Block:
        was_troubled = self._timeline.trouble(self._now_s())
        rows = self._read() if self._first_rows is None else self._first_rows
        self._first_rows = None
        at_rail, now_s = self._rails.find(rows), self._now_s()
        words = self._channel.words(rows, at_rail, self._counter.loss_shifts_level)
        self.watch.add(rows, at_rail)
        lost = int(np.isnan(rows[:, self._derivation.active]).sum())
        self._losses.add(
            now_s, lost, self._channel.unfilled, explained=bool(was_troubled or self._timeline.trouble(now_s))
        )
        if self._channel.clipped:
            self._clipped_until_s = now_s + _SHOWN_S
        if self._channel.flat:
            self._flat_until_s = now_s + _SHOWN_S
        return Block(rows, words)

    def faults(self) -> dict[Fault, str]:
        """Those present, each with its cause and mend."""
        now_s, found = self._now_s(), {}
        trouble = self._timeline.trouble(now_s)
        if trouble is Trouble.SILENT:
            return {Fault.DRDY_SILENT: f"No samples come from the {self.source.name}. {self.source.mend}"}
        if trouble or now_s < self._flat_until_s:
            found[Fault.STALE_SAMPLES] = _STALE[trouble] if trouble else _FLAT
        elif self._losses.too_many:
            found[Fault.SAMPLES_LOST] = _LOSING
        if now_s < self._clipped_until_s:
            found[Fault.CLIPPING] = _CLIPPING
        if self.source.habits.is_file and trouble is not Trouble.LATE:
            return {fault: _IN_A_FILE[fault] for fault in found}
        return found

    def _read(self) -> Floats:
        return self._timeline.place(self.source.read(), self._now_s())[:, : len(self.names)]

    def _wait_for_samples(self, unit_is_known: bool) -> Floats:
        deadline_s, came = self._now_s() + _FIRST_WAIT_S, list[Floats]()
        while sum(map(len, came)) < _FIRST_SAMPLES_S * self.rate_hz:
            if self._now_s() > deadline_s:
                raise HardwareError(f"The {self.source.name} is there but sends no samples. {self.source.mend}")
            self._clock.sleep_ns(POLL_NS)
            rows = self._read()
            if self._timeline.trouble(self._now_s()) is not Trouble.SILENT:
                came.append(rows)
        rows = np.concatenate(came)
        active = rows[:, self._derivation.active]
        if not unit_is_known and not could_be_microvolts(active):
            raise InputError(
                f"The {self.source.name} does not look like EEG in the unit that it states, or in microvolts (spread "
                f"{np.nanstd(active):.2g} µV). Give the unit with --unit {'|'.join(UV_PER_UNIT)}."
            )
        if not (unit_is_known or self.source.habits.states_unit):
            self._refuse_nanovolts(rows)
        return rows

    def _refuse_nanovolts(self, rows: Floats) -> None:
        spreads_uv = [spread for column in rows.T if (spread := spread_without_hum_uv(column, self.rate_hz)) > 1]
        if spreads_uv and min(spreads_uv) > _MOST_SPREAD_UV:
            raise InputError(
                f"The {self.source.name} states no unit, and its values are too large for EEG in microvolts (spread "
                f"{min(spreads_uv):.0f}). If they are nanovolts, give --unit nV. If the electrodes are not on yet, "
                "put them on, or give --unit uV."
            )

    def _now_s(self) -> float:
        return self._clock.now_ns() / NS_PER_S


def _checked_rate(source: Source, given_hz: float | None) -> float:
    rate_hz = source.rate_hz if given_hz is None else given_hz
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"The {source.name} has {rate_hz:g} samples a second, and the detector needs {MIN_RATE_HZ} to "
            f"{MAX_RATE_HZ}. Choose another source; or, if that rate is wrong, give the true one with --rate."
        )
    return rate_hz


def _checked_names(source: Source, given: Sequence[str]) -> list[str]:
    names = [tidy_name(name) for name in given]
    if len(names) > len(source.channels):
        raise InputError(f"--names lists {len(names)}, and the {source.name} has {len(source.channels)} inputs.")
    if len({name.casefold() for name in names if 0 < len(name) <= _NAME_CHARACTERS}) < len(names):
        raise InputError(f"--names takes different names of 1 to {_NAME_CHARACTERS} characters, such as Cz,C1,C2.")
    return names or list(source.channels)


def _derivation(spec: str | None, names: list[str], source_name: str) -> Derivation:
    if spec is not None:
        return find_derivation(spec, names, f"The {source_name}")
    if len(names) == 1 or names == numbered(len(names)):
        return Derivation(0)
    for usual in _OVER_THE_FEET:
        try:
            return find_derivation(usual, names, source_name)
        except InputError:
            continue
    raise InputError(f"The {source_name} has no Cz, which lies over the feet. Give --channel one of: {listing(names)}.")
