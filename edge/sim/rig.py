"""The whole bench below the drivers: emulated chip, pins and stimulator, a user, and a finger for the buttons."""

import heapq
import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from edge.calibration.schedule import CUE_S
from edge.clock import NS_PER_S, Clock
from edge.config.reader import default_config_text
from edge.config.schema import Config
from edge.control.gestures import HOLD_MS
from edge.control.values import Event, Symbol
from edge.drivers.pins import Gpio
from edge.drivers.spi import Spi
from edge.drivers.stimulators.base import Stimulator
from edge.dsp.words import Words, to_counts
from edge.errors import InputError
from edge.sim.ads1299 import EmulatedAds1299
from edge.sim.gpio import SimGpio
from edge.sim.stimulators import emulate_stimulator
from edge.sim.user import SimulatedUser

CONTROLS = ("arm", "stop", "calibrate", "quick", "practice", "short", "long")
_PRESS_S = 0.2
_FEEL_EVERY_NS = 19_000_000
_QUIET_COUNTS = 45  # about 1 µV


def simulated_config_text() -> str:
    """The default config as a clinician might have filled it in. The currents are those of Márquez-Chin et al."""
    currents_ma = iter((20, 14, 22, 18))
    text = re.sub(r"(?m)^current_ma = 0$", lambda _: f"current_ma = {next(currents_ma)}", default_config_text())
    return text.replace("allow_uncalibrated = false", "allow_uncalibrated = true ")


class Rig:
    """With `source`, the chip reads those words exactly, then quiet noise; else it reads the simulated user."""

    def __init__(
        self,
        config: Config,
        clock: Clock,
        *,
        user: SimulatedUser | None = None,
        source: Words | None = None,
        pty: bool = False,
    ) -> None:
        self.config, self.clock = config, clock
        self.user = user or SimulatedUser(config.amplifier.rate_hz, stimulation_hz=config.program.rate_hz)
        self.gpio = SimGpio(clock)
        self.gpio.drive(config.pins.stop_button, False)
        counts = self.user.next_counts if source is None else _played(source).__next__
        impedance_kohm = 10.0 if source is None else 0.0
        self.amplifier = EmulatedAds1299(clock, self.gpio, config.amplifier, counts, impedance_kohm=impedance_kohm)
        self.stimulator = emulate_stimulator(config, self.gpio, clock, pty=pty)
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._feel_due_ns = 0

    def open_spi(self) -> Spi:
        return self.amplifier

    def open_gpio(self) -> Gpio:
        return self.gpio

    def open_stimulator(self, gpio: Gpio) -> Stimulator:
        return self.stimulator.open_driver()

    def poll(self) -> None:
        self.stimulator.poll()
        now_ns = self.clock.now_ns()
        while self._agenda and self._agenda[0][0] <= now_ns:
            heapq.heappop(self._agenda)[2]()
        if now_ns >= self._feel_due_ns:
            self._feel_due_ns = now_ns + _FEEL_EVERY_NS
            self.user.feel(sum(self.stimulator.output().values()))

    def observe(self, event: Event) -> None:
        """The user follows the box's cues."""
        if event.kind == "cue":
            self.user.imagine(event.details["duration_s"])

    def push(self, pin: int, seconds: float = _PRESS_S, *, times: int = 1, to_high: bool = False) -> None:
        for press in range(times):
            self._later(2 * press * seconds, lambda: self.gpio.drive(pin, to_high))
            self._later((2 * press + 1) * seconds, lambda: self.gpio.drive(pin, not to_high))

    def press(self, control: str) -> None:
        """Do as the caregiver or the user would. `control` is one of CONTROLS."""
        pins = self.config.pins
        match control:
            case "arm":
                if not self.stimulator.output():
                    self.stimulator.mend()
                self.push(pins.arm_button)
            case "stop":
                self.push(pins.stop_button, 1.0, to_high=True)
            case "calibrate":
                self.push(pins.calibrate_button, HOLD_MS / 1000 + 0.5)
            case "quick" | "practice":
                self.push(pins.calibrate_button, times=2 if control == "quick" else 3)
            case "short" | "long":
                self.user.imagine(CUE_S[Symbol(control)])
            case _:
                raise InputError(f"There is no control {control!r}. Choose one of: {', '.join(CONTROLS)}.")

    def outputs(self) -> dict[str, Any]:
        """What a meter on the wires would show."""
        high_pins = [pin for pin in self.config.stimulator_pins().values() if self.gpio.level(pin)]
        return {"output_ma": self.stimulator.output(), "high_pins": high_pins}

    def close(self) -> None:
        self.stimulator.close()

    def _later(self, seconds: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (self.clock.now_ns() + round(seconds * NS_PER_S), next(self._order), action))


def _played(source: Words) -> Iterator[int]:
    last = 0
    for start in range(0, len(source), 250):
        counts = to_counts(source[start : start + 250]).tolist()
        last = counts[-1]
        yield from counts
    rng = np.random.default_rng(0)
    while True:
        yield from (last + rng.integers(-_QUIET_COUNTS, _QUIET_COUNTS, 250)).tolist()
