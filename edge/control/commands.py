"""Takes a burst, a wired switch or the helper's press to the hand, unless refusals.py has a reason against it."""

from typing import Any, Literal, NamedTuple

from edge.control.buttons import SPASM_S, Press
from edge.control.faults import EEG_FAULTS, SIGNAL_FAULTS, WARNINGS, Effect
from edge.control.hand import Hand
from edge.control.hearing import Hearing
from edge.control.modes import Mode
from edge.control.refusals import TOO_WEAK, Refusal, Situation, first_refusal
from edge.control.rules import Rules
from edge.control.signals import Sound
from edge.control.states import Cause, State
from edge.control.tick import Outbox
from edge.control.values import Burst, Event, Symbol
from edge.control.watch import FaultWatch

LOCK_WINDOW_S = 6.0  # after the hand has come to rest
WEAK_TRIES, WEAK_TRIES_S = 3, 30.0  # so many bursts in this time let go, however weak
_RAMP_BARS_PRESS_S = 1.0  # after that, a press may turn a slow ramp round
INSISTING_S = 3.0  # hurried presses that go on for this long, in one phase, are no brief spasm
NO_BAR_TO_COMMANDS = EEG_FAULTS | WARNINGS  # the first bar only bursts, and the others ask the user to let go


class Stance(NamedTuple):
    """How the box stands when a command comes."""

    state: State
    mode: Mode
    mode_since: int
    takes_bursts: bool
    stimulator_ready: bool


class Outcome(NamedTuple):
    situation: Situation
    refusal: Refusal | None
    cause: Cause | None = None  # how the box's state moves on

    @property
    def reached_the_hand(self) -> bool:
        return self.refusal.lets_go if self.refusal else not self.situation.locks

    @property
    def logged(self) -> dict[str, Any]:
        return {"acted": self.refusal is None, "reason": self.refusal and self.refusal.reason}


