"""Works the LED, the buzzer and the nurse-call line."""

from edge.config.schema import Pins
from edge.control.controller import Controller
from edge.control.shown import shown
from edge.control.signals import ALARM, Pattern, Sound
from edge.control.states import State
from edge.drivers.panel import Indicator
from edge.drivers.pins import Gpio

_CLICK = Pattern("a click", (15, 15))


class LightAndSound:
    def __init__(self, gpio: Gpio, pins: Pins) -> None:
        self._led = Indicator(gpio.output(pins.led))
        self._buzzer = Indicator(gpio.output(pins.buzzer))
        self._nurse_call = None if pins.nurse_call is None else gpio.output(pins.nurse_call)
        self.showing = ("off", "none")  # the light and the repeating sound, in words
        self._alarmed = self._was_ready = False
        self._shown: tuple[object, ...] = ()

    def play(self, sound: Sound) -> None:
        if not self._alarmed:
            self._buzzer.play(sound.pattern)

    def click(self) -> None:
        if not self._buzzer.is_playing():
            self._buzzer.play(_CLICK)

    def cue(self, duration_s: float, with_tone: bool) -> None:
        pattern = Pattern("a cue", (round(duration_s * 1000), 0))
        self._led.play(pattern)
        if with_tone and not self._alarmed:
            self._buzzer.play(pattern)

    def end_cue(self) -> None:
        self._led.play(None)

    def show(self, controller: Controller, calling: bool, now_ms: int) -> None:
        state, faults = controller.state, controller.faults.standing
        deaf = state is State.ARMED and controller.sample < controller.hearing.trusted_from
        now = (state, faults, bool(faults) and controller.relaxing_soon, calling, deaf)
        if now != self._shown:
            self._shown = now
            self._choose(controller, calling, deaf)
        self._led.poll(now_ms)
        self._buzzer.poll(now_ms)

    def _choose(self, controller: Controller, calling: bool, deaf: bool) -> None:
        state, faults = controller.state, controller.faults
        ready = state is not State.STARTING and faults.blocking() is None and not deaf
        if ready and not self._was_ready and state in (State.DISARMED, State.ARMED) and not self._buzzer.is_playing():
            self.play(Sound.READY if state is State.DISARMED else Sound.ARMED)
        self._was_ready = ready
        light, sound = shown(state, next(iter(faults.standing), None), controller.relaxing_soon, calling)
        self.showing, self._alarmed = (light.words, sound.words), sound is ALARM
        if self._alarmed:
            self._buzzer.play(None)
        self._led.repeat(light)
        self._buzzer.repeat(sound)
        if self._nurse_call:
            self._nurse_call.set(calling)
