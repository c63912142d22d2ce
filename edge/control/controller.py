"""The one owner of the box's state. Each tick it is told what happened, and returns the outputs and the events.

It calls nobody back. Its parts hold no reference to it, and tell it things by what they return.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal

from edge.control import check
from edge.control.buttons import STUCK_S, Buttons, Gesture
from edge.control.calls import AFTER_RESTART, BurstRun, Call
from edge.control.exercises import Exercises
from edge.control.faults import EEG_FAULTS, SET_UP_FAULTS, SIGNAL_FAULTS, TABLE, WARNINGS, Effect, Fault
from edge.control.hand import Hand
from edge.control.hearing import Hearing
from edge.control.memory import Memory
from edge.control.modes import Mode
from edge.control.panel import Panel
from edge.control.refusals import TOO_WEAK, Refusal, Situation, first_refusal
from edge.control.rules import Rules
from edge.control.schedule import CUE_S
from edge.control.sequencer import REST
from edge.control.signals import Sound
from edge.control.states import (
    CUED,
    IN_USE,
    LIVE,
    MODES,
    TRANSITIONS,
    TRIAL_UNDER_WAY,
    WAITING_FOR_STIMULATOR,
    WINDING_DOWN,
    Cause,
    State,
)
from edge.control.tick import (
    Abort,
    Adopt,
    Answer,
    AnswerCall,
    Button,
    ExerciseKind,
    FitDone,
    LoadProfile,
    OfferCheck,
    OfferTrial,
    Order,
    Outbox,
    Outputs,
    ShutDown,
    StartExercise,
    Surroundings,
    Tick,
)
from edge.control.trial import Trial, check_trial
from edge.control.values import Burst, Event, Heard, Symbol
from edge.control.view import View
from edge.control.watch import FaultWatch
from edge.control.way_out import WayOut
from edge.errors import InputError

READY_WAIT_S = 10.0
TRIAL_WAIT_S = 30.0
LAPSED_WAIT_S = 10.0  # from the last refused press, so that pressing again at once does not arm either
LOCK_WINDOW_S = 6.0  # after the hand has come to rest
WEAK_TRIES, WEAK_TRIES_S = 3, 30.0  # so many bursts in this time let go, however weak
EMPTY_BATTERY_PERCENT = 5
_BATTERY_SLACK_PERCENT = 3  # a gauge wavers with the load
_SPASM_S = 0.95  # a wired switch that goes down again within this was not meant
_DID_IT_START_S = 10.0  # a second press of Calibrate within this only wonders whether the first one took
_TIMERS_S = {
    State.ARMING: READY_WAIT_S,
    State.TRIAL_ARMING: READY_WAIT_S,
    State.TRIAL_OFFERED: TRIAL_WAIT_S,
    State.TRIAL_OVER: 1.2,  # for a finger that was on its way to end the trial
}
_REVIEW_TICKS, _REMEMBER_TICKS = 5, 25
_LETTING_GO_PASSES = EEG_FAULTS | WARNINGS
_SET_UP = (*sorted(SET_UP_FAULTS), Fault.CALIBRATION_FAILED, Fault.OTHER_ELECTRODES, Fault.NOT_CHECKED)
_SWITCHES = {Button.SHORT: Symbol.SHORT, Button.LONG: Symbol.LONG}
_EXERCISE_CAUSES = {"practice": Cause.PRACTISE, "quiet": Cause.COUNT}


class Controller:
    def __init__(self, rules: Rules, memory: Memory, around: Surroundings) -> None:
        self._rules, self._rate_hz = rules, rules.sample_rate_hz
        self._state, self._mode, self._state_due = State.STARTING, Mode.STARTING, math.inf
        self._outbox = outbox = Outbox()
        self._faults = FaultWatch(self._rate_hz, outbox)
        self._hand = Hand(rules, outbox, memory)
        self._hearing, self._way_out = Hearing(self._rate_hz), WayOut(rules)
        self._buttons, self._panel = Buttons(self._rate_hz), Panel()
        self._call, self._run = Call(outbox), BurstRun(self._rate_hz)
        self._exercises = Exercises(rules, outbox, self._faults, memory)
        self._check = check.StimulationCheck(rules, outbox, memory.check)
        self._trial: Trial | None = None  # the latest that was offered
        self._memory, self._around, self._heard, self._view = memory, around, Heard(0.0, vetoed=True), View()
        self._outside_faults: frozenset[Fault] = frozenset()
        self._down: frozenset[Button] | None = None
        self._sample = self._ticks = self._ready_at = self._attempt_at = self._user_heard_at = 0
        self._moved_at = -math.inf
        self._weak_at: list[int] = []
        self._cut = self._reset_stimulator = self._trial_completed = self._asleep = False
        self._press_only_quiets = self._refused_as_tired = self._helper_paused = False
        self._has_been_armed = self._knows_unheard = self._stop_took_the_hand = False
        if memory.calling or memory.in_use:
            self._call.start("unanswered" if memory.calling else AFTER_RESTART)
        self._exercises.settle_cut_off_test(around.calibration)
        self._follow(around)

    def tick(self, tick: Tick) -> Outputs:
        """Stop conditions first, then what people did, then each state's own work."""
        self._outbox.sample = self._sample = tick.sample
        self._heard = tick.heard
        if tick.around is not self._around:
            self._follow(tick.around)
        if tick.late:
            self._ran_late()
        if tick.gap and self._state in CUED:
            self._abort_exercise("The samples stopped for too long.")
        if self._state in WAITING_FOR_STIMULATOR:  # a tick after the press, so that the stimulator has been reset
            self._try_to_arm()
        for burst in tick.heard.bursts:
            self._take_burst(burst, tick.doubt)
        if tick.down or tick.down != self._down:
            self._take_buttons(tick.down)
        if tick.order is not None:
            self._take_order(tick.order)
        self._ticks += 1
        if self._ticks % _REVIEW_TICKS == 0:
            self._review()
        self._run_state()
        return self._outputs()

    def status(self) -> dict[str, Any]:
        profile, practice = self._around.calibration.profile, self._exercises.practice
        return {
            "mode": self._mode.value,
            "state": self._state.value,
            "faults": [fault.value for fault in self._faults.standing],
            "calling": self._call.reason is not None,
            "call_reason": self._call.reason,
            "asleep": self._asleep,
            "relaxing_soon": self._view.relaxing_soon or self._helper_paused,
            "stim_check": self._check.standing(self._around.calibration.set_up) if self._rules.stimulates else None,
            "battery_percent": self._around.battery_percent,
            "phase": self._hand.sequencer.phase.name,
            "ramping": self._hand.sequencer.moving,
            "profile": {
                "verdict": profile.verdict.value,
                "band_hz": profile.band_hz,
                "grade": profile.grade,
                "reason": profile.grade_reason or profile.reason,
            },
            "margin_db": self._heard.margin_db - (practice.progress.level_db if practice else 0.0),
            "vetoed": self._heard.vetoed,
            "exercise": self._exercises.status(),
            "trial": self._trial_status(),
            "says": [{"key": each.key, "electrode": each.electrode} for each in self._panel.shown.says],
        }

    # Faults

    def _follow(self, around: Surroundings) -> None:
        if around.calibration is not self._around.calibration:
            self._hearing.start_afresh()
        self._around, self._faults.blamed = around, around.signal.faults
        self._distrust_a_bad_signal()
        before, self._outside_faults = self._outside_faults, around.faults.union(around.signal.faults, self._battery())
        for fault in sorted(before ^ self._outside_faults):
            self._report(fault, fault in self._outside_faults)
        self._distrust_a_bad_signal()
        if self._rules.keeps_own_place and around.stimulator_lost_place:
            self._hand.mark_place_unknown()
        if self._state is State.STARTING and around.signal.checked:
            self._fire(Cause.READY)
        self._outbox.signal(None)

    def _battery(self) -> list[Fault]:
        percent, found = self._around.battery_percent, []
        levels = {Fault.LOW_BATTERY: self._rules.low_battery_percent, Fault.BATTERY_EMPTY: EMPTY_BATTERY_PERCENT}
        for fault, level in levels.items():
            if percent is not None and percent <= level + _BATTERY_SLACK_PERCENT * (fault in self._faults.causes):
                found.append(fault)
        return found

    def _report(self, fault: Fault, present: bool) -> None:
        """What the table says of a new fault happens here, but for a ramp-down, which is `_warn_and_relax`'s."""
        if not self._faults.report(fault, present):
            return
        row, in_use = TABLE[fault], self._state in IN_USE
        if row.effect is Effect.STOP:
            if row.latches and (self._state in LIVE or self._state in WAITING_FOR_STIMULATOR):
                self._faults.latch(fault)
            self._stop_took_the_hand = in_use if fault is Fault.STOP_BUTTON else self._stop_took_the_hand
            self._fire(Cause.STOP)
        if row.calls and in_use and row.effect is not Effect.RAMP_DOWN:
            self._call_for_help(fault.value)

    def _trip(self, fault: Fault) -> None:
        """A stop fault whose cause lasts only a moment."""
        self._report(fault, True)
        self._report(fault, fault in self._outside_faults)

    def _ran_late(self) -> None:
        if self._state in IN_USE and not self._hand.delivering:  # nothing can have lapsed, so it is only lost samples
            self._outbox.log("note", text="The loop ran late while the hand was at rest.")
            self._hearing.distrust(self._sample, delivering=False)
        elif self._state in LIVE or self._state in WAITING_FOR_STIMULATOR:
            self._trip(Fault.LATE_LOOP)

    def _distrust_a_bad_signal(self) -> None:
        if not SIGNAL_FAULTS.isdisjoint(self._faults.causes):
            self._hearing.distrust(self._sample, self._hand.delivering)

    def _review_set_up(self) -> None:
        calibration = self._around.calibration
        found = self._exercises.set_up_faults(calibration)
        # While a check is busy, Arm is refused, and its faults wait for the verdict.
        found |= (
            self._faults.causes.keys() & check.FAULTS if self._check.busy else self._check.faults(calibration.set_up)
        )
        for fault in _SET_UP:
            self._report(fault, fault in found)

    # Commands

    def _take_burst(self, burst: Burst, doubt: str | None) -> None:
        hearing = self._hearing
        distrust = self._faults.first_of(SIGNAL_FAULTS) or doubt
        if not distrust and burst.onset_sample < hearing.trusted_from:
            distrust = "too soon after a bad signal"
        too_soon, could_move = burst.onset_sample < hearing.listening_from, self._takes_bursts()
        now = self._situation(burst.symbol, "user")._replace(
            distrust=distrust and str(distrust),
            asleep=burst.asleep,
            too_soon=too_soon,
            too_weak=not burst.firm and self._needs_more_proof(burst.symbol),
        )
        refusal = self._command(burst.symbol, now)
        self._outbox.add(Event(burst.sample, burst.symbol.value, _outcome(refusal)))
        believed = not distrust and not burst.asleep
        self._exercises.heard(burst.symbol, believed)
        if self._check.measuring and not too_soon:
            self._fail_check(f"The switch fired by itself in phase {self._hand.sequencer.phase.name}.")
        # The rebound after a ramp can look like a short burst, but never like a long one.
        meant = believed and (burst.symbol is Symbol.LONG or not too_soon)
        locked_by_a_long = now.locks and refusal is None and burst.symbol is Symbol.LONG
        if meant and self._state not in CUED and (not could_move or locked_by_a_long):
            self._count_idle_burst(burst.symbol)

    def _count_idle_burst(self, symbol: Symbol) -> None:
        """Safety rule 10: only a burst that moves nothing can call or unlock."""
        self._run.add(symbol, self._sample)
        if self._rules.bursts_call and (bursts := self._run.calling_bursts(self._two_symbols())):
            self._run.forget()
            self._exercises.discount(bursts)
            self._call_for_help("user")
        elif self._call.reason == "user" and self._state is State.LOCKED:  # they are still calling
            self._run.forget()

    def _take_switch(self, button: Button, gesture: Gesture) -> None:
        """It acts when it is let go, since only then is it known not to be a call."""
        symbol = _SWITCHES[button]
        if gesture is Gesture.DOWN and self._state is State.TRIAL:
            self._buttons.swallow(button)
            self._outbox.log("switch_press", symbol=symbol.value, **_outcome(None))
            self._fire(Cause.GIVE_UP)
        elif gesture is Gesture.HOLD:
            self._call_for_help("user")
        elif gesture is Gesture.PRESS and self._exercises.kind:
            self._abort_exercise("A button was pressed.")
        elif gesture is Gesture.PRESS:
            down_at, now = self._buttons.down_at[button], self._situation(symbol, "switch")
            repeated = self._rules.stimulates and down_at - self._moved_at < _SPASM_S * self._rate_hz
            if now.takes_commands:
                self._way_out.switch_pressed(symbol, self._sample)
            refusal = self._command(symbol, now._replace(repeated=repeated), down_at)
            self._outbox.log("switch_press", symbol=symbol.value, **_outcome(refusal))
            if not now.takes_commands:
                self._fire(Cause.WAKE)

    def _situation(self, symbol: Symbol, by: Literal["user", "switch", "helper"]) -> Situation:
        hand, sequencer, takes_bursts = self._hand, self._hand.sequencer, self._takes_bursts()
        between_attempts = self._state is State.SUPERVISED and not takes_bursts
        in_phase_s = (self._sample - sequencer.entered_at) / self._rate_hz
        no_grip = self._faults.first(Effect.NO_GRIP, apart_from=_LETTING_GO_PASSES)
        return Situation(
            by,
            self._mode,
            takes_commands=takes_bursts or (by == "switch" and between_attempts and not sequencer.idle),
            blocking_fault=self._faults.first(apart_from=_LETTING_GO_PASSES),
            at_rest=sequencer.idle,
            ramping=sequencer.moving and (by == "user" or in_phase_s < _SPASM_S),
            repeated=False,
            locks=self._locks(symbol, in_phase_s),
            stimulator_ready=self._around.stimulator_ready,
            has_meaning=sequencer.target(symbol) is not None,
            starts_grip=bool(hand.grip_started_by(symbol)),
            too_tired=hand.is_too_tired_for(symbol),
            no_grip=no_grip.value if no_grip else self._mode.value if between_attempts else None,
        )

    def _command(self, symbol: Symbol, now: Situation, began_at: int | None = None) -> Refusal | None:
        refusal = first_refusal(now)
        if refusal is None and now.locks:
            self._fire(Cause.LOCK)
            return None
        if refusal and not refusal.lets_go:
            if refusal.reason == TOO_WEAK:
                self._weak_at = [*self._weak_at[2 - WEAK_TRIES :], self._sample]
                self._outbox.signal(Sound.NO, "too_weak")
            return refusal
        self._moved_at = self._sample if began_at is None else began_at
        if refusal:
            self._hand.follow_without_grip(symbol, self._sample)
            self._refused_as_tired |= now.too_tired
        else:
            self._hand.follow(symbol, self._sample)
        self._outbox.signal(Sound.NO if refusal else Sound.YES)
        if now.by == "user":
            self._took_a_burst()
        if self._state is State.ATTEMPT:
            self._log_attempt(now.by)
            self._fire(Cause.DONE)
        return refusal

    def _takes_bursts(self) -> bool:
        if self._state is State.SUPERVISED:  # such a device cannot be relaxed part-way, so the attempt stays open
            return self._rules.keeps_own_place and self._hand.delivering
        return self._state in (State.ARMED, State.ATTEMPT)

    def _two_symbols(self) -> bool:
        return self._around.calibration.profile.two_symbols

    def _needs_more_proof(self, symbol: Symbol) -> bool:
        """Not during a warning, which asks the user to let go, nor from a tired user who keeps trying."""
        sequencer, weak_at = self._hand.sequencer, self._weak_at
        earliest = max(sequencer.entered_at, self._sample - WEAK_TRIES_S * self._rate_hz)
        insists = len(weak_at) == WEAK_TRIES - 1 and weak_at[0] >= earliest
        guarded = self._state is State.ARMED and self._rules.guard_release and symbol in sequencer.phase.guarded
        return guarded and not self._faults.warning and not insists

    def _locks(self, symbol: Symbol, in_phase_s: float) -> bool:
        """At rest: one more command as the hand comes to rest, or a long that the program does not need there."""
        sequencer = self._hand.sequencer
        if not (self._rules.user_lock and sequencer.idle and self._state is State.ARMED):
            return False
        spare_long = symbol is Symbol.LONG and sequencer.phase.long in (None, sequencer.phase.short)
        return spare_long or (sequencer.has_moved and in_phase_s <= sequencer.program.ramp_s + LOCK_WINDOW_S)

    def _took_a_burst(self) -> None:
        """A long burst and the rebound after it hide the resting score, though the user has just been heard."""
        self._hearing.took_a_burst()
        self._way_out.forget_switches()
        if self._way_out.can_end(self._hand.sequencer.phase, self._symbols()):
            self._way_out.found(self._sample)

    def _symbols(self) -> frozenset[Symbol]:
        return frozenset(Symbol if self._two_symbols() else (Symbol.SHORT,))

    def _call_for_help(self, reason: str) -> None:
        self._call.start(reason)
        if self._state in CUED:
            self._abort_exercise("The user called for help.")

    # The helper's buttons

    def _take_buttons(self, down: frozenset[Button]) -> None:
        self._down = down
        for button, gesture in self._buttons.step(down, self._sample):
            if button in _SWITCHES:
                self._take_switch(button, gesture)
            elif button is Button.CALL:
                if gesture is Gesture.DOWN:
                    self._call_for_help("user")
            elif button is Button.ARM:
                self._arm_button(gesture)
            else:
                self._calibrate_button(gesture)
        helpers_stuck = self._buttons.stuck & {Button.ARM, Button.CALIBRATE}
        self._report(Fault.STUCK_BUTTON, bool(helpers_stuck))
        self._report(Fault.SWITCH_HELD, bool(self._buttons.stuck - helpers_stuck))

    def _attend(self) -> bool:
        """Any press shows that a helper is here. True if it answered a call, which is then all that it is for."""
        answers = self._call.reason not in (None, AFTER_RESTART)  # after a restart, the morning's steps go on as usual
        self._call.answer()
        self._panel.attend(self._now_ms())
        self._stop_took_the_hand = False
        if answers:
            self._outbox.log("button", gesture="answer")
            self._outbox.signal(Sound.YES)
        return answers

    def _arm_button(self, gesture: Gesture) -> None:
        if self._state is State.TRIAL_LAPSED and gesture is not Gesture.HOLD:
            self._state_due = self._after(LAPSED_WAIT_S)
        if gesture is Gesture.DOWN:  # so that it makes no difference how long it is held
            answered = self._attend()
            if self._state in LIVE or self._exercises.kind:
                self._buttons.swallow(Button.ARM)
            if self._state in LIVE and not (answered and self._state in IN_USE):
                self._press_arm()
            elif self._exercises.kind and not answered:
                self._abort_exercise("A button was pressed.")
        elif gesture is Gesture.PRESS:
            self._press_arm()
        elif gesture is Gesture.HOLD:
            self._hold_arm()

    def _press_arm(self) -> None:
        self._outbox.log("button", gesture="arm")
        if self._check.busy and self._state not in LIVE:  # its pass is not on the disk yet
            self._outbox.signal(Sound.NO, "wait")
        elif not self._fire(Cause.ARM) and self._state not in LIVE | WAITING_FOR_STIMULATOR:
            self._outbox.signal(Sound.NO)

    def _hold_arm(self) -> None:
        """The helper says that the hand is empty, and the device at its start."""
        self._outbox.log("button", gesture="arm hold")
        after_a_check = self._state is State.TRIAL_LAPSED and self._trial is not None and self._trial.is_check
        wants_check = self._faults.first_of((Fault.SELF_TRIGGER, Fault.CHECK_NEEDED))
        if self._hand.place_unknown:
            self._hand.confirm_place()
            self._reset_stimulator = True
            self._report(Fault.OUT_OF_STEP, False)
            self._faults.acknowledge()
            self._outbox.signal(Sound.YES)
        elif wants_check and (self._state is State.DISARMED or after_a_check):
            self._tell_refusal(self._offer_check(by_clinician=False))
        else:
            self._tell_refusal(Answer("Holding Arm has nothing to do now."))

    def _calibrate_button(self, gesture: Gesture) -> None:
        if gesture is Gesture.DOWN:
            if self._calibrate_went_down():
                self._buttons.swallow(Button.CALIBRATE)
        elif gesture is Gesture.HOLD:
            self._outbox.log("button", gesture="calibrate hold")
            self._tell_refusal(self._start_exercise("practice"))
        elif gesture is Gesture.PRESS and not self._press_only_quiets:
            self._outbox.log("button", gesture="calibrate")
            if self._state in IN_USE:  # the wrong button must not take the hand from the user
                self._outbox.signal(Sound.NO, "hand_in_use")
            else:
                due = self._exercises.calibration_due(self._around.calibration)
                self._tell_refusal(self._start_exercise(due, may_lengthen=True))

    def _calibrate_went_down(self) -> bool:
        """True if that has done all that this press is to do."""
        self._press_only_quiets = self._panel.wants_quieting and self._call.reason != AFTER_RESTART
        if self._attend():
            return True
        in_attempts = self._state in (State.SUPERVISED, State.ATTEMPT)
        if self._press_only_quiets:
            self._outbox.log("button", gesture="quiet")
            self._outbox.signal(Sound.YES)
        elif self._state is State.CALIBRATING and self._exercises.elapsed_s < _DID_IT_START_S:
            self._outbox.signal(Sound.YES, "rest_first")
        elif self._exercises.kind:
            self._abort_exercise("A button was pressed.")
            return True
        elif in_attempts:
            self._help()
        return in_attempts or self._exercises.kind is not None

    def _help(self) -> None:
        """The first press starts an attempt, and a second moves the program on."""
        if self._state is State.ATTEMPT:
            refused = self._command(Symbol.SHORT, self._situation(Symbol.SHORT, "helper")) is not None
        else:
            refused = self._faults.first(apart_from=_LETTING_GO_PASSES) is not None or not self._fire(Cause.HELPER)
        if refused:
            self._outbox.signal(Sound.NO)

    def _tell_refusal(self, answer: Answer) -> None:
        if answer.error:
            self._outbox.log("note", text=answer.error)
            self._outbox.signal(Sound.NO)

    # Orders

    def _take_order(self, order: Order) -> None:
        answer = Answer()
        match order:
            case StartExercise(kind, minutes, as_press):
                if not (as_press and self._calibrate_went_down()):
                    answer = self._start_exercise(kind, minutes)
                    self._tell_refusal(answer if as_press else Answer())
            case OfferTrial(trial, mistake):
                answer = self._offer(trial, mistake)
                if answer.error:
                    self._fire(Cause.REFUSE)  # whoever stands by the button has not seen the refusal
            case OfferCheck():
                answer = self._offer_check(by_clinician=True)
            case Abort(reason):
                if self._exercises.kind:
                    self._abort_exercise(reason)
                elif self._state in TRIAL_UNDER_WAY:
                    self._fire(Cause.GIVE_UP)
            case AnswerCall():
                self._call.answer()
            case LoadProfile(calibration, for_practice):
                if self._state not in (State.DISARMED, State.TRIAL_OVER, State.TRIAL_LAPSED):
                    answer = Answer(f"The box is busy ({self._state}). Disarm it, then change the profile.")
                elif for_practice:
                    self._outbox.add(Adopt(calibration.profile, for_practice=True))
                else:
                    self._exercises.adopt(calibration.profile)
            case FitDone():
                self._fire(self._exercises.fitted(order, self._around.calibration))
            case ShutDown(on_purpose):
                if self._state in IN_USE and not on_purpose:
                    self._call.start(AFTER_RESTART)
                self._fire(Cause.STOP)
        self._outbox.add(answer)

    def _start_exercise(self, kind: ExerciseKind, minutes: float | None = None, may_lengthen: bool = False) -> Answer:
        around, exercises = self._around, self._exercises
        if refusal := exercises.refusal(kind, around.calibration):
            return Answer(refusal)
        cause = _EXERCISE_CAUSES.get(kind, Cause.CALIBRATE)
        if exercises.kind or self._check.busy or not self._hand.sequencer.idle or cause not in TRANSITIONS[self._state]:
            return Answer(f"The box is busy ({self._state}). Wait until it is at rest, or disarm it.")
        self._fire(cause)
        exercises.start(
            kind, around.practice_profile if kind == "practice" else around.calibration.profile, minutes, may_lengthen
        )
        return Answer(duration_s=exercises.duration_s)

    def _abort_exercise(self, reason: str) -> None:
        self._fire(self._exercises.abort(reason, self._around.calibration))

    def _offer_check(self, by_clinician: bool) -> Answer:
        own = {Fault.SELF_TRIGGER, Fault.CHECK_NEEDED, *([Fault.CURRENTS_UNTRIED] if by_clinician else [])}
        if bar := self._faults.first_of(SET_UP_FAULTS - own):
            return self._offer(None, f"{TABLE[bar].meaning}, so no check can be run. {TABLE[bar].remedy.action}")
        try:
            answer = self._offer(check_trial(self._rules))
        except InputError as mistake:
            return self._offer(None, str(mistake))
        if not answer.error:
            self._check.offered(by_clinician)
        return answer

    def _offer(self, trial: Trial | None, mistake: str = "") -> Answer:
        """The next press of Arm runs the trial once, and does not arm the box."""
        if self._state is State.TRIAL_OFFERED:  # even if this one is refused, Arm must not run the one before
            self._fire(Cause.GIVE_UP)
        if trial is None:
            return Answer(mistake)
        if self._check.busy or not self._fire(Cause.OFFER):
            return Answer(f"The box is {self._mode}. A trial starts from disarmed: press Arm or wait.")
        self._trial, self._trial_completed = trial, False
        self._outbox.signal(Sound.YES)
        return Answer(duration_s=trial.duration_s, trial=trial)

    def _trial_status(self) -> Mapping[str, Any]:
        if self._state in (State.TRIAL_OFFERED, State.TRIAL_ARMING):
            return {"state": "waiting"}
        if self._state in TRIAL_UNDER_WAY or self._check.busy:
            return {"state": "running"}
        verdict = self._check.verdict if self._trial and self._trial.is_check else None
        return {"state": "completed" if self._trial_completed else "none"} | (verdict._asdict() if verdict else {})

    # Each state's own work

    def _run_state(self) -> None:
        sample, sequencer = self._sample, self._hand.sequencer
        if self._exercises.kind:
            trusted = sample >= self._hearing.trusted_from
            self._fire(self._exercises.step(self._heard, trusted, self._around.calibration))
        if self._check.busy:
            self._run_check()
        if self._state in LIVE:
            if sequencer.moving:
                self._hearing.blank(sample)
            if not self._hand.step(sample):
                self._trip(Fault.GATE_REFUSED)
            elif self._state not in IN_USE and sequencer.idle:
                self._run_to_an_end()
        if sample >= self._state_due:
            self._fire(Cause.TIMEOUT)

    def _run_to_an_end(self) -> None:
        """A trial, or a hand that was relaxing, is at rest."""
        if self._state in WINDING_DOWN or self._hand.sequencer.has_moved:
            self._fire(Cause.DONE)
        elif self._sample >= self._state_due:
            self._hand.sequencer.enter(REST + 1, self._sample)

    def _run_check(self) -> None:
        phase = self._hand.sequencer.phase.name
        self._check.follow_disk(self._around.stored.check)
        if not self._check.measuring:
            if self._state is State.TRIAL:
                self._fire(Cause.GIVE_UP)
        elif fault := self._faults.first(apart_from=SET_UP_FAULTS):
            self._fail_check(f"{TABLE[fault].meaning}, in phase {phase}.")
        elif self._sample >= self._hearing.listening_from:
            self._check.observe(phase, self._heard)

    def _fail_check(self, reason: str) -> None:
        self._check.fail(reason)
        self._fire(Cause.GIVE_UP)

    def _try_to_arm(self) -> None:
        for_trial = self._state is State.TRIAL_ARMING
        # A wired switch does not need the EEG, so its user is not kept waiting for an electrode.
        excused = SET_UP_FAULTS if for_trial else EEG_FAULTS if self._rules.has_wired_switch else ()
        if self._faults.first(apart_from=excused):
            self._fire(Cause.GIVE_UP)
        elif self._around.stimulator_ready:
            needs_helper = self._around.calibration.needs_helper and not for_trial
            self._fire(Cause.READY_FOR_HELPER if needs_helper else Cause.READY)

    def _review(self) -> None:
        """Ten times a second: what builds up over time."""
        sample, hand, hearing, signal = self._sample, self._hand, self._hearing, self._around.signal
        delivering, bad_signal = hand.delivering, not SIGNAL_FAULTS.isdisjoint(self._faults.causes)
        if bad_signal:
            hearing.distrust(sample, delivering)
        elif (signal.looking and delivering) or (self._state in IN_USE and self._faults.first(apart_from=WARNINGS)):
            hearing.block(sample)
        hearing.observe(sample, self._heard, signal.doubted, delivering, explained=bad_signal or self._heard.asleep)
        self._report(Fault.DEAF, hearing.deaf and not bad_signal)
        if self._heard.asleep != self._asleep:
            self._asleep = self._heard.asleep
            self._outbox.log("sleep", asleep=self._asleep)
        if self._state in LIVE:
            self._watch_the_hand(delivering)
        if self._state in IN_USE:
            self._watch_the_user()
        elif (
            self._stop_took_the_hand
            and sample - self._faults.causes.get(Fault.STOP_BUTTON, sample) >= STUCK_S * self._rate_hz
        ):
            self._stop_took_the_hand = False
            self._call_for_help(Fault.STOP_BUTTON.value)
        if self._rules.keeps_own_place:
            self._report(Fault.OUT_OF_STEP, hand.place_unknown and not hand.delivering)

    def _watch_the_hand(self, delivering: bool) -> None:
        sample, hand = self._sample, self._hand
        if self._around.stimulator_ready or not hand.sequencer.idle:
            self._ready_at = sample
        elif sample - self._ready_at > READY_WAIT_S * self._rate_hz:
            self._trip(Fault.STIMULATOR_ERROR)
            return
        if not hand.output.pulses:
            self._way_out.found(sample)
        if delivering or self._faults.causes or self._helper_paused:
            self._watch_the_way_out()
            self._report(Fault.HOLD_TOO_LONG, bool(hand.muscles.over(sample)))
            asleep = self._asleep and self._state in IN_USE and not self._way_out.switches_in_reach(sample)
            self._report(Fault.ASLEEP_IN_HOLD, asleep and bool(hand.output.pulses))
            self._warn_and_relax()

    def _watch_the_way_out(self) -> None:
        sample, hearing, way_out, phase = self._sample, self._hearing, self._way_out, self._hand.sequencer.phase
        if self._user_can_release():
            way_out.found(sample)
        elif (
            hearing.is_chewing(sample)
            and not hearing.is_blocked(sample)
            and self._takes_bursts()
            and way_out.can_end(phase, self._symbols())
        ):
            way_out.hidden_by_muscle(sample)
        lost_s = way_out.lost_for_s(sample)
        self._helper_paused = lost_s > 0 and self._state is State.SUPERVISED and not self._takes_bursts()
        if self._helper_paused and lost_s >= TABLE[Fault.NO_WAY_OUT].hold_s:  # nothing is wrong, so no alarm
            self._hand.relax(sample)
        lost = lost_s > 0 and not self._helper_paused
        self._report(Fault.NO_WAY_OUT, lost)
        self._report(Fault.STIMULATION_DEAFENS, lost and hearing.hears_stimulation(sample))
        self._report(Fault.ENDLESS_MUSCLE, way_out.muscle_never_ends())

    def _user_can_release(self) -> bool:
        """Safety rule 8."""
        if self._state is State.TRIAL:  # a channel's trial is brief; a burst ends the check
            return not self._check.measuring or self._hearing.works(self._sample)
        if self._state is State.ATTEMPT:
            return True
        symbols = self._way_out.switches_in_reach(self._sample) - {_SWITCHES.get(b) for b in self._buttons.stuck}
        if self._takes_bursts() and self._hearing.works(self._sample):
            symbols |= self._symbols()
        return self._way_out.can_end(self._hand.sequencer.phase, symbols)

    def _warn_and_relax(self) -> None:
        """The ramp-down rows of the table."""
        threats = [f for f in self._faults.causes if TABLE[f].effect is Effect.RAMP_DOWN and self._threatens_hold(f)]
        overdue = self._faults.warn_of(threats)
        in_use = self._state in IN_USE
        disarms = overdue and (
            not in_use or any(TABLE[fault].latches for fault in threats if fault in WARNINGS or fault in overdue)
        )
        for fault in overdue:
            if in_use and TABLE[fault].calls:
                self._call_for_help(fault.value)
                self._knows_unheard = True
        if disarms:
            for fault in threats:
                self._faults.latch(fault)
            self._fire(Cause.GIVE_UP)
        elif overdue == [Fault.HOLD_TOO_LONG]:
            self._hand.drop_overheld(self._sample)
        elif overdue:
            self._hand.relax(self._sample)

    def _threatens_hold(self, fault: Fault) -> bool:
        if fault in EEG_FAULTS and self._state in IN_USE:  # a user who has since turned to their switch needs no EEG
            return self._hand.delivering and not self._way_out.switch_pressed_since(self._faults.causes[fault])
        return True

    def _watch_the_user(self) -> None:
        sample, hearing = self._sample, self._hearing
        if (hearing.works(sample) and not hearing.deaf) or (self._asleep and not hearing.is_blocked(sample)):
            self._user_heard_at, self._knows_unheard = sample, False
        elif not self._knows_unheard and sample - self._user_heard_at >= self._rules.call_unheard_s * self._rate_hz:
            self._knows_unheard = True
            self._call_for_help("unheard")
        if self._state is State.LOCKED:
            if self._run.unlocks(self._two_symbols(), sample):
                self._fire(Cause.WAKE)
        elif (
            self._hand.sequencer.idle
            and 0 < self._rules.doze_after_min * 60 * self._rate_hz <= sample - hearing.listening_from
        ):
            self._fire(Cause.LOCK)

    # Changes of state

    def _fire(self, cause: Cause | None) -> bool:
        """The one place where the state changes. False if this cause changes nothing here."""
        before = self._state
        if cause is None or cause not in TRANSITIONS[before]:
            return False
        self._state = state = TRANSITIONS[before][cause]
        if before in LIVE and state not in LIVE:
            self._end_stimulation()
        elif state in WINDING_DOWN:
            self._hand.relax(self._sample)
        elif state in WAITING_FOR_STIMULATOR:
            self._faults.acknowledge()
            self._reset_stimulator = not self._hand.place_unknown
        elif state in LIVE and before not in LIVE:
            self._allow_stimulation()
        if state in (State.ARMED, State.LOCKED, State.ATTEMPT):
            self._run.forget()
        if cause is Cause.WAKE:
            self._hearing.listen_from(self._sample)
        self._state_due = self._timer(cause)
        if (mode := MODES.get(state, self._mode)) is not self._mode:
            self._mode = mode
            self._outbox.log("mode", mode=mode.value)
        self._outbox.signal(*_signal_of(before, cause, state))
        self._follow_attempt(before, cause)
        self._follow_trial(before, cause)
        return True

    def _allow_stimulation(self) -> None:
        self._hand.run(self._trial if self._state is State.TRIAL else None)
        self._hearing.listen_from(self._sample)
        self._way_out.forget_switches()
        self._way_out.found(self._sample)
        self._ready_at = self._user_heard_at = self._sample
        self._knows_unheard = self._faults.first_of(EEG_FAULTS) is not None  # the helper who armed it was told
        self._has_been_armed = True

    def _end_stimulation(self) -> None:
        self._cut, self._helper_paused = True, False
        self._hand.cut(self._sample)
        self._faults.warn_of([])
        for warning in sorted(WARNINGS):
            self._faults.report(warning, False)

    def _follow_attempt(self, before: State, cause: Cause) -> None:
        if cause is Cause.HELPER:
            self._attempt_at = self._sample
            self._outbox.cue(CUE_S[Symbol.SHORT])
            self._outbox.log("attempt_cue", duration_s=CUE_S[Symbol.SHORT])
        elif before is State.ATTEMPT and cause is not Cause.DONE:
            self._log_attempt("nobody")
            self._outbox.signal(Sound.NO)

    def _log_attempt(self, by: str) -> None:
        seconds = (self._sample - self._attempt_at) / self._rate_hz
        self._outbox.log("attempt", by=by, seconds=round(seconds, 2), window_s=self._rules.attempt_s)

    def _follow_trial(self, before: State, cause: Cause) -> None:
        trial = self._trial
        if trial and self._state is State.TRIAL:
            self._outbox.log("trial", what=trial.what, seconds=round(trial.duration_s, 1))
            if trial.is_check:
                self._check.begin(self._around.calibration.set_up)
        elif trial and before is State.TRIAL:
            self._trial_completed = cause is Cause.DONE
            if self._rules.program.holds_unpowered and not trial.is_check:
                self._hand.mark_place_unknown()
            if self._trial_completed:
                self._check.finish()
            elif self._check.measuring:
                fault = self._faults.first(apart_from=SET_UP_FAULTS)
                self._check.fail(f"It was cut short. {TABLE[fault].meaning}." if fault else "It was cut short.")

    def _timer(self, cause: Cause) -> float:
        if self._state is State.TRIAL and self._trial:
            return self._after(self._trial.lead_s)
        if self._state is State.ATTEMPT:
            return self._after(self._rules.attempt_s)
        seconds = TRIAL_WAIT_S if cause is Cause.REFUSE else _TIMERS_S.get(self._state)
        return math.inf if seconds is None else self._after(seconds)

    def _after(self, seconds: float) -> int:
        return self._sample + round(seconds * self._rate_hz)

    def _now_ms(self) -> int:
        return self._sample * 1000 // self._rate_hz

    # What goes out

    def _outputs(self) -> Outputs:
        outbox, panel, now_ms = self._outbox, self._panel, self._sample * 1000 // self._rate_hz
        if outbox.filled and self._state not in LIVE:
            self._review_set_up()
        if outbox.filled or self._ticks % _REMEMBER_TICKS == 2:
            self._count_fatigue()
            self._remember()
        view = self._look() if outbox.filled or self._ticks % _REMEMBER_TICKS == 2 else self._view
        played = None
        if outbox.filled or now_ms >= panel.due_ms or view != self._view:
            self._view = view
            panel.step(view, outbox, now_ms)
            played = panel.played
        outputs = Outputs(self._hand.output, panel.led, panel.buzzer, view.calling, panel.shown, played=played)
        if outbox.filled:
            outputs.cut, outputs.reset_stimulator, outputs.events = (
                self._cut,
                self._reset_stimulator,
                tuple(outbox.events),
            )
            self._cut = self._reset_stimulator = False
            outbox.empty()
        return outputs

    def _count_fatigue(self) -> None:
        muscles = self._hand.muscles
        muscles.count(self._sample)
        self._refused_as_tired = self._refused_as_tired and bool(muscles.spent())
        self._report(Fault.FATIGUE, self._refused_as_tired or muscles.tiring())

    def _remember(self) -> None:
        hand, exercises, reason = self._hand, self._exercises, self._call.reason
        catching_up = self._rules.in_order_only and not self._around.stimulator_ready
        memory = Memory(
            self._check.latest,
            self._rules.keeps_own_place and (hand.place_unknown or not hand.sequencer.idle or catching_up),
            exercises.failed_calibration,
            calling=reason not in (None, AFTER_RESTART),
            in_use=self._state in IN_USE or reason == AFTER_RESTART,
            on_s=hand.muscles.to_remember(),
            quiet=exercises.quiet_to_remember(),
            wired_as=exercises.wired_as,
        )
        if memory != self._memory:
            self._memory = memory
            self._outbox.add(memory)

    def _look(self) -> View:
        faults, state = self._faults, self._state
        switch_works = self._rules.has_wired_switch and not faults.first(Effect.NO_GRIP, apart_from=EEG_FAULTS)
        return View(
            state,
            faults.standing,
            frozenset(faults.causes),
            faults.blamed,
            calling=self._call.reason is not None,
            relaxing_soon=faults.warning and self._hand.sequencer.index != REST,
            gripping=self._hand.gripping,
            helper_paused=self._helper_paused and self._hand.sequencer.index != REST,
            hears=state is not State.ARMED or (self._sample >= self._hearing.trusted_from and not self._hearing.deaf),
            switch_only=switch_works and faults.first_of(EEG_FAULTS) is not None,
            asleep=self._asleep,
            just_switched_on=not (self._has_been_armed or self._exercises.has_calibrated),
        )


def _outcome(refusal: Refusal | None) -> dict[str, Any]:
    return {"acted": refusal is None, "reason": refusal and refusal.reason}


def _signal_of(before: State, cause: Cause, state: State) -> tuple[Sound | None, str | None]:
    if before in WAITING_FOR_STIMULATOR:
        return (Sound.YES if state in LIVE else Sound.NO), None
    if cause is Cause.WAKE:
        return Sound.YES, None
    if before is State.DISARMING:
        return Sound.NO, "disarmed"
    return (Sound.NO if cause is Cause.LOCK or before is State.TRIAL_ENDING else None), None
