"""Opens the stimulator that the config names."""

from edge.clock import Clock
from edge.config.schema import Config
from edge.drivers.pins import Gpio
from edge.drivers.stimulators.base import Stimulator
from edge.drivers.stimulators.lines import LinesStimulator
from edge.drivers.stimulators.trigger import TriggerStimulator


def open_stimulator(config: Config, gpio: Gpio, clock: Clock) -> Stimulator:
    """The output starts off. Raises HardwareError if a pin is missing or busy."""
    if config.stimulator.kind == "trigger":
        return TriggerStimulator(config, gpio, clock)
    return LinesStimulator(config, gpio, clock)
