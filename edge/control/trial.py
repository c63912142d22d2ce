"""A clinician's bounded trials, each written as a small program that runs once and returns to rest."""

from typing import NamedTuple

from msgspec.structs import replace

from edge.control.program import Channel, Phase, Program
from edge.errors import InputError

LONGEST_TRIAL_S = 10.0
CHECK_REST_S = 15.0
_CHECK_PHASE_S = 15.0
_SHORTEST_CHECK_PHASE_S = 7.0


class Trial(NamedTuple):
    what: str
    program: Program
    channels: dict[str, Channel]
    lead_s: float = 0.0  # at rest, before the first phase

    @property
    def duration_s(self) -> float:
        return self.lead_s + sum(phase.after_s or 0.0 for phase in self.program.phases) + self.program.ramp_s


def channel_trial(
    program: Program, channels: dict[str, Channel], name: str, current_ma: float | None, seconds: float
) -> Trial:
    name = next((known for known, channel in channels.items() if str(channel.number) == name), name)
    if name not in channels:
        raise InputError(f"The program uses no channel {name!r}. Choose one of: {', '.join(channels)}.")
    channel = channels[name]
    current_ma = channel.current_ma if current_ma is None else current_ma
    if not 0 < current_ma <= channel.max_current_ma:
        raise InputError(
            f"{name} would get {current_ma:g} mA. Give --current-ma above 0, up to {channel.max_current_ma:g}."
        )
    gentle = replace(program, ramp_s=max(program.ramp_s, current_ma / channel.max_slope_ma_per_s))
    once = _in_turn(gentle, [Phase(name, (name,))], _bounded(seconds))
    return Trial(f"{name} at {current_ma:g} mA", once, {name: replace(channel, current_ma=current_ma)})


def phase_trial(program: Program, channels: dict[str, Channel], name: str, seconds: float) -> Trial:
    phases = {phase.name: phase for phase in program.phases if phase.channels}
    if name not in phases:
        raise InputError(f"The program has no stimulating phase {name!r}. Choose one of: {', '.join(phases)}.")
    _require_current({channel: channels[channel] for channel in phases[name].channels})
    return Trial(f"phase {name}", _in_turn(program, [phases[name]], _bounded(seconds)), channels)


def check_trial(program: Program, channels: dict[str, Channel], longest_hold_s: float) -> Trial:
    """Rest, then every phase in the program's order, which a trigger stimulator can follow too."""
    _require_current(channels)
    phases = list(program.phases[1:])
    most_phases = max(sum(name in phase.channels for phase in phases) for name in channels)
    seconds = min(_CHECK_PHASE_S, (longest_hold_s - program.ramp_s - 1) / most_phases)
    if seconds < _SHORTEST_CHECK_PHASE_S + program.ramp_s:
        raise InputError("`stimulator.longest_hold_s` leaves too little time to measure each phase. Raise it.")
    return Trial("stimulation check", _in_turn(program, phases, seconds), channels, CHECK_REST_S)


def _in_turn(program: Program, phases: list[Phase], seconds: float) -> Program:
    rest = Phase(program.phases[0].name)
    timed = (
        replace(phase, short=None, long=None, after_s=seconds, then=following.name)
        for phase, following in zip(phases, [*phases[1:], rest], strict=True)
    )
    return replace(program, phases=(rest, *timed))


def _bounded(seconds: float) -> float:
    if not 0.5 <= seconds <= LONGEST_TRIAL_S:
        raise InputError(f"A trial of {seconds:g} s is not allowed. Give --seconds from 0.5 to {LONGEST_TRIAL_S:g}.")
    return seconds


def _require_current(channels: dict[str, Channel]) -> None:
    if not any(channel.current_ma for channel in channels.values()):
        raise InputError(f"No current is set for {', '.join(channels)}. Set `current_ma` in the config and restart.")
