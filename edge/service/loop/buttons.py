"""What the caregiver's buttons and the user's accessibility switches do."""

from collections.abc import Callable

from edge.config.schema import Pins
from edge.control.controller import Controller
from edge.control.faults import Fault
from edge.control.gestures import Gesture, Gestures
from edge.control.signals import Sound
from edge.control.values import Symbol
from edge.drivers.panel import Button
from edge.drivers.pins import Gpio
from edge.errors import InputError
from edge.service.loop.exercises import Exercises, Kind
from edge.service.loop.journal import Journal
from edge.service.loop.light_and_sound import LightAndSound

CALIBRATE_GESTURES: dict[Gesture, Kind] = {Gesture.HOLD: "full", Gesture.DOUBLE: "quick", Gesture.TRIPLE: "practice"}


class Buttons:
    def __init__(
        self,
        gpio: Gpio,
        pins: Pins,
        controller: Controller,
        exercises: Exercises,
        panel: LightAndSound,
        journal: Journal,
        press_arm: Callable[[], None],
    ) -> None:
        wired = {
            "arm": pins.arm_button,
            "calibrate": pins.calibrate_button,
            Symbol.SHORT.value: pins.short_switch,
            Symbol.LONG.value: pins.long_switch,
        }
        self._buttons = [(name, Button(gpio.input(pin)), Gestures()) for name, pin in wired.items() if pin is not None]
        self._controller, self._exercises, self._panel, self._journal = controller, exercises, panel, journal
        self._press_arm = press_arm

    def poll(self, now_ms: int) -> None:
        stuck = False
        for name, button, gestures in self._buttons:
            gesture = gestures.step(button.is_down(now_ms), now_ms)
            stuck |= gestures.stuck
            if gesture is Gesture.DOWN and self._exercises.busy:
                gestures.swallow()
                self._exercises.abort("A button was pressed.")
            elif gesture is not None:
                self._act(name, gesture, now_ms)
        self._controller.report(Fault.STUCK_BUTTON, stuck)

    def _act(self, name: str, gesture: Gesture, now_ms: int) -> None:
        if name == "arm" and gesture is Gesture.PRESS:
            self._journal.log("button", gesture="arm")
            self._press_arm()
        elif name == "calibrate" and gesture in CALIBRATE_GESTURES:
            self._journal.log("button", gesture=f"calibrate {gesture}")
            try:
                self._exercises.start(CALIBRATE_GESTURES[gesture], seed=now_ms)
            except InputError as error:
                self._journal.log("note", text=str(error))
                self._panel.play(Sound.REFUSED)
        elif name in tuple(Symbol) and gesture is Gesture.DOWN:
            refusal = self._controller.switch_press(Symbol(name))
            self._journal.log("switch_press", symbol=name, acted=refusal is None, reason=refusal)
