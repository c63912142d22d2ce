"""What the user's bursts and wired switches mean, and the helper's button in supervised use."""

from collections import deque
from collections.abc import Callable

from edge.control.controller import Controller
from edge.control.faults import EEG_FAULTS, SIGNAL_FAULTS, WARNINGS, Fault
from edge.control.patterns import Patterns
from edge.control.signals import Sound
from edge.control.states import CUED, IN_USE, MODES, Cause, State
from edge.control.values import Symbol
from edge.control.watch import Log

LOCK_WINDOW_S = 6.0  # after the hand has come to rest
WEAK_TRIES, WEAK_TRIES_S = 3, 30.0  # so many bursts in this time let go, however weak
_WIRED_PAUSE_S = 1.0  # after a change of phase, so that a spasm does not press twice


class Commands:
    """`burst` and `wired` return why the command was not acted on, or None."""

    def __init__(self, controller: Controller, log: Log, play: Callable[[Sound], None]) -> None:
        self.calling = False
        self._controller, self._log, self._play = controller, log, play
        self._rules = controller.rules
        self._patterns = Patterns(self._rules.sample_rate_hz)
        self._attempt_at = 0
        self._weak_at: deque[int] = deque(maxlen=WEAK_TRIES)
        controller.on_change.append(self._changed)

    def burst(self, symbol: Symbol, onset_sample: int, *, firm: bool = True, doubt: str | None = None) -> str | None:
        controller, hearing = self._controller, self._controller.hearing
        state, sample = controller.state, controller.sample
        distrust = self.distrust(onset_sample, doubt)
        too_soon = onset_sample < hearing.listening_from
        meant = distrust is None and state not in CUED and (symbol is Symbol.LONG or not too_soon)  # no rebound is long
        passed_on = state is State.ARMED and not self._rules.stimulates  # to a tablet, say, which takes runs of them
        if (
            meant
            and not passed_on
            and self._patterns.calls(symbol, sample, Symbol.LONG in controller.symbols, controller.sequencer.idle)
        ):
            self.call()
        if state is State.LOCKED and meant and self._patterns.wakes(symbol, sample):
            controller.machine.fire(Cause.WAKE)
        if state not in (State.ARMED, State.ATTEMPT):
            return MODES.get(state, controller.mode).value
        if distrust or too_soon:
            return distrust or "too soon after a ramp or arming"
        if state is State.ARMED and not firm and self._guarded(symbol) and not self._insists():
            self._play(Sound.TOO_WEAK)
            return "too weak to let go"
        return self._command(symbol, "user")

    def wired(self, symbol: Symbol) -> str | None:
        controller = self._controller
        if controller.state is State.TRIAL:
            controller.machine.fire(Cause.GIVE_UP)
            return None
        if controller.state not in IN_USE or (controller.state is State.SUPERVISED and controller.sequencer.idle):
            return controller.mode.value
        controller.wired_at[symbol] = controller.sample
        woke = controller.machine.fire(Cause.WAKE)
        return self._command(symbol, "switch", may_lock=not woke)

    def helper(self) -> None:
        """The first press starts an attempt, and a second moves the program on."""
        controller = self._controller
        if controller.state is State.ATTEMPT:
            refused = bool(self._command(Symbol.SHORT, "helper"))
        else:
            refused = bool(controller.faults.blocking(apart_from=EEG_FAULTS | WARNINGS))
            refused = refused or not controller.machine.fire(Cause.HELPER)
        if refused:
            self._play(Sound.REFUSED)

    def call(self) -> None:
        if not self.calling:
            self.calling = True
            self._log("call", answered=False)

    def answer_call(self) -> None:
        if self.calling:
            self.calling = False
            self._log("call", answered=True)

    def distrust(self, onset_sample: int, doubt: str | None) -> str | None:
        """Why the EEG behind a burst is not to be believed."""
        controller = self._controller
        if fault := next((fault for fault in controller.faults.causes if fault in SIGNAL_FAULTS), None):
            return fault.value
        return doubt or ("too soon after a bad signal" if onset_sample < controller.hearing.trusted_from else None)

    def _insists(self) -> bool:
        """A tired user may have no stronger burst to give."""
        now, weak = self._controller.sample, self._weak_at
        weak.append(now)
        in_time = len(weak) == WEAK_TRIES and now - weak[0] <= WEAK_TRIES_S * self._rules.sample_rate_hz
        return in_time and weak[0] >= self._controller.sequencer.entered_at

    def _guarded(self, symbol: Symbol) -> bool:
        """Not during a warning: the hand is about to relax anyway, and the user was asked to let go."""
        controller = self._controller
        return (
            self._rules.guard_release and symbol in controller.sequencer.phase.guarded and not controller.relaxing_soon
        )

    def _command(self, symbol: Symbol, by: str, may_lock: bool = True) -> str | None:
        controller, sequencer = self._controller, self._controller.sequencer
        no_grip: str | None = controller.faults.blocking(apart_from=EEG_FAULTS | WARNINGS)
        if no_grip and (by != "switch" or sequencer.idle):  # a wired switch always lets go
            return str(no_grip)
        no_grip = no_grip or (controller.mode if controller.state is State.SUPERVISED else None)
        in_phase_s = (controller.sample - sequencer.entered_at) / self._rules.sample_rate_hz
        if sequencer.moving and (by == "user" or in_phase_s < _WIRED_PAUSE_S):
            return "ramping"
        if may_lock and self._locks(symbol, in_phase_s) and controller.machine.fire(Cause.LOCK):
            return None
        if not controller.stimulator_ready:
            return "stimulator not ready"
        refusal = controller.hand.follow(symbol, controller.sample, no_grip and str(no_grip))
        if refusal is None:
            if by == "user":
                controller.took_a_burst()
            self._play(Sound.SWITCH)
        elif refusal == Fault.FATIGUE:
            self._play(Sound.REFUSED)
        if controller.state is State.ATTEMPT and refusal in (None, Fault.FATIGUE):
            self._log_attempt(by)
            controller.machine.fire(Cause.DONE)
        return refusal

    def _locks(self, symbol: Symbol, in_phase_s: float) -> bool:
        """At rest: one more command as the hand comes to rest, or a long that the program does not need there."""
        sequencer = self._controller.sequencer
        if not (self._rules.user_lock and sequencer.idle):
            return False
        spare_long = symbol is Symbol.LONG and sequencer.phase.long in (None, sequencer.phase.short)
        return spare_long or (sequencer.has_moved and in_phase_s <= sequencer.program.ramp_s + LOCK_WINDOW_S)

    def _changed(self, before: State, cause: Cause) -> None:
        if cause is Cause.HELPER:
            self._attempt_at = self._controller.sample
        elif cause is Cause.LOCK:
            self._patterns.forget_waking()
        elif before is State.ATTEMPT and cause is not Cause.DONE:
            self._log_attempt("nobody")
            self._play(Sound.DISARMED)

    def _log_attempt(self, by: str) -> None:
        seconds = (self._controller.sample - self._attempt_at) / self._rules.sample_rate_hz
        self._log("attempt", by=by, seconds=round(seconds, 2), window_s=self._rules.attempt_s)
