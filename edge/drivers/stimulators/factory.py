"""Opens the stimulator that the config names."""

import errno

from edge.clock import Clock
from edge.config.schema import Config
from edge.drivers.pins import Gpio
from edge.drivers.stimulators.base import Stimulator
from edge.drivers.stimulators.contacts import SwitchOutput
from edge.drivers.stimulators.dialect import Dialect, period_ms
from edge.drivers.stimulators.lines import LinesStimulator
from edge.drivers.stimulators.mid_level import P24, RehaMove3
from edge.drivers.stimulators.port import Port, SerialPort
from edge.drivers.stimulators.rehastim2 import RehaStim2
from edge.drivers.stimulators.sciencemode import ScienceModeStimulator
from edge.drivers.stimulators.trigger import TriggerStimulator
from edge.errors import HardwareError

DIALECTS: dict[str, type[Dialect]] = {"rehastim2": RehaStim2, "rehamove3": RehaMove3, "p24": P24}
_MENDS: dict[int | None, str] = {
    errno.ENOENT: "it does not exist. Plug the stimulator in, or set `stimulator.port` from /dev/serial/by-id/",
    errno.EACCES: "permission is denied. Add this user to the group dialout",
    errno.EAGAIN: "another program has it open. Stop that program, which may be the brainswitch service",
}


def open_stimulator(config: Config, gpio: Gpio, clock: Clock, *, port: Port | None = None) -> Stimulator:
    """The output starts off. Raises HardwareError if a pin or the port is missing or busy."""
    if config.stimulator.is_serial:
        return open_serial_stimulator(config, clock, port=port)
    if config.stimulator.kind == "trigger":
        return TriggerStimulator(config, gpio, clock)
    if config.stimulator.kind == "switch":
        return SwitchOutput(config, gpio, clock)
    return LinesStimulator(config, gpio, clock)


def open_serial_stimulator(config: Config, clock: Clock, *, port: Port | None = None) -> Stimulator:
    """Does not wait for an answer: a device that gives none latches STIMULATOR_LINK a few seconds later."""
    dialect = DIALECTS[config.stimulator.kind](config)
    port = port or SerialPort(config.stimulator.port, dialect.line)
    try:
        port.open()
    except OSError as error:
        mend = _MENDS.get(error.errno, f"{error}. Check the cable and `stimulator.port`")
        raise HardwareError(f"Cannot open the {dialect.name}'s port {config.stimulator.port}: {mend}.") from error
    return ScienceModeStimulator(dialect, port, clock)


def delivered_rate_hz(config: Config) -> float:
    """The program's rate after the device's rounding, which is where its artefact lies in the EEG."""
    rate_hz = config.program.rate_hz
    return 1000 / period_ms(rate_hz) if config.stimulator.is_serial else rate_hz


def delivered_current_ma(config: Config, current_ma: float) -> float:
    """After a serial device's steps and ceiling, so never more than asked. The box sets no other kind's current."""
    if not config.stimulator.is_serial:
        return current_ma
    dialect = DIALECTS[config.stimulator.kind]
    return dialect.stepped_ma(min(current_ma, dialect.most_ma))


def cable_colour(config: Config, channel_number: int) -> str | None:
    """Words that fit "the ... cable", or None where the maker gives the channel no colour."""
    if not config.stimulator.is_serial:
        return None
    return dict(enumerate(DIALECTS[config.stimulator.kind].cables, start=1)).get(channel_number)
