"""What every amplifier, stream or file looks like to the rest of `live`."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from edge.clinic.files.signal import FULL_SCALE_UV
from edge.clinic.files.spans import Floats, Mask

_RAIL_WIDTH_UV = 0.1  # the ADS1299's last counts, however a driver scales and rounds them


class Chunk(NamedTuple):
    """Samples as they came: some may be missing, late or old."""

    microvolts: Floats  # a row a sample, a column a channel
    stamps_s: Floats  # on any one clock
    counters: Floats | None = None  # the packets' own numbers


class Source(Protocol):
    name: str
    channels: Sequence[str]
    rate_hz: float
    counter_stride: int | None  # from one sample's packet number to the next, where that is known beforehand
    mend: str  # what to do when it falls silent

    def read(self) -> Chunk | None:
        """All that has come since the last call. It does not wait."""

    def close(self) -> None: ...


def at_rail(microvolts: Floats) -> Mask:
    railed: Mask = np.abs(np.abs(microvolts) - FULL_SCALE_UV) < _RAIL_WIDTH_UV
    return railed


def numbered(count: int) -> list[str]:
    """Names for inputs whose place on the head is not known."""
    return [f"ch{number}" for number in range(1, count + 1)]
