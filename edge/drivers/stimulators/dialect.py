"""What the serial driver needs to know of one ScienceMode version."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from edge.config.schema import Config
from edge.control.faults import Fault
from edge.control.values import Pulse, Stimulation
from edge.drivers.stimulators.frames import Framing, Packet
from edge.drivers.stimulators.port import Line

# All three versions number these alike, and each answer is its request plus one.
INIT, UPDATE, STOP = 30, 32, 34
LEAD_COLOURS = ("red", "blue", "black", "white")


class Request(NamedTuple):
    command: int
    data: bytes = b""


class Reply(NamedTuple):
    """What a packet from the device means. The empty reply means nothing: the request counts as unanswered."""

    done: bool = False
    running: bool | None = None  # in the answer to a poll
    fault: Fault | None = None
    restarted: bool = False  # the device has timed out or rebooted, and is off
    respond: Packet | None = None


def period_ms(rate_hz: float) -> float:
    """Rounded up to the devices' half millisecond, so that the rate never rises."""
    return math.ceil(2000 / rate_hz) / 2


def channel_mask(channels: list[int]) -> int:
    return sum(1 << channel - 1 for channel in channels)


class Dialect(ABC):
    name: str
    line: Line
    framing: Framing
    step_ma: float
    most_ma: float
    cables: tuple[str, ...]  # the colours of channel 1, 2 and so on
    init: Request
    poll_running: Request  # feeds the device's watchdog
    poll_idle: Request

    def __init__(self, config: Config) -> None:
        self._rate_hz = config.program.rate_hz
        self._period_ms = period_ms(self._rate_hz)
        channels = sorted(config.used_channels.values(), key=lambda channel: channel.number)
        self._silent = {channel.number: Pulse(channel.number, 0, channel.width_us) for channel in channels}

    @classmethod
    def stepped_ma(cls, current_ma: float) -> float:
        return current_ma // cls.step_ma * cls.step_ma

    def update(self, command: Stimulation) -> Request:
        """Names every channel of the program, since no vendor says what becomes of one that is left out.

        Raises ValueError for a command that the device was not set up for, or cannot give.
        """
        pulses = self._silent | {pulse.channel: pulse for pulse in command.pulses}
        if command.rate_hz != self._rate_hz or len(pulses) != len(self._silent):
            raise ValueError("the rate or a channel is not the program's")
        rounded = [Pulse(channel, self.stepped_ma(ma), width_us) for channel, ma, width_us in pulses.values()]
        return Request(UPDATE, self._update_data(rounded))

    @abstractmethod
    def _update_data(self, pulses: list[Pulse]) -> bytes: ...

    @abstractmethod
    def read_answer(self, packet: Packet) -> Reply:
        """The packet answers the request in flight."""

    @abstractmethod
    def read_notice(self, packet: Packet) -> Reply:
        """The packet came unasked, or answers a request that has been given up."""
