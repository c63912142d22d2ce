"""Runs the state machine of states.py: stop conditions first, then each state's own work."""

import math
from collections.abc import Callable

from edge.control.faults import EEG_FAULTS, SET_UP_FAULTS, SIGNAL_FAULTS, TABLE, WARNINGS, Effect, Fault
from edge.control.hand import Hand
from edge.control.hearing import Hearing
from edge.control.modes import Mode
from edge.control.muscles import WARN_AT_SHARE
from edge.control.rules import Rules
from edge.control.sequencer import BRISK_S, REST, Sequencer
from edge.control.signals import Sound
from edge.control.states import IN_USE, LIVE, MODES, WAITING_FOR_STIMULATOR, WINDING_DOWN, Cause, Machine, State
from edge.control.trial import Trial
from edge.control.values import Stimulation, Symbol
from edge.control.watch import FaultWatch, Log

READY_WAIT_S = 10.0
TRIAL_WAIT_S = 30.0
LAPSED_WAIT_S = 10.0  # from the last refused press, so that pressing again at once does not arm either
_TIMERS_S = {
    State.ARMING: READY_WAIT_S,
    State.TRIAL_ARMING: READY_WAIT_S,
    State.TRIAL_OFFERED: TRIAL_WAIT_S,
    State.TRIAL_OVER: 1.2,  # for a finger that was on its way to end the trial
}
_REVIEW_S = 0.04
_NOTICING_S = 2.5  # allowed for the contact watch to see a fault


