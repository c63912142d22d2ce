"""The ADS1299: its set-up, its self-test, and its frames. `edge.dsp.frames` makes the EEG channel of those."""

from edge.drivers.ads1299.driver import Ads1299
from edge.drivers.ads1299.selftest import Check, SelfTest

__all__ = ["Ads1299", "Check", "SelfTest"]
