"""The real driver on the emulated chip, in virtual time."""

import itertools
from typing import NamedTuple

from edge.config.schema import Amplifier
from edge.drivers.ads1299 import Ads1299
from edge.dsp.frames import FrameDecoder
from edge.sim.ads1299 import EmulatedAds1299
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio

ONE_INPUT = {"inputs": (), "channel": ""}


class Reading(NamedTuple):
    counts: int | None  # None for a corrupt frame
    lost: int
    lead_off: int
    drdy_ns: int
    inputs: list[int]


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
        self._decoder = FrameDecoder(self.settings.leads.inputs, self.settings.gain, 4 + 3 * channels, 1)

    def started(self):
        self.driver.power_up()
        self.driver.start()
        return self

    def read(self, samples):
        return [self.read_one() for _ in range(samples)]

    def read_one(self):
        """The next frame, decoded as a block of its own."""
        driver, decoder = self.driver, self._decoder
        if (frame := driver.read()) is None:
            return None
        decoder.raw[:] = frame
        corrupt = decoder.decode(1, 0)
        counts, *inputs = decoder.rows[0].tolist()
        lead_off = driver.leads_flagged(decoder.status & driver.lead_off_mask)
        return Reading(None if corrupt else counts, driver.lost, lead_off, driver.drdy_ns, inputs)
