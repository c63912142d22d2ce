"""What the caregiver's buttons and the user's accessibility switches do."""

from collections.abc import Callable
from typing import NamedTuple

from edge.config.schema import Pins
from edge.control.commands import Commands
from edge.control.controller import Controller
from edge.control.faults import RESET_HOLD_S, Fault
from edge.control.gestures import CALL_HOLD_MS, HOLD_MS, Gesture, Gestures
from edge.control.signals import Sound
from edge.control.states import LIVE, State
from edge.control.values import Symbol
from edge.drivers.panel import Button
from edge.drivers.pins import Gpio
from edge.errors import InputError
from edge.service.loop.exercises import Exercises, Kind
from edge.service.loop.journal import Journal

_EXERCISES: dict[Gesture, Kind] = {
    Gesture.HOLD: "full",
    Gesture.DOUBLE: "quick",
    Gesture.TRIPLE: "practice",
    Gesture.QUADRUPLE: "quiet",
}


class ArmActions(NamedTuple):
    press: Callable[[], None]
    hold: Callable[[], None]


class Buttons:
    def __init__(
        self,
        gpio: Gpio,
        pins: Pins,
        controller: Controller,
        commands: Commands,
        exercises: Exercises,
        journal: Journal,
        play: Callable[[Sound], None],
        arm: ArmActions,
    ) -> None:
        wired = {
            "arm": (pins.arm_button, RESET_HOLD_S * 1000),
            "calibrate": (pins.calibrate_button, HOLD_MS),
            Symbol.SHORT.value: (pins.short_switch, CALL_HOLD_MS),
            Symbol.LONG.value: (pins.long_switch, CALL_HOLD_MS),
        }
        self._buttons = [
            (name, Button(gpio.input(pin)), Gestures(hold_ms))
            for name, (pin, hold_ms) in wired.items()
            if pin is not None
        ]
        self._controller, self._commands, self._exercises = controller, commands, exercises
        self._journal, self._play, self._arm = journal, play, arm
        self._acts_on_release: set[str] = set()

    def poll(self, now_ms: int) -> None:
        stuck = False
        for name, button, gestures in self._buttons:
            gesture = gestures.step(button.is_down(now_ms), now_ms)
            stuck |= gestures.stuck
            if gesture is None:
                continue
            try:
                if name in tuple(Symbol):
                    self._switch(Symbol(name), gesture)
                elif gesture is Gesture.DOWN and self._acts_at_once(name):
                    gestures.swallow()
                elif name == "arm":
                    self._arm_button(gesture)
                elif gesture in _EXERCISES:
                    self._journal.log("button", gesture=f"calibrate {gesture}")
                    self._exercises.start(_EXERCISES[gesture], seed=now_ms)
            except InputError as error:
                self._journal.log("note", text=str(error))
                self._play(Sound.REFUSED)
        self._controller.report(Fault.STUCK_BUTTON, stuck)

    def _acts_at_once(self, name: str) -> bool:
        """As the button goes down, so that it makes no difference how long it is held."""
        state, calling = self._controller.state, self._commands.calling
        self._commands.answer_call()
        if name == "arm" and state in LIVE:
            self._arm_button(Gesture.PRESS)
        elif calling and name == "calibrate":
            self._journal.log("button", gesture="answer")
        elif self._exercises.busy:
            self._exercises.abort("A button was pressed.")
        elif name == "calibrate" and state in (State.SUPERVISED, State.ATTEMPT):
            self._commands.helper()
        else:
            return False
        return True

    def _arm_button(self, gesture: Gesture) -> None:
        if gesture is Gesture.PRESS:
            self._journal.log("button", gesture="arm")
            self._arm.press()
        elif gesture is Gesture.HOLD:
            self._journal.log("button", gesture="arm hold")
            self._arm.hold()

    def _switch(self, symbol: Symbol, gesture: Gesture) -> None:
        """Letting go is at once. Anything else waits for the release, so that a hold, which calls, starts nothing."""
        hand = self._controller.hand
        if gesture is Gesture.DOWN:
            self._acts_on_release.discard(symbol)
            if self._exercises.busy:
                self._exercises.abort("A button was pressed.")
            elif self._controller.state is State.TRIAL or (hand.delivering and not hand.starts_a_grip(symbol)):
                self._command(symbol)
            else:
                self._acts_on_release.add(symbol)
        elif gesture is Gesture.PRESS and symbol in self._acts_on_release:
            self._command(symbol)
        elif gesture is Gesture.HOLD:
            self._commands.call()

    def _command(self, symbol: Symbol) -> None:
        refusal = self._commands.wired(symbol)
        self._journal.log("switch_press", symbol=symbol.value, acted=refusal is None, reason=refusal)
