"""Emulated stimulators at the level of pins and serial bytes, so that the real drivers run on them."""

from edge.clock import Clock
from edge.config.schema import Config
from edge.sim.gpio import SimGpio
from edge.sim.stimulators.base import EmulatedStimulator
from edge.sim.stimulators.pins import EmulatedLines, EmulatedTrigger

__all__ = ["EmulatedStimulator", "emulate_stimulator"]


def emulate_stimulator(config: Config, gpio: SimGpio, clock: Clock, *, pty: bool) -> EmulatedStimulator:
    """With `pty` a serial device sits on a real pseudo-terminal, else on an in-memory cable."""
    if config.stimulator.kind == "trigger":
        return EmulatedTrigger(config, gpio, clock)
    return EmulatedLines(config, gpio, clock)
