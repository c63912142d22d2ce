"""The plain switch output: one isolated contact for short and one for long."""

from edge.clock import Clock
from edge.config.schema import Config
from edge.control.faults import Fault
from edge.control.values import Stimulation
from edge.drivers.pins import Gpio, Output
from edge.drivers.stimulators.latching import LatchingDriver
from edge.errors import HardwareError


class SwitchOutput(LatchingDriver):
    """A contact is closed while its channel has a pulse. The two are never closed together."""

    def __init__(self, config: Config, gpio: Gpio, clock: Clock) -> None:
        super().__init__(clock)
        channels = config.used_channels.values()
        self._contacts = {each.number: gpio.output(each.line_pin) for each in channels if each.line_pin is not None}

    @property
    def ready(self) -> bool:
        return self.fault is None

    def close(self) -> None:
        self.stop()

    def _take(self, command: Stimulation, now_ns: int) -> None:
        wanted = {pulse.channel for pulse in command.pulses}
        if len(wanted) > 1 or not wanted <= self._contacts.keys():
            self._latch(Fault.STIMULATOR_ERROR)
            return
        for channel in self._contacts.keys() - wanted:
            self._set(self._contacts[channel], False)
        self._live = bool(wanted) and self.fault is None
        if self._live:
            self._set(self._contacts[wanted.pop()], True)

    def _work(self, now_ns: int) -> None:
        """Nothing is ever due: the program times each closure."""

    def _cut(self, now_ns: int) -> None:
        self._live = False
        for contact in self._contacts.values():
            self._set(contact, False)

    def _set(self, contact: Output, closed: bool) -> None:
        try:
            contact.set(closed)
        except (HardwareError, OSError):
            self._latch(Fault.STIMULATOR_ERROR)
