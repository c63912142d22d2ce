"""Stimulation programs as data: phases, the channels on in each, and what leads from one to the next."""

from typing import Annotated

import msgspec
from msgspec import Meta


class Phase(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    channels: tuple[str, ...] = ()
    delays_s: dict[str, Annotated[float, Meta(ge=0, le=5)]] = {}
    short: str | None = None  # the phase that a short burst leads to
    long: str | None = None
    after_s: Annotated[float, Meta(ge=0.1, le=600)] | None = None
    then: str | None = None  # the phase that follows by itself after `after_s`


class Program(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The first phase is rest."""

    phases: Annotated[tuple[Phase, ...], Meta(min_length=2)]
    rate_hz: Annotated[float, Meta(ge=1, le=100)] = 25.0
    ramp_s: Annotated[float, Meta(ge=0.05, le=6)] = 0.5

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys(name for phase in self.phases for name in phase.channels))

    @property
    def needs_long(self) -> bool:
        """Whether a single switch, which only says short, would leave part of the program out of reach."""
        return any(phase.long not in (None, phase.short) for phase in self.phases)


class Channel(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One pair of pads, or one line to an orthosis or robot, with its ceilings."""

    number: Annotated[int, Meta(ge=1, le=8)]
    current_ma: Annotated[float, Meta(ge=0, le=126)] = 0.0
    width_us: Annotated[int, Meta(ge=20, le=500)] = 300
    max_current_ma: Annotated[float, Meta(ge=0, le=126)] = 40.0
    max_width_us: Annotated[int, Meta(ge=20, le=500)] = 400
    max_rate_hz: Annotated[float, Meta(ge=1, le=100)] = 50.0
    max_slope_ma_per_s: Annotated[float, Meta(gt=0, le=1000)] = 100.0
    line_pin: Annotated[int, Meta(ge=0, le=27)] | None = None


def contact_program(closed_s: float) -> Program:
    """For the plain switch output: each symbol closes its own contact for a moment."""
    closing = (Phase(name, (name,), after_s=closed_s, then="rest") for name in ("short", "long"))
    return Program((Phase("rest", short="short", long="long"), *closing), ramp_s=0.02)


def contact_channels(short_pin: int, long_pin: int) -> dict[str, Channel]:
    """The 1 only tells the sequencer and the gate that a contact is closed. It is never shown as a current."""
    return {"short": Channel(1, 1.0, line_pin=short_pin), "long": Channel(2, 1.0, line_pin=long_pin)}
