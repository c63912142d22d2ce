"""Finds the samples that lie at the end of an amplifier's range, as those of a lifted electrode do."""

from collections.abc import Sequence

import numpy as np

from edge.clinic.files.signal import FULL_SCALE_UV
from edge.clinic.files.spans import Floats, Mask

ADS1299_RAIL_UV = FULL_SCALE_UV  # at gain 24, as on a Cyton or a PiEEG
GANGLION_RAIL_UV = 1.2e6 / (1.5 * 51)  # its reference voltage over its gain
MUSE_RAIL_UV = 1000.0
KNOWN_RAILS_UV = (MUSE_RAIL_UV, GANGLION_RAIL_UV, ADS1299_RAIL_UV)

_WIDTH_UV = 0.6  # a Muse's highest value is one count, 0.49 µV, short of its rail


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
