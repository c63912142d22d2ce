"""The plain values that pass between control, drivers and storage."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, NamedTuple

import msgspec

from edge.control.faults import Fault


class Symbol(StrEnum):
    SHORT = "short"
    LONG = "long"


class Burst(NamedTuple):
    """One decision of the detector. Samples count from the detector's first."""

    symbol: Symbol
    sample: int  # where it was decided
    onset_sample: int
    firm: bool  # it has the stronger proof that letting go of an object needs
    asleep: bool = False  # it is taken for a sleep spindle, and so is no command
    muscle: bool = False  # chewing or talking accounts for it, and so it is no command


class Heard(NamedTuple):
    """What the detector made of one block of samples, and how things stand at its end."""

    margin_db: float  # the score less the threshold
    vetoed: bool  # for any reason: muscle, a jump, or lost or untrusted samples
    bursts: tuple[Burst, ...] = ()
    muscle: bool = False  # the jaw or scalp is at work, as in chewing or talking
    stimulation: bool = False  # the stimulator's pulses are large in the EEG
    asleep: bool = False
    loud_muscle: bool = False  # enough of it to hide a burst


class SignalState(NamedTuple):
    """What the source of the EEG knows of its own health."""

    faults: Mapping[Fault, tuple[str, ...]] = {}  # each with the electrodes to see to, where they are known
    checked: bool = False  # contact has been judged once, or the amplifier is known to be broken
    doubted: bool = False  # a burst that ended now would be refused
    looking: bool = False  # the contact watch is looking with DC, which puts a step in the EEG


class Pulse(NamedTuple):
    """A symmetric biphasic pulse train on one channel. No value can ask for a net charge."""

    channel: int  # counts from 1
    current_ma: float
    width_us: int  # of each phase


class Stimulation(NamedTuple):
    """All that a stimulator should be doing now. A channel that is not listed is off."""

    phase: int  # position in the program; 0 is rest
    rate_hz: float
    pulses: tuple[Pulse, ...]  # ascending by channel


OFF = Stimulation(0, 0.0, ())


class Event(msgspec.Struct, frozen=True):
    """One line of the log. docs/formats.md lists the kinds and their details."""

    sample: int  # counts from 0 in its recording, lost samples included
    kind: str
    details: dict[str, Any] = {}
