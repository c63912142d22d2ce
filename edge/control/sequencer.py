"""Steps through a program's phases and ramps each channel's current between them."""

import math

from edge.control.gate import SLOPE_WINDOW_S
from edge.control.program import Channel, Phase, Program
from edge.control.values import OFF, Pulse, Stimulation, Symbol

REST = 0
BRISK_S = 1.0  # the longest that a hand takes to relax when it must


class Sequencer:
    def __init__(
        self, program: Program, channels: dict[str, Channel], sample_rate_hz: int, brisk: bool = False
    ) -> None:
        self.program = program
        self.index = REST
        self.output = OFF
        self.moving = False  # a ramp or a delay is under way
        self.has_moved = False
        self.entered_at = 0
        self._always_brisk = self._brisk = brisk
        self._channels = dict(sorted(channels.items(), key=lambda item: item[1].number))
        self._sample_rate_hz = sample_rate_hz
        self._indexes = {phase.name: index for index, phase in enumerate(program.phases)}
        self._step_samples = round(SLOPE_WINDOW_S * sample_rate_hz)
        self._ramp_steps = math.ceil(round(program.ramp_s / SLOPE_WINDOW_S, 6))
        self._levels = dict.fromkeys(self._channels, 0)  # in steps of the ramp
        self._dry_run = not any(channel.current_ma for channel in channels.values())
        self._brisk_steps = math.ceil(program.ramp_s / BRISK_S)
        self._next_step_at = 0
        self._leave_at = math.inf

    @property
    def phase(self) -> Phase:
        return self.program.phases[self.index]

    @property
    def idle(self) -> bool:
        return self.index == REST and not self.moving

    def target(self, symbol: Symbol) -> int | None:
        """The phase that a command leads to, if it means anything in this one."""
        name = self.phase.target(symbol)
        return None if name is None else self._indexes[name]

    def relax(self, sample: int) -> None:
        """To rest within BRISK_S, however slow the program's ramp."""
        if self.index != REST:
            self.enter(REST, sample)
        self._brisk = True

    def enter(self, index: int, sample: int) -> None:
        self.index, self.entered_at, self._brisk = index, sample, self._always_brisk and index == REST
        self.moving = self.has_moved = True
        after_s = self.phase.after_s
        self._leave_at = math.inf if after_s is None else sample + after_s * self._sample_rate_hz

    def step(self, sample: int) -> Stimulation:
        """The output now: the same object for as long as nothing changes."""
        if sample >= self._leave_at and self.phase.then is not None:
            self.enter(self._indexes[self.phase.then], sample)
        if self.moving and sample >= self._next_step_at:
            # One step at a time, however many samples were lost: a ramp may run slow, never steep.
            self._next_step_at = sample + self._step_samples
            self._ramp((sample - self.entered_at) / self._sample_rate_hz)
        return self.output

    def _ramp(self, in_phase_s: float) -> None:
        phase = self.phase
        self.moving, fall = False, self._brisk_steps if self._brisk else 1
        for name, level in self._levels.items():
            goal = self._ramp_steps if name in phase.channels else 0
            waiting = in_phase_s < phase.delays_s.get(name, 0.0)
            if not waiting:
                self._levels[name] = level + 1 if level < goal else max(level - fall, goal)
            self.moving |= self._levels[name] != goal
        pulses = tuple(
            Pulse(channel.number, channel.current_ma * (self._levels[name] / self._ramp_steps), channel.width_us)
            for name, channel in self._channels.items()
            if self._levels[name] and channel.current_ma
        )
        off = self._dry_run or (self.index == REST and not pulses)
        self.output = OFF if off else Stimulation(self.index, self.program.rate_hz, pulses)