class Controller:
    def __init__(self, rules: Rules, *, cut: Callable[[], None], log: Log, play: Callable[[Sound], None]) -> None:
        self.rules = rules
        self.machine = Machine(self._entered)
        self.mode = Mode.STARTING
        self.sample = 0
        self.faults = FaultWatch(rules.sample_rate_hz, log)
        self.hand = Hand(rules, log)
        self.hearing = Hearing(rules.sample_rate_hz)
        self.stimulator_ready = False
        self.trial: Trial | None = None  # the latest that was offered
        self.symbols = frozenset({Symbol.SHORT})  # what the profile in force can say
        self.needs_helper = False  # by its grade
        self.wired_at: dict[Symbol, int] = {}  # when each accessibility switch was last pressed, since arming
        self.on_change: list[Callable[[State, Cause], None]] = []
        self._cut, self._log, self._play = cut, log, play
        self._due = math.inf  # the state's timer
        self._review_at = self._ready_at = self._way_at = 0
        self._grace_s = rules.relax_within_s - _NOTICING_S - TABLE[Fault.NO_WAY_OUT].hold_s - BRISK_S

    @property
    def state(self) -> State:
        return self.machine.state

    @property
    def sequencer(self) -> Sequencer:
        return self.hand.sequencer

    @property
    def may_stimulate(self) -> bool:
        """Armed, or about to be on a press that has already been made."""
        return self.state in LIVE or self.state in WAITING_FOR_STIMULATOR

    @property
    def relaxing_soon(self) -> bool:
        warned = (fault for fault in self.faults.causes if TABLE[fault].effect is Effect.RAMP_DOWN)
        return self.state in LIVE and self.hand.delivering and any(map(self._ends_hold, warned))

    def report(self, fault: Fault, present: bool) -> None:
        if self.faults.report(fault, present, self.sample) and TABLE[fault].effect is Effect.STOP:
            if self.may_stimulate:
                self.faults.latch(fault)
            self.machine.fire(Cause.STOP)

    def trip(self, fault: Fault) -> None:
        """A stop fault whose cause lasts only a moment."""
        self.report(fault, True)
        self.report(fault, False)

    def ran_late(self) -> None:
        if self.state in IN_USE and not self.hand.delivering:
            self.faults.report(Fault.LATE_LOOP, True, self.sample)  # for the log alone: nothing can have lapsed
            self.faults.report(Fault.LATE_LOOP, False, self.sample)
            self.hearing.distrust(self.sample, delivering=False)
        elif self.may_stimulate:
            self.trip(Fault.LATE_LOOP)

    def press_arm(self) -> None:
        if self.state is State.TRIAL_LAPSED:
            self._due = self._after(LAPSED_WAIT_S)
        if not self.machine.fire(Cause.ARM) and not self.may_stimulate:
            self._play(Sound.REFUSED)

    def offer(self, trial: Trial) -> bool:
        """The next press of Arm runs the trial once, and does not arm the switch."""
        if offered := self.machine.fire(Cause.OFFER):
            self.trial = trial
        return offered

    def took_a_burst(self) -> None:
        """A long burst and the rebound after it hide the resting score, though the user has just been heard."""
        self.hearing.heard()
        if self.rules.program.ends_soon(self.sequencer.phase, self.symbols):
            self._way_at = self.sample

    def step(self, sample: int, ready: bool) -> Stimulation:
        """Once a loop turn. `ready` is the stimulator's. Only what this returns may reach it."""
        self.sample, self.stimulator_ready = sample, ready
        if sample >= self._review_at:
            self._review_at = self._after(_REVIEW_S)
            self._review()
        if self.machine.state in LIVE and not self.hand.step(sample):
            self.trip(Fault.GATE_REFUSED)
        return self.hand.output

    def _review(self) -> None:
        if not SIGNAL_FAULTS.isdisjoint(self.faults.causes):
            self.hearing.distrust(self.sample, self.hand.delivering)
        if self.state in LIVE:
            self._watch_the_hand()
            self._run_live()
        elif self.state in WAITING_FOR_STIMULATOR:
            self._try_to_arm()
        if self.sample >= self._due:
            self.machine.fire(Cause.TIMEOUT)
        self.report(Fault.OUT_OF_STEP, self.hand.abandoned and not self.hand.delivering)
        if self.hand.delivering or Fault.FATIGUE in self.faults.causes:
            self.report(Fault.FATIGUE, bool(self.hand.muscles.spent(self.sample, WARN_AT_SHARE)))

    def _watch_the_hand(self) -> None:
        sample, hand = self.sample, self.hand
        if hand.sequencer.moving:
            self.hearing.blank(sample)
        if self.state in IN_USE and self.faults.blocking(apart_from=WARNINGS):
            self.hearing.block(sample)
        if not hand.output.pulses or self._has_a_way():
            self._way_at = sample
        self.report(Fault.NO_WAY_OUT, sample - self._way_at > self._grace_s * self.rules.sample_rate_hz)
        self.report(Fault.HOLD_TOO_LONG, bool(hand.muscles.over(sample)))
        for fault in filter(self._ends_hold, self.faults.overdue(sample)):
            if fault is Fault.HOLD_TOO_LONG and self.state in IN_USE:
                hand.drop_overheld(sample)
            elif fault is Fault.NO_WAY_OUT and self.state is State.SUPERVISED:  # the helper paused: nothing is wrong
                hand.relax(sample)
            else:
                self.faults.latch(fault)
                self.machine.fire(Cause.GIVE_UP)

    def _has_a_way(self) -> bool:
        """Rule 8. A wired switch counts only once it has been pressed, since the box cannot see that it is in reach."""
        if self.state is State.TRIAL:  # a channel's trial is brief; a burst ends the check
            return self.trial is not None and (not self.trial.is_check or self.hearing.works(self.sample))
        if self.state is State.ATTEMPT:
            return True
        symbols = frozenset(() if Fault.STUCK_BUTTON in self.faults.causes else self.wired_at)
        if self.state is State.ARMED and self.hearing.works(self.sample):
            symbols |= self.symbols
        return self.rules.program.ends_soon(self.sequencer.phase, symbols)

    def _ends_hold(self, fault: Fault) -> bool:
        if fault in EEG_FAULTS and self.state in IN_USE:
            return self.hand.delivering and max(self.wired_at.values(), default=-1) < self.faults.causes[fault]
        return True

    def _run_live(self) -> None:
        idle, rate_hz = self.sequencer.idle, self.rules.sample_rate_hz
        if self.stimulator_ready or not idle:
            self._ready_at = self.sample
        if not idle:
            return
        if self.state in WINDING_DOWN or (self.state is State.TRIAL and self.sequencer.has_moved):
            self.machine.fire(Cause.DONE)
        elif self.sample - self._ready_at > READY_WAIT_S * rate_hz:
            self.trip(Fault.STIMULATOR_ERROR)
        elif self.state is State.TRIAL and self.sample >= self._due:
            self.sequencer.enter(REST + 1, self.sample)
        elif 0 < self.rules.doze_after_min * 60 * rate_hz <= self.sample - self.hearing.listening_from:
            self.machine.fire(Cause.LOCK)

    def _try_to_arm(self) -> None:
        for_trial = self.state is State.TRIAL_ARMING
        if self.faults.blocking(apart_from=SET_UP_FAULTS if for_trial else ()):
            self.machine.fire(Cause.GIVE_UP)
        elif self.stimulator_ready:
            self.machine.fire(Cause.READY_FOR_HELPER if self.needs_helper and not for_trial else Cause.READY)

    def _entered(self, before: State, cause: Cause) -> None:
        """All that a change of state brings with it, the outputs first."""
        state = self.state
        if before in LIVE and state not in LIVE:
            self._cut()
            self.hand.cut(self.sample)
            for warning in WARNINGS:
                self.faults.report(warning, False, self.sample)
        elif state in WINDING_DOWN:
            self.hand.relax(self.sample)
        elif state in WAITING_FOR_STIMULATOR:
            self.faults.acknowledge()
        elif state in LIVE and before not in LIVE:
            self.hand.run(self.trial if state is State.TRIAL else None)
            self._ready_at, self.wired_at = self.sample, {}
        if state in LIVE and (before not in LIVE or cause is Cause.WAKE):
            self.hearing.listening_from = self.sample
        self._due = self._timer(state, cause)
        if (mode := MODES.get(state, self.mode)) is not self.mode:
            self.mode = mode
            self._log("mode", mode=mode.value)
        if sound := _sound(before, cause, state):
            self._play(sound)
        for listener in self.on_change:
            listener(before, cause)

    def _timer(self, state: State, cause: Cause) -> float:
        if state is State.TRIAL and self.trial:
            return self._after(self.trial.lead_s)
        if state is State.ATTEMPT:
            return self._after(self.rules.attempt_s)
        seconds = TRIAL_WAIT_S if cause is Cause.REFUSE else _TIMERS_S.get(state)
        return math.inf if seconds is None else self._after(seconds)

    def _after(self, seconds: float) -> int:
        return self.sample + round(seconds * self.rules.sample_rate_hz)


def _sound(before: State, cause: Cause, state: State) -> Sound | None:
    if before in WAITING_FOR_STIMULATOR:
        return Sound.REFUSED if state not in LIVE else Sound.TRIAL if state is State.TRIAL else Sound.ARMED
    if cause is Cause.WAKE:
        return Sound.ARMED
    return Sound.DISARMED if cause is Cause.LOCK or (cause is Cause.DONE and before in LIVE - IN_USE) else None
