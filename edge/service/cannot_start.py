"""Shows that the box cannot start, so that it is never silently dead."""

import contextlib

from edge.clock import NS_PER_MS, Clock
from edge.config.schema import Pins
from edge.control.faults import TABLE, Fault
from edge.control.signals import Light, Player
from edge.drivers.pins import Gpio

SHOWN_MS = 10_000
_POLL_MS = 10


def show_cannot_start(gpio: Gpio, pins: Pins, clock: Clock) -> None:
    with contextlib.closing(gpio):
        led, buzzer = gpio.output(pins.led), gpio.output(pins.buzzer)
        row = TABLE[Fault.CANNOT_START]
        light, sound = Player((row.remedy.light or Light.BOX).steps_ms, 0), Player(row.sound.steps_ms, 0)
        for now_ms in range(0, SHOWN_MS, _POLL_MS):
            led.set(light.level(now_ms)[0])
            buzzer.set(sound.level(now_ms)[0])
            clock.sleep_ns(_POLL_MS * NS_PER_MS)
