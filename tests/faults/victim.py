"""The real service, wired to a stimulator that lives in the test's process and so outlives it.

Pin changes go out on a pipe as "pin level" lines. SIGUSR1 makes the next SPI transfer raise.
"""

import os
import signal
import sys
from pathlib import Path

from edge.clock import SystemClock
from edge.config.reader import parse_config
from edge.drivers.stimulators.factory import open_stimulator
from edge.service.runner import serve
from edge.service.stored_setup import load_setup
from edge.sim.rig import Rig


class WiredOut(Rig):
    def open_stimulator(self, gpio):
        return open_stimulator(self.config, gpio, self.clock)

    def press(self, control):
        self.push({"arm": self.config.pins.arm_button, "short": self.config.pins.short_switch}[control])


def main(config_path, state_dir, pipe):
    text = Path(config_path).read_text()
    config = parse_config(text)
    rig = WiredOut(config, SystemClock())
    for pin in config.stimulator_pins().values():
        rig.gpio.watch(pin, lambda _, high, pin=pin: os.write(int(pipe), b"%d %d\n" % (pin, high)))

    def broken(*_):
        raise RuntimeError("a bug in the loop")

    signal.signal(signal.SIGUSR1, lambda *_: setattr(rig.amplifier, "xfer2", broken))
    serve(load_setup(config, text, Path(state_dir)), Path(state_dir), rig)


if __name__ == "__main__":
    main(*sys.argv[1:])
