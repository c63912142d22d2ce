"""Pins through gpiod 2, where the kernel stamps and numbers each edge."""

import errno
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from edge.clock import NS_PER_S
from edge.drivers.gpio.claims import STOP_THE_SERVICE, check_free, used_after_release
from edge.drivers.pins import EdgeInput, Edges, Input, Output
from edge.drivers.spi import INSTALL_MEND, NO_PI_MEND
from edge.errors import HardwareError

CONSUMER = "brainswitch"
# The header's chip has had many numbers, but keeps its label: Pi 5, Pi 4, older. Each with its kernel module.
HEADER_MODULES = {
    "pinctrl-rp1": "pinctrl_rp1",
    "pinctrl-bcm2711": "pinctrl_bcm2835",
    "pinctrl-bcm2835": "pinctrl_bcm2835",
}
_SEQUENCE_NUMBERS = 2**32


class _Line:
    """One requested line, in any of its three roles."""

    def __init__(self, pin: int, request: Any, levels: Any, *, is_output: bool) -> None:
        self._pin = pin
        self._request = request
        self._low, self._high = levels.INACTIVE, levels.ACTIVE
        self._is_output = is_output
        self._last_edge = 0

    def set(self, high: bool) -> None:
        try:
            self._live().set_value(self._pin, self._high if high else self._low)
        except OSError as error:
            raise _failure(self._pin, error) from error

    def is_high(self) -> bool:
        try:
            return self._live().get_value(self._pin) is self._high
        except OSError as error:
            raise _failure(self._pin, error) from error

    def wait(self, timeout_ns: int) -> Edges | None:
        try:
            if not self._live().wait_edge_events(timeout_ns / NS_PER_S):
                return None
            newest = self._request.read_edge_events()[-1]
        except OSError as error:
            raise _failure(self._pin, error) from error
        # The kernel keeps 16 events and drops the oldest, but its numbers count them all.
        falls = (newest.line_seqno - self._last_edge) % _SEQUENCE_NUMBERS
        self._last_edge = newest.line_seqno
        return Edges(falls, newest.timestamp_ns)

    def turn_off(self) -> None:
        if self._is_output:
            self.set(False)

    def release(self) -> None:
        self._request.release()
        self._request = None

    def _live(self) -> Any:
        if self._request is None:
            raise used_after_release(self._pin)
        return self._request


class GpiodPins:
    def __init__(self, devices: Path = Path("/dev")) -> None:
        self._gpiod = _import_gpiod()
        self.path, self.label = self._find_chip(devices)
        self._lines: dict[int, _Line] = {}

    def output(self, pin: int) -> Output:
        line = self._gpiod.line
        return self._claim(pin, direction=line.Direction.OUTPUT, output_value=line.Value.INACTIVE)

    def input(self, pin: int) -> Input:
        line = self._gpiod.line
        return self._claim(pin, direction=line.Direction.INPUT, bias=line.Bias.PULL_UP)

    def falling_edges(self, pin: int) -> EdgeInput:
        line = self._gpiod.line
        return self._claim(
            pin, direction=line.Direction.INPUT, bias=line.Bias.PULL_UP, edge_detection=line.Edge.FALLING
        )

    def close(self) -> None:
        # A Pi's kernel keeps driving a released line. One line that fails must not leave the others on.
        for line in self._lines.values():
            with suppress(HardwareError):
                line.turn_off()
        while self._lines:
            self._lines.popitem()[1].release()

    def holders(self, pins: Iterable[int]) -> dict[int, str]:
        """Who holds each of these pins that is taken. It claims none."""
        with self._gpiod.Chip(str(self.path)) as chip:
            lines = [chip.get_line_info(pin) for pin in pins]
        return {line.offset: line.consumer or "the kernel" for line in lines if line.used}

    def _claim(self, pin: int, **settings: Any) -> _Line:
        check_free(pin, self._lines)
        gpiod = self._gpiod
        try:
            request = gpiod.request_lines(str(self.path), {pin: gpiod.LineSettings(**settings)}, consumer=CONSUMER)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise _failure(pin, error) from error
            holder = self.holders([pin]).get(pin, "another program")
            mend = STOP_THE_SERVICE if holder == CONSUMER else "Stop that, or move to a free pin in the config."
            raise HardwareError(f"GPIO {pin} is busy: {holder} holds it. {mend}") from error
        self._lines[pin] = _Line(pin, request, gpiod.line.Value, is_output="output_value" in settings)
        return self._lines[pin]

    def _find_chip(self, devices: Path) -> tuple[Path, str]:
        refused = None
        for path in sorted(devices.glob("gpiochip*")):
            try:
                with self._gpiod.Chip(str(path)) as chip:
                    if (label := chip.get_info().label) in HEADER_MODULES:
                        return path, label
            except PermissionError:
                refused = path
            except OSError:
                continue  # gone, or no GPIO chip
        if refused:
            raise HardwareError(
                f"No permission to open {refused}. Run `sudo usermod -aG gpio $USER`, then log in again."
            )
        raise HardwareError(f"No {devices}/gpiochip* is a Raspberry Pi's. Run this on Raspberry Pi OS. {NO_PI_MEND}")


def _import_gpiod() -> Any:
    try:
        import gpiod
    except ImportError as error:
        raise HardwareError(f"The gpiod library is missing. {INSTALL_MEND} {NO_PI_MEND}") from error
    if not hasattr(gpiod, "request_lines"):
        raise HardwareError(f"The gpiod library is version 1, and version 2 is needed. {INSTALL_MEND}")
    return gpiod


def _failure(pin: int, error: OSError) -> HardwareError:
    return HardwareError(f"GPIO {pin} failed: {error.strerror}. Run `brainswitch doctor`.")
