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
    poll_running: Request  # feeds the device's watchdog
    poll_idle: Request

    def __init__(self, config: Config) -> None:
        self._rate_hz = config.program.rate_hz
        self._period_ms = period_ms(self._rate_hz)
        self._channels = {channel.number: channel for channel in config.used_channels.values()}

    @classmethod
    def stepped_ma(cls, current_ma: float) -> float:
        return current_ma // cls.step_ma * cls.step_ma

    def deliverable(self, command: Stimulation) -> Stimulation:
        """In the device's steps, without the channels that come to 0 mA: enabled, they would still get test pulses."""
        stepped = (Pulse(channel, self.stepped_ma(ma), width_us) for channel, ma, width_us in command.pulses)
        return Stimulation(command.phase, command.rate_hz, tuple(pulse for pulse in stepped if pulse.current_ma))

    def risen(self, command: Stimulation, elapsed_s: float) -> Stimulation:
        """As far as each channel's slope limit lets it rise from nothing. The same object once that is all the way."""
        pulses = []
        for channel, ma, width_us in command.pulses:
            most_ma = self.step_ma + self.stepped_ma(self._channels[channel].max_slope_ma_per_s * elapsed_s)
            pulses.append(Pulse(channel, min(ma, most_ma), width_us))
        return command if tuple(pulses) == command.pulses else command._replace(pulses=tuple(pulses))

    def fits(self, command: Stimulation) -> bool:
        """Whether the rate and the channels are the program's."""
        return command.rate_hz == self._rate_hz and all(pulse.channel in self._channels for pulse in command.pulses)

    def update(self, command: Stimulation) -> Request:
        """Raises ValueError for a command that the device cannot give."""
        return Request(UPDATE, self._update_data(list(command.pulses)))

    @abstractmethod
    def init(self, command: Stimulation) -> Request:
        """Turns the high voltage on, for a run that starts with this command."""

    @abstractmethod
    def _update_data(self, pulses: list[Pulse]) -> bytes: ...

    @abstractmethod
    def read_answer(self, packet: Packet) -> Reply:
        """The packet answers the request in flight."""

    @abstractmethod
    def read_notice(self, packet: Packet) -> Reply:
        """The packet came unasked, or answers a request that has been given up."""
