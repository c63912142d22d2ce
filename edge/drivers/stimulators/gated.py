"""The enable and heartbeat lines, through which both pin stimulators reach the hardware cut-off."""

from edge.clock import NS_PER_MS, Clock
from edge.config.schema import StimulatorSettings
from edge.control.faults import Fault
from edge.drivers.pins import Gpio, Output
from edge.drivers.stimulators.latching import NEVER_NS, LatchingDriver
from edge.errors import HardwareError

# The one-shot restarts on rising edges, which lie at most BEAT_NS + LAPSE_NS apart unless LATE_LOOP latches.
BEAT_NS = 25 * NS_PER_MS


class GatedDriver(LatchingDriver):
    """The heartbeat runs only while enable is high, so that an enable line stuck high is cut too."""

    def __init__(self, settings: StimulatorSettings, gpio: Gpio, clock: Clock) -> None:
        super().__init__(clock)
        self._enable = gpio.output(settings.enable_pin)
        self._heartbeat = gpio.output(settings.heartbeat_pin)
        self._beat_due_ns = NEVER_NS
        self._beat_is_high = False

    def close(self) -> None:
        self.stop()

    def _set_enable(self, high: bool, now_ns: int) -> None:
        if high and (self._live or self.fault is not None):
            return
        self._live = high
        self._beat_due_ns = now_ns if high else NEVER_NS
        self._due_ns = now_ns
        self._set(self._enable, high)

    def _beat(self, now_ns: int) -> int:
        """Raise the heartbeat for one tick when it is due. Returns when to come back."""
        if self._beat_is_high:
            self._beat_is_high = False
            self._set(self._heartbeat, False)
        if now_ns < self._beat_due_ns:
            return self._beat_due_ns
        self._beat_is_high = True
        self._beat_due_ns = now_ns + BEAT_NS
        self._set(self._heartbeat, True)
        return now_ns

    def _cut(self, now_ns: int) -> None:
        self._set_enable(False, now_ns)
        self._beat(now_ns)

    def _set(self, output: Output, high: bool) -> None:
        try:
            output.set(high)
        except (HardwareError, OSError):
            self._latch(Fault.STIMULATOR_ERROR)
