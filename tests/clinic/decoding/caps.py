"""Synthetic many-channel recordings with a known answer."""

import edfio
import numpy as np
from scipy import signal

MOTOR = ("Fc3.", "Fcz.", "Fc4.", "C3..", "C1..", "Cz..", "C2..", "C4..", "Cp3.", "Cpz.", "Cp4.")


class Take:
    """One recording in the making: a cue every `every_s`, over pink-ish noise that the channels partly share."""

    def __init__(self, seed, labels, *, channels=MOTOR, rate_hz=160, every_s=12.0, cue_s=2.0):
        self.rng = np.random.default_rng(seed)
        self.rate_hz = rate_hz
        self.cues = [(8 + n * every_s, cue_s, str(label)) for n, label in enumerate(labels)]
        self.times_s = np.arange(round(9 + len(labels) * every_s) * rate_hz) / rate_hz
        noise = signal.lfilter([4], [1, -0.9], self.rng.standard_normal((len(channels) + 1, len(self.times_s))))
        self.microvolts = dict(zip(channels, noise[1:] + 2 * noise[0], strict=True))
        self.units = {}

    def during(self, label):
        """One from 0.3 s after each such cue, for as long as the cue lasts."""
        late_s = self.times_s - 0.3
        return sum((late_s >= at) & (late_s < at + length) for at, length, own in self.cues if own == label)

    def rhythm(self, label, channel, hz=22, microvolts=14):
        self.microvolts[channel] += microvolts * self.during(label) * np.sin(2 * np.pi * hz * self.times_s)
        return self

    def write(self, path):
        signals = [
            edfio.EdfSignal(
                np.clip(values, -3000, 3000),
                self.rate_hz,
                label=name,
                physical_dimension=self.units.get(name, "uV"),
                physical_range=(-3000, 3000),
            )
            for name, values in self.microvolts.items()
        ]
        edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*cue) for cue in self.cues]).write(path)
        return path
