"""Pins through the RPi.GPIO interface, which the rpi-lgpio package provides on current kernels.

Its edges come by callback on the library's thread, with no time of their own, so their stamps are late.
"""

import importlib
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from edge.clock import NS_PER_S
from edge.drivers.gpio.claims import STOP_THE_SERVICE, check_free, used_after_release
from edge.drivers.pins import EdgeInput, Edges, Input, Output
from edge.drivers.spi import NO_PI_MEND
from edge.errors import HardwareError

LIBRARY_MEND = 'Set `pins.backend = "gpiod"`, or run `sudo brainswitch install`, which fetches rpi-lgpio.'


class _Line:
    """One pin that is set up, in any of its three roles."""

    def __init__(self, pin: int, library: Any, *, is_output: bool) -> None:
        self.is_output = is_output
        self.released = False
        self._pin = pin
        self._library = library
        self._arrived = threading.Condition()
        self._falls = 0
        self._fell_ns = 0

    def set(self, high: bool) -> None:
        self._call(self._library.output, high)

    def is_high(self) -> bool:
        return bool(self._call(self._library.input))

    def wait(self, timeout_ns: int) -> Edges | None:
        if self.released:
            raise used_after_release(self._pin)
        with self._arrived:
            self._arrived.wait_for(lambda: self._falls, timeout_ns / NS_PER_S)
            falls, self._falls = self._falls, 0
            return Edges(falls, self._fell_ns) if falls else None

    def on_fall(self, _pin: int) -> None:
        with self._arrived:
            self._falls += 1
            self._fell_ns = time.monotonic_ns()
            self._arrived.notify()

    def _call(self, function: Any, *arguments: bool) -> Any:
        if self.released:
            raise used_after_release(self._pin)
        try:
            return function(self._pin, *arguments)
        except Exception as error:  # rpi-lgpio raises lgpio's own class
            raise HardwareError(f"GPIO {self._pin} failed: {error}. Run `brainswitch doctor`.") from error


class RpiPins:
    def __init__(self) -> None:
        try:
            self._library = importlib.import_module("RPi.GPIO")
            self._library.setwarnings(False)
            self._library.setmode(self._library.BCM)
        except ImportError as error:
            raise HardwareError(f"The RPi.GPIO library is missing. {LIBRARY_MEND}") from error
        except Exception as error:
            raise HardwareError(
                f"RPi.GPIO cannot start: {error}. It needs a Raspberry Pi, the group gpio and a writable working "
                f"folder. {NO_PI_MEND}"
            ) from error
        self._lines: dict[int, _Line] = {}

    def output(self, pin: int) -> Output:
        with self._claiming(pin, is_output=True) as line:
            self._library.setup(pin, self._library.OUT, initial=self._library.LOW)
        return line

    def input(self, pin: int) -> Input:
        with self._claiming(pin, is_output=False) as line:
            self._library.setup(pin, self._library.IN, pull_up_down=self._library.PUD_UP)
        return line

    def falling_edges(self, pin: int) -> EdgeInput:
        with self._claiming(pin, is_output=False) as line:
            self._library.setup(pin, self._library.IN, pull_up_down=self._library.PUD_UP)
            # Not wait_for_edge, which misses the edges between calls; and no debounce, which hides DRDY.
            self._library.add_event_detect(pin, self._library.FALLING, callback=line.on_fall)
        return line

    def close(self) -> None:
        """Outputs stay driven low, since the library's cleanup would leave them floating."""
        for line in self._lines.values():
            if line.is_output:
                with suppress(HardwareError):
                    line.set(False)
            line.released = True
        inputs = [pin for pin, line in self._lines.items() if not line.is_output]
        self._lines.clear()
        if inputs:
            self._library.cleanup(inputs)

    @contextmanager
    def _claiming(self, pin: int, *, is_output: bool) -> Iterator[_Line]:
        check_free(pin, self._lines)
        line = _Line(pin, self._library, is_output=is_output)
        try:
            yield line
        except Exception as error:
            if any(words in str(error) for words in ("busy", "not allocated")):
                raise HardwareError(f"GPIO {pin} is busy: another program holds it. {STOP_THE_SERVICE}") from error
            raise HardwareError(
                f"RPi.GPIO cannot use GPIO {pin}: {error}. It fails on a Pi 5 and from kernel 6.6 on. {LIBRARY_MEND}"
            ) from error
        self._lines[pin] = line
