"""Shows that the box cannot start, so that it is never silently dead."""

import contextlib

from edge.clock import NS_PER_MS, Clock
from edge.config.schema import Pins
from edge.control.faults import TABLE, Fault
from edge.drivers.panel import Indicator
from edge.drivers.pins import Gpio

SHOWN_MS = 10_000
_POLL_MS = 10


def show_cannot_start(gpio: Gpio, pins: Pins, clock: Clock) -> None:
    row = TABLE[Fault.CANNOT_START]
    with contextlib.closing(gpio):
        led, buzzer = Indicator(gpio.output(pins.led)), Indicator(gpio.output(pins.buzzer))
        led.repeat(row.remedy.light)
        buzzer.repeat(row.sound)
        for now_ms in range(0, SHOWN_MS, _POLL_MS):
            led.poll(now_ms)
            buzzer.poll(now_ms)
            clock.sleep_ns(_POLL_MS * NS_PER_MS)
