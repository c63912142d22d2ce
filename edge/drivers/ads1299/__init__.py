"""The ADS1299 as one bipolar EEG channel, formed from one or more of its inputs."""

from edge.drivers.ads1299.driver import Ads1299, Reading
from edge.drivers.ads1299.selftest import Check, SelfTest

__all__ = ["Ads1299", "Check", "Reading", "SelfTest"]
