"""brainswitch: a one-channel EEG switch that drives a hand grasp."""

__version__ = "0.1.0"
