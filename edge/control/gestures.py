"""Turns a debounced button's ups and downs into gestures."""

from enum import StrEnum, auto

HOLD_MS = 3000
CALL_HOLD_MS = 3000
STUCK_MS = 15_000
_PAUSE_MS = 600  # a longer pause ends a run of presses


class Gesture(StrEnum):
    DOWN = auto()
    PRESS = auto()  # at each release, unless it was a hold
    HOLD = auto()
    DOUBLE = auto()
    TRIPLE = auto()
    QUADRUPLE = auto()


class Gestures:
    """A button that is down at power-on makes no gesture until it has been released."""

    def __init__(self, hold_ms: int = HOLD_MS) -> None:
        self._hold_ms = hold_ms
        self.stuck = False
        self._down = self._spent = True
        self._changed_ms: int | None = None
        self._presses = 0

    def swallow(self) -> None:
        """The press under way has done its work, and is to be part of no other gesture."""
        self._spent, self._presses = self._down, 0

    def step(self, down: bool, now_ms: int) -> Gesture | None:
        if self._changed_ms is None:
            self._changed_ms = now_ms
        if down != self._down:
            return self._change(down, now_ms)
        lasted_ms = now_ms - self._changed_ms
        self.stuck = down and lasted_ms >= STUCK_MS
        if down and not self._spent and lasted_ms >= self._hold_ms:
            self.swallow()
            return Gesture.HOLD
        if not down and self._presses and lasted_ms >= _PAUSE_MS:
            presses, self._presses = self._presses, 0
            return {2: Gesture.DOUBLE, 3: Gesture.TRIPLE, 4: Gesture.QUADRUPLE}.get(presses)
        return None

    def _change(self, down: bool, now_ms: int) -> Gesture | None:
        spent, self._spent = self._spent, False
        self._down, self._changed_ms = down, now_ms
        if down:
            return Gesture.DOWN
        if spent:
            return None
        self._presses += 1
        return Gesture.PRESS
