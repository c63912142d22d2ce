"""Stimulation programs as data: phases, the channels on in each, and what leads from one to the next."""

from typing import Annotated

import msgspec
from msgspec import Meta

from edge.control.values import Symbol

SOON_S = 10.0  # a muscle that the program's own timers end within this needs no command


class Phase(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    channels: tuple[str, ...] = ()
    delays_s: dict[str, Annotated[float, Meta(ge=0, le=5)]] = {}
    short: str | None = None  # the phase that a short burst leads to
    long: str | None = None
    after_s: Annotated[float, Meta(ge=0.1, le=600)] | None = None
    then: str | None = None  # the phase that follows by itself after `after_s`
    guarded: tuple[Symbol, ...] = ()  # these bursts let go of an object here, so they need more proof

    def target(self, symbol: Symbol) -> str | None:
        return self.short if symbol is Symbol.SHORT else self.long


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

    @property
    def holds_unpowered(self) -> bool:
        """It waits for a command with nothing on, away from rest: a robot that keeps its grip by itself."""
        return any(not phase.channels and phase.then is None for phase in self.phases[1:])

    def fullest_phase_within(self, channels: set[str]) -> int:
        """The index of the phase that keeps most of these channels on, and no other. Rest, if none does."""
        kept = [len(phase.channels) * (set(phase.channels) <= channels) for phase in self.phases]
        return kept.index(max(kept))

    def ends_soon(self, phase: Phase, symbols: frozenset[Symbol], left_s: float = SOON_S) -> bool:
        """Whether these commands can end each channel of this phase, or timers of SOON_S lead to where they can."""
        if all(self._commands_end(name, phase, symbols, ()) for name in phase.channels):
            return True
        following = next((each for each in self.phases if each.name == phase.then), None)
        left_s -= phase.after_s or 0.0
        return following is not None and left_s >= 0 and self.ends_soon(following, symbols, left_s)

    def _commands_end(self, name: str, phase: Phase, symbols: frozenset[Symbol], seen: tuple[str, ...]) -> bool:
        targets = {phase.target(symbol) for symbol in symbols} - {*seen, phase.name}
        return name not in phase.channels or any(
            self._commands_end(name, following, symbols, (*seen, phase.name))
            or (following.then is not None and self.ends_soon(following, frozenset()))
            for following in self.phases
            if following.name in targets
        )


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
    longest_hold_s: Annotated[float, Meta(ge=5, le=600)] | None = None
    opens: bool | None = None  # it opens the hand, so it is never refused; None: an older config does not say

    def opens_hand(self, name: str) -> bool:
        return "extensor" in name.lower() if self.opens is None else self.opens


def contact_program(closed_s: float) -> Program:
    """For the plain switch output: each symbol closes its own contact for a moment."""
    closing = (Phase(name, (name,), after_s=closed_s, then="rest") for name in ("short", "long"))
    return Program((Phase("rest", short="short", long="long"), *closing), ramp_s=0.02)


def contact_channels(short_pin: int, long_pin: int) -> dict[str, Channel]:
    """The 1 only tells the sequencer and the gate that a contact is closed. It is never shown as a current."""
    return {"short": Channel(1, 1.0, line_pin=short_pin), "long": Channel(2, 1.0, line_pin=long_pin)}
