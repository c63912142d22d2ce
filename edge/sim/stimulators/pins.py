"""Pin-driven stimulators behind the hardware cut-off of hw/README.md."""

from edge.clock import NS_PER_MS, NS_PER_S, Clock
from edge.config.schema import Config
from edge.control.faults import Fault
from edge.drivers.stimulators.base import Stimulator
from edge.drivers.stimulators.factory import open_stimulator
from edge.sim.gpio import SimGpio
from edge.sim.stimulators.base import MAX_VIOLATIONS

ONE_SHOT_NS = 300 * NS_PER_MS


class _BehindCutOff:
    """Output passes while enable is high and the heartbeat has risen within ONE_SHOT_NS.

    The stop button's own contact in the cut-off is left out, so that tests see what the software does about it.
    """

    faults: frozenset[Fault] = frozenset()

    def __init__(self, config: Config, gpio: SimGpio, clock: Clock) -> None:
        self.violations: list[str] = []
        self._config = config
        self._gpio = gpio
        self._clock = clock
        self._enabled = False
        self._beaten_since_enable = False
        self._cuts_at_ns = 0
        gpio.watch(config.stimulator.enable_pin, self._on_enable)
        gpio.watch(config.stimulator.heartbeat_pin, self._on_heartbeat)

    def open_driver(self) -> Stimulator:
        return open_stimulator(self._config, self._gpio, self._clock)

    def poll(self) -> None:
        """The pins call back, so nothing is left to do."""

    def inject(self, fault: Fault) -> None:
        raise ValueError(f"a {self._config.stimulator.kind} stimulator has no way to report {fault}")

    def mend(self) -> None:
        """It has no faults of its own."""

    def close(self) -> None:
        """It holds nothing."""

    def _passes(self, now_ns: int) -> bool:
        return self._enabled and now_ns < self._cuts_at_ns

    def _on_enable(self, now_ns: int, high: bool) -> None:
        self._enabled, self._beaten_since_enable = high, False

    def _on_heartbeat(self, now_ns: int, high: bool) -> None:
        if not high:
            return
        if self._beaten_since_enable and now_ns >= self._cuts_at_ns:
            self._violate("a heartbeat restarted an output that the cut-off had stopped")
        self._beaten_since_enable = self._enabled
        self._cuts_at_ns = now_ns + ONE_SHOT_NS

    def _violate(self, what: str) -> None:
        if len(self.violations) < MAX_VIOLATIONS:
            self.violations.append(what)


class EmulatedLines(_BehindCutOff):
    def __init__(self, config: Config, gpio: SimGpio, clock: Clock) -> None:
        super().__init__(config, gpio, clock)
        self._channels = {each.line_pin: each for each in config.used_channels.values() if each.line_pin is not None}

    def output(self) -> dict[int, float]:
        if not self._passes(self._clock.now_ns()):
            return {}
        return {each.number: each.current_ma for pin, each in self._channels.items() if self._gpio.level(pin)}


class EmulatedTrigger(_BehindCutOff):
    """Holds the config's program, without ramps. It steps on a rising edge, as far as `resync` promises."""

    def __init__(self, config: Config, gpio: SimGpio, clock: Clock) -> None:
        super().__init__(config, gpio, clock)
        self.phase = 0
        self.pulses_to_lose = 0
        self._resync = config.stimulator.resync
        self._pulse_ns = config.stimulator.trigger_ms * NS_PER_MS
        self._entered_ns = 0
        self._edge_ns: int | None = None
        gpio.watch(config.stimulator.trigger_pin, self._on_trigger)

    def output(self) -> dict[int, float]:
        now_ns = self._clock.now_ns()
        if not self._passes(now_ns):
            return {}
        phase, channels = self._config.program.phases[self.phase], self._config.channels
        elapsed_s = (now_ns - self._entered_ns) / NS_PER_S
        begun = (channels[name] for name in phase.channels if elapsed_s >= phase.delays_s.get(name, 0))
        return {each.number: each.current_ma for each in begun if each.current_ma}

    def mend(self) -> None:
        if not self._enabled:
            self.phase = 0

    def _on_enable(self, now_ns: int, high: bool) -> None:
        super()._on_enable(now_ns, high)
        if self._resync == "enable_resets":
            self.phase = 0
        elif high and self.phase and self._resync == "by_hand":
            self._violate(f"enabled in phase {self.phase}: Arm was pressed with the device not at rest (see `mend`)")

    def _on_trigger(self, now_ns: int, high: bool) -> None:
        if self._edge_ns is not None and now_ns - self._edge_ns < self._pulse_ns and (high or self._enabled):
            self._violate(f"a trigger {'gap' if high else 'pulse'} was shorter than trigger_ms")
        if high or self._edge_ns is not None:  # claiming the pin is no edge
            self._edge_ns = now_ns
        if not high or not (self._resync == "step_round" or self._passes(now_ns)):
            return
        if self.pulses_to_lose:
            self.pulses_to_lose -= 1
        else:
            self.phase = (self.phase + 1) % len(self._config.program.phases)
            self._entered_ns = now_ns
