"""Finds the samples that lie at the end of an amplifier's range, or slide towards it, as a lifted electrode's do."""

from collections.abc import Sequence

import numpy as np

from edge.clinic.files.signal import FULL_SCALE_UV
from edge.clinic.files.spans import Floats, Mask

ADS1299_RAIL_UV = FULL_SCALE_UV  # at gain 24, as on a Cyton or a PiEEG
GANGLION_RAIL_UV = 1.2e6 / (1.5 * 51)  # its reference voltage over its gain
MUSE_RAIL_UV = 1000.0
KNOWN_RAILS_UV = (MUSE_RAIL_UV, GANGLION_RAIL_UV, ADS1299_RAIL_UV)

_WIDTH_UV = 0.6  # a Muse's highest value is one count, 0.49 µV, short of its rail
_LEVEL_S = 0.1  # whole cycles of either mains
_MOST_SLIDE_UV = 1000.0  # from one such stretch to the next: several times a blink


class Rails:
    """A stream does not name its amplifier, so each known rail counts until a sample has passed beyond it."""

    def __init__(self, rails_uv: Sequence[float]) -> None:
        self._rails_uv = sorted(rails_uv)

    def find(self, microvolts: Floats) -> Mask:
        sizes_uv = np.abs(microvolts)
        while len(self._rails_uv) > 1 and (sizes_uv > self._rails_uv[0] + _WIDTH_UV).any():
            del self._rails_uv[0]
        railed: Mask = np.abs(sizes_uv - self._rails_uv[0]) < _WIDTH_UV
        return railed


class Slides:
    """The start of a slide rings in every band, and could give a switch before the rail is reached."""

    def __init__(self, rate_hz: float) -> None:
        samples = round(_LEVEL_S * rate_hz)
        self._level_change = np.repeat([1 / samples, -1 / samples], samples)
        self._before_uv: Floats = np.full(2 * samples - 1, np.nan)

    def find(self, microvolts: Floats) -> Mask:
        values = np.append(self._before_uv, microvolts)
        self._before_uv = values[len(microvolts) :]
        sliding: Mask = np.abs(np.convolve(values, self._level_change, "valid")) > _MOST_SLIDE_UV
        return sliding
