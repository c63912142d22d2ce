"""The plain values that pass between control, drivers and storage."""

from enum import StrEnum
from typing import Any, NamedTuple

import msgspec


class Symbol(StrEnum):
    SHORT = "short"
    LONG = "long"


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
