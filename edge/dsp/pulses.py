"""Where a stimulator's pulse train lies in the sampled EEG."""

import math
from typing import NamedTuple

STRONG_DB = -30.0  # a line weaker than this, against the fundamental, gets no notch and raises no warning
_RATE_TOLERANCE = 0.006  # between the stimulator's clock and the amplifier's


class Line(NamedTuple):
    """A harmonic of the pulse train, where sampling puts it."""

    hz: float
    doubt_hz: float
    level_db: float


def lines_of(stimulation_hz: float, rate_hz: int) -> list[Line]:
    """Brief pulses have harmonics of one size, which the ADS1299's sinc³ filter then weakens."""
    lines = []
    for harmonic in range(1, math.ceil(rate_hz / stimulation_hz)):
        hz = harmonic * stimulation_hz
        angle = math.pi * hz / rate_hz
        lines.append(Line(min(hz, rate_hz - hz), hz * _RATE_TOLERANCE, 60 * math.log10(math.sin(angle) / angle)))
    return lines
