"""Turns the buttons' ups and downs into presses and holds. Nothing here counts presses."""

import math
from enum import Enum, auto
from typing import NamedTuple

from edge.control.tick import Button

HOLD_S = 3  # of Calibrate, for practice, and of a wired switch, to call
ARM_HOLD_S = 5  # longer than a slow finger stays on the button
STUCK_S = 15
JAB_S = 1.5  # a button that goes down again this soon after it came up is being jabbed
_BOUNCE_S = 0.15  # the same after a hold, which a press often follows

SPASM_S = 0.75  # the same for the user's switches


class Press(NamedTuple):
    """Of one of the user's switches."""

    down_at: int
    follows_another: bool  # too closely to have been meant


class Gesture(Enum):
    DOWN = auto()
    JAB = auto()  # down again too soon, which leads to no press or hold
    PRESS = auto()  # at the release, unless it was a hold
    HOLD = auto()


class Buttons:
    """A button that is down at power-on makes no gesture until it has been released."""

    def __init__(self, sample_rate_hz: int) -> None:
        self.down_at: dict[Button, int] = {}  # when each last went down
        self.stuck: frozenset[Button] = frozenset()
        self._rate_hz = sample_rate_hz
        self._down: frozenset[Button] | None = None
        self._jabs_until: dict[Button, float] = {}
        self._switch_up_at = -math.inf
        self._twitched: dict[Button, bool] = {}
        self._spent: set[Button] = set()

    def step(self, down: frozenset[Button], sample: int) -> list[tuple[Button, Gesture]]:
        before, self._down = self._down, down
        if before is None:
            self.down_at, self._spent = dict.fromkeys(down, sample), set(down)
        if before is None or not (down or before):
            return []
        gestures = [(button, self._gesture(button, button in before, sample)) for button in sorted(down | before)]
        self.stuck = frozenset(b for b in down if sample - self.down_at[b] >= STUCK_S * self._rate_hz)
        return [(button, gesture) for button, gesture in gestures if gesture]

    def press_of(self, switch: Button) -> Press:
        return Press(self.down_at[switch], self._twitched[switch])

    def swallow(self, button: Button) -> None:
        """Going down has done this button's work, so it makes no press or hold."""
        self._spent.add(button)

    def _gesture(self, button: Button, was_down: bool, sample: int) -> Gesture | None:
        is_down = button in (self._down or ())
        if is_down and not was_down:
            self.down_at[button] = sample
            self._twitched[button] = sample - self._switch_up_at < SPASM_S * self._rate_hz
            if button in (Button.ARM, Button.CALIBRATE) and sample < self._jabs_until.get(button, 0):
                self._spent.add(button)
                return Gesture.JAB
            return Gesture.DOWN
        hold_s = ARM_HOLD_S if button is Button.ARM else HOLD_S
        is_held = sample - self.down_at[button] >= hold_s * self._rate_hz
        if not is_down:
            if button in (Button.SHORT, Button.LONG):
                self._switch_up_at = sample
            self._jabs_until[button] = sample + (_BOUNCE_S if is_held else JAB_S) * self._rate_hz
            spent = button in self._spent
            self._spent.discard(button)
            return None if spent else Gesture.PRESS
        if is_held and button not in self._spent:
            self._spent.add(button)
            return Gesture.HOLD
        return None
