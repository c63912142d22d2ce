"""One pin a channel, for a level-driven stimulator, an orthosis or a robot arm."""

from edge.clock import Clock
from edge.config.schema import Config
from edge.control.values import Stimulation
from edge.drivers.pins import Gpio
from edge.drivers.stimulators.gated import GatedDriver


class LinesStimulator(GatedDriver):
    """A line rises as its channel starts to ramp up and falls as it starts to ramp down.

    A pin has no half-way, so holding it through a cross-fade would drive opposing muscles or motors at once.
    """

    def __init__(self, config: Config, gpio: Gpio, clock: Clock) -> None:
        super().__init__(config.stimulator, gpio, clock)
        channels = config.used_channels.values()
        self._lines = {each.number: gpio.output(each.line_pin) for each in channels if each.line_pin is not None}
        self._currents_ma: dict[int, float] = {}
        self._high: set[int] = set()

    @property
    def ready(self) -> bool:
        return self.fault is None

    def _take(self, command: Stimulation, now_ns: int) -> None:
        before_ma, self._currents_ma = self._currents_ma, {pulse.channel: pulse.current_ma for pulse in command.pulses}
        wanted = {
            channel
            for channel, current_ma in self._currents_ma.items()
            if current_ma > before_ma.get(channel, 0)
            or (current_ma == before_ma.get(channel) and channel in self._high)
        }
        if wanted == self._high:
            return
        falling, rising, self._high = self._high - wanted, wanted - self._high, wanted
        for channel in falling:
            self._set(self._lines[channel], False)
        for channel in rising:
            self._set(self._lines[channel], self.fault is None)
        self._set_enable(bool(wanted), now_ns)

    def _work(self, now_ns: int) -> None:
        self._due_ns = self._beat(now_ns)

    def _cut(self, now_ns: int) -> None:
        super()._cut(now_ns)
        self._currents_ma, self._high = {}, set()
        for line in self._lines.values():
            self._set(line, False)
