"""A real driver on its emulator, with a loop that turns on a virtual clock."""

from edge.clock import NS_PER_MS
from edge.config.reader import parse_config
from edge.control.values import OFF, Pulse, Stimulation
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio
from edge.sim.stimulators import emulate_stimulator

SERIAL_KINDS = ["rehastim2", "rehamove3", "p24"]
KINDS = ["trigger", "lines", *SERIAL_KINDS]
TURN_MS = 4
LINE_PINS = {1: 17, 2: 20, 3: 21}


def config_text(kind, *, numbers=(1, 2, 3), extra="", **settings):
    """The grasp program, with finger flexors at 20 mA, thumb at 16 and extensors at 12."""
    lines = ["[stimulator]", *(f"{key} = {value!r}" for key, value in {"kind": kind, **settings}.items())]
    for name, number, ma, pin in zip(
        ("finger_flexors", "thumb", "extensors"), numbers, (20, 16, 12), LINE_PINS.values(), strict=True
    ):
        lines += [f"[channels.{name}]", f"number = {number}", f"current_ma = {ma}", f"line_pin = {pin}"]
        lines += ["max_rate_hz = 100"]
    return "\n".join([*lines, extra])


def program_at(rate_hz):
    """Settings for a program that uses all three channels at this rate."""
    phases = "{name='rest', short='on'}, {name='on', channels=['finger_flexors', 'thumb', 'extensors'], short='rest'}"
    return {"program": "own", "extra": f"[programs.own]\nrate_hz = {rate_hz}\nphases = [{phases}]"}


def command(phase, currents_ma, rate_hz=25.0):
    return Stimulation(phase, rate_hz, tuple(Pulse(n, ma, 300) for n, ma in sorted(currents_ma.items())))


OPENED, GRASPED = {3: 12}, {1: 20, 2: 16}
OPEN, GRASP, RELEASE = command(1, OPENED), command(2, GRASPED), command(3, OPENED)
CYCLE = [OFF, OPEN, GRASP, RELEASE]


class Bench:
    def __init__(self, kind, *, clock=None, pty=False, config=None, **settings):
        self.config = config or parse_config(config_text(kind, **settings))
        self.clock = clock or VirtualClock()
        self.gpio = SimGpio(self.clock)
        self.emulator = emulate_stimulator(self.config, self.gpio, self.clock, pty=pty)
        self.driver = self.emulator.open_driver()

    def run(self, stimulation, ms):
        """Returns each different output that the arm got, in order."""
        seen = []
        for _ in range(max(1, ms // TURN_MS)):
            self.driver.renew(stimulation)
            if (output := self.emulator.output()) not in seen[-1:]:
                seen.append(output)
            self.clock.sleep_ns(TURN_MS * NS_PER_MS)
        return seen

    def ms_until(self, condition, stimulation=OFF, most_ms=5000):
        for elapsed_ms in range(0, most_ms + 1, TURN_MS):
            if condition():
                return elapsed_ms
            self.run(stimulation, TURN_MS)
        raise AssertionError(f"not within {most_ms} ms")

    def pause(self, ms):
        self.clock.sleep_ns(ms * NS_PER_MS)

    def arm(self):
        self.run(OFF, TURN_MS)
        if not self.config.stimulator.is_serial:  # Arm mends no cable and no pad
            self.emulator.mend()
        self.driver.reset()
        self.ms_until(lambda: self.driver.ready)
        return self

    def reach(self, phase):
        for stimulation in CYCLE[1 : phase + 1]:
            self.run(stimulation, 400)
        return self

    def commands_since(self, count):
        return [packet.command for packet in self.emulator.device.received][count:]
