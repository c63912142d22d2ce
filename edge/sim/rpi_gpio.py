"""Stands in for the RPi.GPIO module, on simulated pins, with the traps of both packages that provide it."""

from collections.abc import Callable
from functools import partial

from edge.drivers.pins import Output
from edge.sim.gpio import SimGpio


class LgpioError(Exception):
    """rpi-lgpio lets lgpio's own exception through, which is no RuntimeError."""


class FakeRpiGpio:
    BCM, OUT, IN, LOW, HIGH, PUD_OFF, PUD_UP, FALLING = 11, 0, 1, 0, 1, 20, 22, 32

    def __init__(self, pins: SimGpio) -> None:
        self.holders: dict[int, str] = {}  # other processes
        self.broken: set[int] = set()
        self.floating: set[int] = set()
        self.edges_work = True  # not in the classic package, from kernel 6.6 on
        self._pins = pins
        self._mode: int | None = None
        self._directions: dict[int, int] = {}
        self._outputs: dict[int, Output] = {}
        self._callbacks: dict[int, Callable[[int], None] | None] = {}

    def setwarnings(self, value: bool) -> None:
        pass

    def setmode(self, mode: int) -> None:
        if mode != self.BCM:
            raise ValueError("An invalid mode was passed to setmode()")
        self._mode = mode

    def setup(self, pin: int, direction: int, pull_up_down: int = PUD_OFF, initial: int | None = None) -> None:
        if self._mode is None:
            raise RuntimeError("Please set pin numbering mode")
        if pin in self.holders:
            raise LgpioError("GPIO busy")
        if (pull_up_down != self.PUD_OFF) if direction == self.OUT else (initial is not None):
            raise ValueError("That parameter is not valid for this direction")
        self._directions[pin] = direction
        self.floating.discard(pin)
        if direction == self.OUT:
            if pin not in self._outputs:
                self._outputs[pin] = self._pins.output(pin)
            self._outputs[pin].set(initial != self.LOW)  # without `initial`, whatever level it had
        elif pull_up_down != self.PUD_UP:
            self.floating.add(pin)
        elif not self._pins.history(pin):
            self._pins.drive(pin, True)

    def output(self, pin: int, value: bool) -> None:
        if self._directions.get(pin) != self.OUT:
            raise RuntimeError("The GPIO channel has not been set up as an OUTPUT")
        self._check_works(pin)
        self._outputs[pin].set(bool(value))

    def input(self, pin: int) -> int:
        if pin not in self._directions:
            raise RuntimeError("You must setup() the GPIO channel first")
        self._check_works(pin)
        return int(self._pins.level(pin))

    def add_event_detect(self, pin: int, edge: int, callback: Callable[[int], None]) -> None:
        if self._directions.get(pin) != self.IN or edge != self.FALLING or self._callbacks.get(pin):
            raise RuntimeError("Conflicting edge detection, or the channel is no input")
        if not self.edges_work:
            raise RuntimeError("Failed to add edge detection")
        if pin not in self._callbacks:
            self._pins.watch(pin, partial(self._on_change, pin))
        self._callbacks[pin] = callback

    def cleanup(self, pins: list[int] | None = None) -> None:
        for pin in list(self._directions) if pins is None else pins:
            del self._directions[pin]
            self.floating.add(pin)
            if pin in self._callbacks:
                self._callbacks[pin] = None

    def _on_change(self, pin: int, _now_ns: int, high: bool) -> None:
        if not high and (callback := self._callbacks[pin]):
            callback(pin)

    def _check_works(self, pin: int) -> None:
        if pin in self.broken:
            raise LgpioError("unexpected error")
