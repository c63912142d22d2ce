"""The LED, the buzzer and the buttons. Nothing here waits: the loop polls."""

from edge.control.signals import DARK, Pattern
from edge.drivers.pins import Input, Output

DEBOUNCE_MS = 30


class Indicator:
    """An LED or an active buzzer: one pattern that repeats, and one that plays over it once."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._high = False
        self._repeating = DARK
        self._once: Pattern | None = None
        self._repeating_from_ms: int | None = None  # None: from the next poll, so that no first step is skipped
        self._once_from_ms: int | None = None
        self._next_change_ms = 0

    def repeat(self, pattern: Pattern) -> None:
        if pattern is not self._repeating:
            self._repeating, self._repeating_from_ms, self._next_change_ms = pattern, None, 0

    def play(self, pattern: Pattern | None) -> None:
        """Play once, in place of whatever was playing once. None only cuts that short."""
        self._once, self._once_from_ms, self._next_change_ms = pattern, None, 0

    def is_playing(self) -> bool:
        return self._once is not None

    def poll(self, now_ms: int) -> None:
        if now_ms < self._next_change_ms:
            return
        if self._repeating_from_ms is None:
            self._repeating_from_ms = now_ms
        if self._once_from_ms is None:
            self._once_from_ms = now_ms
        if self._once and now_ms - self._once_from_ms >= sum(self._once.steps_ms):
            self._once = None
        pattern = self._once or self._repeating
        from_ms = self._once_from_ms if self._once else self._repeating_from_ms
        left_ms = -((now_ms - from_ms) % sum(pattern.steps_ms))
        for index, step_ms in enumerate(pattern.steps_ms):
            left_ms += step_ms
            if left_ms > 0:
                self._set(index % 2 == 0)
                break
        self._next_change_ms = now_ms + left_ms

    def _set(self, high: bool) -> None:
        if high != self._high:
            self._high = high
            self._output.set(high)


class Button:
    """A normally open contact to ground, believed once it has been still for DEBOUNCE_MS."""

    def __init__(self, pin: Input) -> None:
        self._pin = pin
        self._down = self._seen = not pin.is_high()
        self._seen_ms = 0

    def is_down(self, now_ms: int) -> bool:
        seen = not self._pin.is_high()
        if seen != self._seen:
            self._seen, self._seen_ms = seen, now_ms
        elif now_ms - self._seen_ms >= DEBOUNCE_MS:
            self._down = seen
        return self._down


class StopButton:
    """Normally closed to ground, so that a press and a cut wire both read high."""

    def __init__(self, pin: Input) -> None:
        self._pin = pin
        self._was_high = True

    def is_open(self, hurry: bool) -> bool:
        """Two polls in a row must agree, so that one spike drops no cup; with `hurry`, one is enough."""
        was_high, self._was_high = self._was_high, self._pin.is_high()
        return self._was_high and (was_high or hurry)
