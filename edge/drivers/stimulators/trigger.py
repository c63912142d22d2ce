"""One pulse a phase, for a stimulator that holds its own sequence and tells the box nothing."""

from edge.clock import NS_PER_MS, Clock
from edge.config.schema import Config
from edge.control.faults import Fault
from edge.control.values import Stimulation
from edge.drivers.pins import Gpio
from edge.drivers.stimulators.gated import GatedDriver
from edge.drivers.stimulators.latching import NEVER_NS

_SETTLE_NS = 10 * NS_PER_MS  # for the cut-off's relay to follow enable before a pulse starts


class TriggerStimulator(GatedDriver):
    """Counts the device's phase. Where the count is in doubt, enable stays low until `resync` has settled it."""

    def __init__(self, config: Config, gpio: Gpio, clock: Clock) -> None:
        settings = config.stimulator
        super().__init__(settings, gpio, clock)
        self._trigger = gpio.output(settings.trigger_pin)
        self._resync = settings.resync
        self._phases = len(config.program.phases)
        self._pulse_ns = settings.trigger_ms * NS_PER_MS
        self._phase = 0  # the device's, once the pulses owed have gone out
        self._pulses_owed = 0
        self._trigger_is_high = False
        self._edge_due_ns = 0  # the trigger line keeps its level until then
        self.needs_person = self._resync != "enable_resets"  # at a start the device may be anywhere
        self._catching_up = False  # the device is on its way to rest, with enable low
        if not self.needs_person:
            self._hold_in_reset(clock.now_ns())

    @property
    def ready(self) -> bool:
        return self.fault is None and not self.needs_person and not self._catching_up

    def reset(self) -> None:
        super().reset()
        self.needs_person = False

    def close(self) -> None:
        super().close()
        self._set(self._trigger, False)

    def _take(self, command: Stimulation, now_ns: int) -> None:
        self._due_ns = now_ns
        steps = (command.phase - self._phase) % self._phases
        if steps == 0:
            return
        if command.phase == 0 and steps > 1:
            self._cut(now_ns)
        elif not self.ready or steps > 1:
            self._latch(Fault.STIMULATOR_ERROR)  # it could get there only by stimulating the phases between
        else:
            self._phase = command.phase
            self._pulses_owed += 1
            if not self._live:
                self._edge_due_ns = max(self._edge_due_ns, now_ns + _SETTLE_NS)
                self._set_enable(True, now_ns)

    def _work(self, now_ns: int) -> None:
        if now_ns >= self._edge_due_ns:
            self._next_edge(now_ns)
        busy = self._trigger_is_high or self._pulses_owed > 0 or self._catching_up
        if self._live and not busy and self._phase == 0 and not self._command.pulses:
            self._set_enable(False, now_ns)
        self._due_ns = min(self._beat(now_ns), self._edge_due_ns if busy else NEVER_NS)

    def _next_edge(self, now_ns: int) -> None:
        if self._trigger_is_high or self._pulses_owed:
            self._trigger_is_high = not self._trigger_is_high
            self._pulses_owed -= self._trigger_is_high
            self._edge_due_ns = now_ns + self._pulse_ns
            self._set(self._trigger, self._trigger_is_high)
        else:
            self._catching_up = False

    def _cut(self, now_ns: int) -> None:
        super()._cut(now_ns)
        if self._phase == 0 and not self._pulses_owed and not self._trigger_is_high:
            return
        if self._resync == "step_round":
            self._step_round(now_ns)  # a pulse under way runs its length, so that it surely counts
            return
        self._phase, self._pulses_owed, self._trigger_is_high = 0, 0, False
        self._set(self._trigger, False)
        if self._resync == "enable_resets":
            self._hold_in_reset(now_ns)
        else:
            self.needs_person = True
            self._edge_due_ns = now_ns + self._pulse_ns

    def _step_round(self, now_ns: int) -> None:
        self._pulses_owed = (self._pulses_owed - self._phase) % self._phases
        self._phase = 0
        self._catching_up = True
        self._edge_due_ns = max(self._edge_due_ns, now_ns + _SETTLE_NS)

    def _hold_in_reset(self, now_ns: int) -> None:
        self._catching_up = True
        self._edge_due_ns = self._due_ns = now_ns + self._pulse_ns
