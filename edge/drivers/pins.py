"""The pin interface that the gpiod, RPi.GPIO and simulated back ends share. Pins are BCM numbers."""

from typing import NamedTuple, Protocol


class Edges(NamedTuple):
    falls: int  # since the last wait
    timestamp_ns: int  # of the newest, on the monotonic clock


class Output(Protocol):
    def set(self, high: bool) -> None: ...


class Input(Protocol):
    def is_high(self) -> bool: ...


class EdgeInput(Protocol):
    def wait(self, timeout_ns: int) -> Edges | None:
        """The edges since the last call, waiting for one if there are none. None on a timeout."""


class Gpio(Protocol):
    """Claiming a pin that is taken, or that does not exist, raises HardwareError."""

    def output(self, pin: int) -> Output:
        """Claim a pin and drive it low in the same step."""

    def input(self, pin: int) -> Input:
        """Claim a pin with its pull-up on."""

    def falling_edges(self, pin: int) -> EdgeInput: ...

    def close(self) -> None:
        """Drive every output low, then release every pin."""