class Commands:
    def __init__(self, rules: Rules, outbox: Outbox, faults: FaultWatch, hand: Hand, hearing: Hearing) -> None:
        self._rules, self._rate_hz, self._outbox = rules, rules.sample_rate_hz, outbox
        self._faults, self._hand, self._hearing = faults, hand, hearing
        self._weak_at: list[int] = []
        self._attempt_at = self._pressed_at = self._train_since = 0

    def burst(self, burst: Burst, doubt: str | None, stance: Stance) -> Outcome:
        distrust = fault.value if (fault := self._faults.first_of(SIGNAL_FAULTS)) else doubt
        if not distrust and burst.onset_sample < self._hearing.trusted_from:
            distrust = "too soon after a bad signal"
        if not distrust and burst.muscle:
            distrust = "muscle"
        situation = self._situation(burst.symbol, "user", stance)._replace(
            distrust=distrust,
            asleep=burst.asleep,
            too_soon=burst.onset_sample < self._hearing.listening_from,
            too_weak=not burst.firm and self._needs_more_proof(burst.symbol, stance.state),
        )
        outcome = self._carry_out(burst.symbol, situation, stance.state)
        self._outbox.add(Event(burst.sample, burst.symbol.value, outcome.logged))
        return outcome

    def switch(self, symbol: Symbol, press: Press, stance: Stance) -> Outcome:
        # A press that began before the hand or the box moved on, or just after, was meant for how things were.
        settled_at = max(self._hand.sequencer.entered_at + SPASM_S * self._rate_hz, stance.mode_since)
        slip = self._rules.stimulates and (press.follows_another or press.down_at < settled_at)
        if press.down_at - self._pressed_at > SPASM_S * self._rate_hz:
            self._train_since = press.down_at
        self._pressed_at = self._outbox.sample
        train_s = (press.down_at - max(self._train_since, self._hand.sequencer.entered_at)) / self._rate_hz
        insists = train_s >= INSISTING_S and self._hand.only_lets_go(symbol)
        situation = self._situation(symbol, "switch", stance)._replace(slip=slip, insists=insists)
        outcome = self._carry_out(symbol, situation, stance.state)
        self._outbox.log("switch_press", symbol=symbol.value, **outcome.logged)
        return outcome._replace(cause=Cause.WAKE) if stance.state is State.LOCKED and not slip else outcome

    def helper(self, stance: Stance) -> Outcome:
        situation = self._situation(Symbol.SHORT, "helper", stance)
        return self._carry_out(Symbol.SHORT, situation, stance.state)

    def attempt_began(self) -> None:
        self._attempt_at = self._outbox.sample

    def attempt_ended(self, by: str) -> None:
        seconds = (self._outbox.sample - self._attempt_at) / self._rate_hz
        self._outbox.log("attempt", by=by, seconds=round(seconds, 2), window_s=self._rules.attempt_s)

    def _situation(self, symbol: Symbol, by: Literal["user", "switch", "helper"], stance: Stance) -> Situation:
        hand, sequencer = self._hand, self._hand.sequencer
        between_attempts = stance.state is State.SUPERVISED and not stance.takes_bursts
        in_phase_s = (self._outbox.sample - sequencer.entered_at) / self._rate_hz
        no_grip = self._faults.first(Effect.NO_GRIP, apart_from=NO_BAR_TO_COMMANDS)
        if by == "helper":  # a loose electrode would end that grip within seconds
            no_grip = no_grip or self._faults.first(Effect.RAMP_DOWN, apart_from=WARNINGS)
        return Situation(
            by,
            stance.mode,
            takes_commands=stance.takes_bursts or (by == "switch" and between_attempts and not sequencer.idle),
            blocking_fault=self._faults.first(apart_from=NO_BAR_TO_COMMANDS),
            at_rest=sequencer.idle,
            ramping=sequencer.moving and (by == "user" or in_phase_s < _RAMP_BARS_PRESS_S),
            slip=False,
            insists=False,
            locks=stance.state is State.ARMED and self._locks(symbol, in_phase_s),
            stimulator_ready=stance.stimulator_ready,
            has_meaning=sequencer.target(symbol) is not None,
            starts_grip=bool(hand.grip_started_by(symbol)),
            too_tired=hand.is_too_tired_for(symbol),
            no_grip=no_grip or (stance.mode if between_attempts else None),
        )

    def _carry_out(self, symbol: Symbol, situation: Situation, state: State) -> Outcome:
        outcome, sample = Outcome(situation, first_refusal(situation)), self._outbox.sample
        if outcome.refusal and outcome.refusal.reason == TOO_WEAK:
            self._weak_at = [*self._weak_at, sample][1 - WEAK_TRIES :]
            self._outbox.signal(Sound.NO, "too_weak")
        if not outcome.reached_the_hand:
            return outcome if outcome.refusal else outcome._replace(cause=Cause.LOCK)
        if outcome.refusal:
            self._hand.follow_without_grip(symbol, sample)
            self._outbox.signal(Sound.NO)
        else:
            self._hand.follow(symbol, sample)
            self._outbox.signal(Sound.YES)
        if situation.too_tired:
            self._hand.muscles.note_refusal()
        if state is not State.ATTEMPT:
            return outcome
        self.attempt_ended(situation.by)
        return outcome._replace(cause=Cause.DONE)

    def _needs_more_proof(self, symbol: Symbol, state: State) -> bool:
        """Not during a warning, which asks the user to let go, nor from a tired user who keeps trying."""
        sequencer, weak_at = self._hand.sequencer, self._weak_at
        earliest = max(sequencer.entered_at, self._outbox.sample - WEAK_TRIES_S * self._rate_hz)
        insists = len(weak_at) == WEAK_TRIES - 1 and weak_at[0] >= earliest
        guarded = state is State.ARMED and self._rules.guard_release and symbol in sequencer.phase.guarded
        return guarded and not self._faults.warning and not insists

    def _locks(self, symbol: Symbol, in_phase_s: float) -> bool:
        """At rest: one more command as the hand comes to rest, or a long that the program does not need there."""
        sequencer = self._hand.sequencer
        if not (self._rules.user_lock and sequencer.idle):
            return False
        spare_long = symbol is Symbol.LONG and sequencer.phase.long in (None, sequencer.phase.short)
        return spare_long or (sequencer.has_moved and in_phase_s <= sequencer.program.ramp_s + LOCK_WINDOW_S)
