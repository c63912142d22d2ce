"""Chooses what the LED and the buzzer show, from the mode and the worst fault."""

from edge.config.schema import Pins
from edge.control.controller import Controller
from edge.control.faults import TABLE, TELL, Effect
from edge.control.modes import LIGHTS, LIVE, Mode
from edge.control.signals import ALARM, NAG, SILENT, Pattern, Sound
from edge.drivers.panel import Indicator
from edge.drivers.pins import Gpio

_CLICK = Pattern("a click", (15, 15))
_CUED = (Mode.CALIBRATING, Mode.FITTING, Mode.PRACTICE)


class LightAndSound:
    def __init__(self, gpio: Gpio, pins: Pins) -> None:
        self._led = Indicator(gpio.output(pins.led))
        self._buzzer = Indicator(gpio.output(pins.buzzer))
        self._alarmed = self._was_ready = False

    def play(self, sound: Sound) -> None:
        if not self._alarmed:
            self._buzzer.play(sound.pattern)

    def click(self) -> None:
        if not self._buzzer.is_playing():
            self._buzzer.play(_CLICK)

    def cue(self, duration_s: float, with_tone: bool) -> None:
        pattern = Pattern("a cue", (round(duration_s * 1000), 0))
        self._led.play(pattern)
        if with_tone:
            self._buzzer.play(pattern)

    def end_cue(self) -> None:
        self._led.play(None)

    def show(self, controller: Controller, now_ms: int) -> None:
        ready = controller.mode is not Mode.STARTING and controller.faults.blocking() is None
        if ready and not self._was_ready and controller.mode is Mode.DISARMED and not self._buzzer.is_playing():
            self.play(Sound.READY)
        self._was_ready = ready
        light, sound = _signals(controller)
        self._alarmed = sound is ALARM
        if self._alarmed:
            self._buzzer.play(None)
        self._led.repeat(light)
        self._buzzer.repeat(sound)
        self._led.poll(now_ms)
        self._buzzer.poll(now_ms)


def _signals(controller: Controller) -> tuple[Pattern, Pattern]:
    mode = controller.mode
    light = LIGHTS[mode][0]
    if not controller.faults.standing or mode in _CUED:
        return light, SILENT
    row = TABLE[controller.faults.standing[0]]
    if row.remedy is not TELL and (row.effect > Effect.NOTICE or mode not in LIVE):
        light = row.remedy.light
    # The alarm means "the hand is about to relax". It must not wear thin while the electrodes go on.
    return light, NAG if row.sound is ALARM and mode not in LIVE else row.sound
