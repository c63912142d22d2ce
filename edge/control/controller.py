"""Decides what the stimulator does: arming, commands, the effects of faults, and the gate last of all."""

import math
from collections.abc import Callable

from edge.control.doze import Doze
from edge.control.faults import TABLE, Effect, Fault
from edge.control.gate import Gate
from edge.control.modes import LIVE, Mode
from edge.control.program import Channel, Program
from edge.control.sequencer import REST, Sequencer
from edge.control.signals import Sound
from edge.control.trial import Trial
from edge.control.values import OFF, Stimulation, Symbol
from edge.control.watch import FaultWatch, Log

# Stimulated movement causes a real beta rebound, so a burst that begins this soon after a ramp is no command.
BLANK_S = 2.0
READY_WAIT_S = 10.0
TRIAL_WAIT_S = 30.0
_GATE_MARGIN_S = 1.0
_NO_BAR_TO_TRIALS = (Fault.NOT_CALIBRATED, Fault.SELF_TRIGGER)


class Controller:
    def __init__(
        self,
        program: Program,
        channels: dict[str, Channel],
        *,
        sample_rate_hz: int,
        longest_hold_s: float,
        doze_after_min: float,
        cut: Callable[[], None],
        log: Log,
        play: Callable[[Sound], None],
    ) -> None:
        self.mode = Mode.STARTING
        self.sample = 0
        self.output = OFF
        self.faults = FaultWatch(sample_rate_hz, log)
        self.sequencer = Sequencer(program, channels, sample_rate_hz)
        self.trial: Trial | None = None  # waiting for Arm, or running
        self.trial_completed = False
        self.listening_from = 0  # the first sample at which a burst may begin
        self._program, self._channels, self._rate_hz = program, channels, sample_rate_hz
        self._cut, self._log, self._play = cut, log, play
        self._longest_hold_samples = longest_hold_s * sample_rate_hz
        longest_on_s = longest_hold_s + TABLE[Fault.HOLD_TOO_LONG].hold_s + program.ramp_s + _GATE_MARGIN_S
        self._gate = Gate(channels.values(), sample_rate_hz, longest_on_s)
        self._doze = Doze(doze_after_min, sample_rate_hz)
        self._on_since: dict[int, int] = {}
        self._hold_ends_at, self._held_too_long = math.inf, False
        self._phase = REST
        self._ready = False
        self._ready_at = self._trial_due = 0
        self._arm_due: int | None = None
        self._winding_down = self._disarm_at_rest = False

    @property
    def may_stimulate(self) -> bool:
        """Armed, or about to be on a press that has already been made."""
        return self.mode in LIVE or self._arm_due is not None

    def set_mode(self, mode: Mode) -> None:
        """For the modes in which stimulation is off."""
        if mode in LIVE or self.mode in LIVE:
            raise ValueError(f"{self.mode} to {mode} needs press_arm or stop")
        self._arm_due = self.trial = None
        self._enter(mode)

    def report(self, fault: Fault, present: bool) -> None:
        if self.faults.report(fault, present, self.sample) and TABLE[fault].effect is Effect.STOP:
            if self.may_stimulate:
                self.faults.latch(fault)
            self.stop()

    def trip(self, fault: Fault) -> None:
        """A stop fault whose cause lasts only a moment."""
        self.report(fault, True)
        self.report(fault, False)

    def stop(self) -> None:
        """Off with no ramp, back to rest, and disarmed."""
        self._arm_due = self.trial = None
        self._winding_down = self._disarm_at_rest = False
        if self.mode in LIVE:
            self._cut()
            self.sequencer = Sequencer(self._program, self._channels, self._rate_hz)
            self._send(OFF)
            self._enter(Mode.DISARMED)

    def press_arm(self) -> None:
        if self.mode in LIVE:
            self._wind_down(disarm=True)
        elif self.mode is Mode.DISARMED:
            self.faults.acknowledge()
            self._arm_due = self._after(READY_WAIT_S)
        else:
            self._play(Sound.REFUSED)

    def offer_trial(self, trial: Trial) -> None:
        """The next press of Arm runs the trial once, and does not arm the switch."""
        self.trial, self.trial_completed, self._trial_due = trial, False, self._after(TRIAL_WAIT_S)
        self._arm_due = None

    def burst(self, symbol: Symbol, onset_sample: int, two_symbols: bool) -> str | None:
        """A decision of the detector. Returns why it was not acted on, or None."""
        if self.mode is Mode.DOZING and self.faults.blocking() is None:
            if self._doze.wakes(symbol, self.sample, two_symbols):
                self._listen()
            return "dozing"
        if self.mode is Mode.ARMED and onset_sample < self.listening_from:
            return "too soon after a ramp or arming"
        return self._command(symbol)

    def switch_press(self, symbol: Symbol) -> str | None:
        """An accessibility switch. Returns why it was not acted on, or None."""
        if self.mode is Mode.DOZING and self.faults.blocking() is None:
            self._listen()
        return self._command(symbol)

    def step(self, sample: int, ready: bool) -> Stimulation:
        """Once a loop turn. `ready` is the stimulator's. Only what this returns may reach it."""
        self.sample, self._ready = sample, ready
        if self.mode in LIVE:
            self._run()
        elif self._arm_due is not None:
            self._try_to_arm(self._arm_due)
        elif self.trial and sample >= self._trial_due:
            self.trial = None
        return self.output

    def _command(self, symbol: Symbol) -> str | None:
        if self.mode is not Mode.ARMED:
            return self.mode.value
        if fault := self.faults.blocking(apart_from=(Fault.HOLD_TOO_LONG,)):
            return fault.value
        if self._winding_down or self.sequencer.moving:
            return "ramping"
        if not self._ready:
            return "stimulator not ready"
        if not self.sequencer.take(symbol, self.sample):
            return "no meaning in this phase"
        self._play(Sound.SWITCH)
        return None

    def _try_to_arm(self, due: int) -> None:
        if self.faults.blocking(apart_from=_NO_BAR_TO_TRIALS if self.trial else ()) or self.sample >= due:
            self.stop()
            self._play(Sound.REFUSED)
        elif self._ready:
            self._arm_due, self._ready_at = None, self.sample
            self._listen()
            if self.trial:
                self.sequencer = Sequencer(self.trial.program, self.trial.channels, self._rate_hz)
                self._trial_due = self._after(self.trial.lead_s)
                self._log("trial", what=self.trial.what, seconds=round(self.trial.duration_s, 1))

    def _listen(self) -> None:
        self.listening_from = self.sample
        self._enter(Mode.TRIAL if self.trial else Mode.ARMED)
        self._play(Sound.ARMED)

    def _run(self) -> None:
        sample, sequencer = self.sample, self.sequencer
        if self.faults.causes:
            for fault in self.faults.overdue(sample):
                if TABLE[fault].latches:
                    self.faults.latch(fault)
                self._wind_down(disarm=TABLE[fault].latches or self.mode is Mode.TRIAL)
        if self.mode is Mode.TRIAL and sample >= self._trial_due and not self._disarm_at_rest:
            sequencer.enter(REST + 1, sample)
            self._disarm_at_rest = True
        if sequencer.moving:
            self.listening_from = self._after(BLANK_S)
        if not self._send(sequencer.step(sample)):
            self.trip(Fault.GATE_REFUSED)
        elif sequencer.idle:
            self._rest()

    def _rest(self) -> None:
        self.trial_completed = self.mode is Mode.TRIAL and self._disarm_at_rest and not self._winding_down
        self._winding_down = False
        if self._ready:
            self._ready_at = self.sample
        # A trigger stimulator that is out of step stays not ready until a person has seen to it.
        if self._disarm_at_rest or self.sample - self._ready_at > READY_WAIT_S * self._rate_hz:
            self.stop()
            self._play(Sound.DISARMED)
        elif self.mode is Mode.ARMED and self._doze.due(self.sample - self.listening_from):
            self._enter(Mode.DOZING)
            self._play(Sound.DISARMED)

    def _wind_down(self, disarm: bool) -> None:
        if self.sequencer.index != REST:
            self.sequencer.enter(REST, self.sample)
        self._winding_down = True
        self._disarm_at_rest |= disarm

    def _send(self, command: Stimulation) -> bool:
        if reason := self._gate.refusal(command, self.sample, self.mode in LIVE):
            self._log("note", text=f"The gate refused a command: {reason}.")
            return False
        if self.sequencer.index != self._phase:
            self._phase, self._ready_at = self.sequencer.index, self.sample
            self._log("phase", phase=self.sequencer.phase.name)
        if command is not self.output:
            self.output = command
            self._time_channels()
        if (too_long := self.sample >= self._hold_ends_at) != self._held_too_long:
            self._held_too_long = too_long
            self.report(Fault.HOLD_TOO_LONG, too_long)
        return True

    def _time_channels(self) -> None:
        before = self._on_since
        self._on_since = {pulse.channel: before.get(pulse.channel, self.sample) for pulse in self.output.pulses}
        self._hold_ends_at = min(self._on_since.values(), default=math.inf) + self._longest_hold_samples
        for name, channel in self._channels.items():
            if channel.number in before and channel.number not in self._on_since:
                seconds = (self.sample - before[channel.number]) / self._rate_hz
                self._log("stimulation", channel=name, seconds=round(seconds, 2))

    def _enter(self, mode: Mode) -> None:
        if mode is not self.mode:
            self.mode = mode
            self._log("mode", mode=mode.value)

    def _after(self, seconds: float) -> int:
        return self.sample + round(seconds * self._rate_hz)
