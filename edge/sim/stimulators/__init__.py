"""Emulated stimulators at the level of pins and serial bytes, so that the real drivers run on them."""

from edge.clock import Clock
from edge.config.schema import Config
from edge.sim.gpio import SimGpio
from edge.sim.stimulators.base import EmulatedStimulator
from edge.sim.stimulators.cables import InMemory, OnPseudoTerminal
from edge.sim.stimulators.contacts import EmulatedSwitch
from edge.sim.stimulators.device import SerialDevice
from edge.sim.stimulators.mid_level import P24Device, RehaMove3Device
from edge.sim.stimulators.pins import EmulatedLines, EmulatedTrigger
from edge.sim.stimulators.rehastim2 import RehaStim2Device

__all__ = ["EmulatedStimulator", "EmulatedSwitch", "emulate_stimulator"]

_DEVICES: dict[str, type[SerialDevice]] = {"rehastim2": RehaStim2Device, "rehamove3": RehaMove3Device, "p24": P24Device}


def emulate_stimulator(config: Config, gpio: SimGpio, clock: Clock, *, pty: bool) -> EmulatedStimulator:
    """With `pty` a serial device sits on a real pseudo-terminal, else on an in-memory cable."""
    kind = config.stimulator.kind
    if config.stimulator.is_serial:
        return (OnPseudoTerminal if pty else InMemory)(config, _DEVICES[kind](), clock)
    if kind == "switch":
        return EmulatedSwitch(config, gpio, clock)
    return (EmulatedTrigger if kind == "trigger" else EmulatedLines)(config, gpio, clock)
