"""The LED, the buzzer, the nurse-call line and the buttons. Nothing here waits: the loop polls."""

from edge.config.schema import Pins
from edge.control.tick import Button
from edge.drivers.pins import Gpio, Input

DEBOUNCE_MS = 30
_NO_BUTTON: frozenset[Button] = frozenset()


class Contact:
    """Normally open, to ground. It is believed once it has been still for DEBOUNCE_MS."""

    def __init__(self, pin: Input) -> None:
        self._is_high = pin.is_high
        self._down = self._seen = not pin.is_high()
        self._seen_ms = 0

    def is_down(self, now_ms: int) -> bool:
        seen = not self._is_high()
        if seen != self._seen:
            self._seen, self._seen_ms = seen, now_ms
        elif seen != self._down and now_ms - self._seen_ms >= DEBOUNCE_MS:
            self._down = seen
        return self._down


class PanelPins:
    def __init__(self, gpio: Gpio, pins: Pins) -> None:
        self._outputs = [None if pin is None else gpio.output(pin) for pin in (pins.led, pins.buzzer, pins.nurse_call)]
        self._levels = (False, False, False)
        self._stop_is_high, self._stop_was_high = gpio.input(pins.stop_button).is_high, True
        wired = {
            Button.ARM: pins.arm_button,
            Button.CALIBRATE: pins.calibrate_button,
            Button.SHORT: pins.short_switch,
            Button.LONG: pins.long_switch,
            Button.CALL: pins.call_switch,
        }
        self._buttons = [(button, Contact(gpio.input(pin))) for button, pin in wired.items() if pin is not None]
        self._battery = None if pins.low_battery is None else Contact(gpio.input(pins.low_battery))

    def stop_is_open(self, hurry: bool) -> bool:
        """Stop is normally closed to ground, so that a press and a cut wire both read high.

        Two looks in a row must agree, so that one spike drops no cup; with `hurry`, one is enough.
        """
        was_high, self._stop_was_high = self._stop_was_high, self._stop_is_high()
        return self._stop_was_high and (was_high or hurry)

    def buttons_down(self, now_ms: int) -> frozenset[Button]:
        down = _NO_BUTTON
        for button, contact in self._buttons:
            if contact.is_down(now_ms):
                down |= {button}
        return down

    def battery_is_low(self, now_ms: int) -> bool:
        return self._battery is not None and self._battery.is_down(now_ms)

    def show(self, led: bool, buzzer: bool, calling: bool) -> None:
        if (led, buzzer, calling) != self._levels:
            before, self._levels = self._levels, (led, buzzer, calling)
            for output, was_high, high in zip(self._outputs, before, self._levels, strict=True):
                if output and high != was_high:
                    output.set(high)
