"""The real driver on the emulated chip, in virtual time."""

import itertools

from edge.config.schema import Amplifier
from edge.drivers.ads1299 import Ads1299
from edge.sim.ads1299 import EmulatedAds1299
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio

ONE_INPUT = {"inputs": (), "channel": ""}


class Bench:
    """By default each sample's value is its own number, and the tone cancels, so a lost or repeated one shows."""

    def __init__(self, source=None, *, channels=8, impedance_kohm=10.0, oscillator=1.0, matched=True, **settings):
        self.settings = Amplifier(**settings)
        self.period_ns = 10**9 // self.settings.rate_hz
        self.clock = VirtualClock()
        self.gpio = SimGpio(self.clock)
        self.chip = EmulatedAds1299(
            self.clock,
            self.gpio,
            self.settings,
            source or itertools.count().__next__,
            channels=channels,
            impedance_kohm=impedance_kohm,
            oscillator=oscillator,
            matched=matched,
        )
        self.driver = Ads1299(self.chip, self.gpio, self.clock, self.settings)

    def started(self):
        self.driver.power_up()
        self.driver.start()
        return self

    def read(self, samples):
        return [self.driver.read() for _ in range(samples)]
