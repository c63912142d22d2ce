"""The rail and the packet counter of each board that we know, as BrainFlow's drivers hand them on."""

from functools import partial

import numpy as np

from edge.clinic.files.spans import Floats
from edge.live.counters import GanglionCounter, PacketCounter
from edge.live.rails import ADS1299_RAIL_UV, GANGLION_RAIL_UV, MUSE_RAIL_UV
from edge.live.source import Habits

_MUSE_PACKET_SAMPLES, _MUSE_WRAP = 12, 2**16

MUSE = Habits((MUSE_RAIL_UV,), partial(PacketCounter, samples=_MUSE_PACKET_SAMPLES, wrap=_MUSE_WRAP))
_GANGLION = Habits((GANGLION_RAIL_UV,), GanglionCounter)
_BOARDS = {
    "cyton": Habits((ADS1299_RAIL_UV,), PacketCounter),
    "cyton_daisy": Habits((ADS1299_RAIL_UV,), partial(PacketCounter, stride=2)),  # a sample is two packets
    "ganglion": _GANGLION,
    "ganglion_native": _GANGLION,
    "synthetic": Habits((ADS1299_RAIL_UV,), PacketCounter),
} | {f"muse_{model}{dongle}": MUSE for model in ("2016", "2", "s") for dongle in ("", "_bled")}


def habits_of(board: str) -> Habits:
    return _BOARDS.get(board, Habits())


class MuseLslNumbers:
    """Gets a Muse's packet numbers back from the time stamps of muse-lsl.

    Those are computed from a count of samples, which muse-lsl moves on by two packets too many at each loss.
    """

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last_s: float | None = None
        self._sample = -1

    def of(self, stamps_s: Floats) -> Floats:
        periods = np.diff(stamps_s, prepend=stamps_s[0] if self._last_s is None else self._last_s) * self._rate_hz
        skipped = np.rint((periods - 1) / _MUSE_PACKET_SAMPLES)
        lost = np.where(skipped > 2, skipped - 2, skipped.clip(0))  # other senders of a Muse count truly
        samples = self._sample + np.cumsum(1 + lost * _MUSE_PACKET_SAMPLES)
        self._last_s, self._sample = float(stamps_s[-1]), int(samples[-1])
        numbers: Floats = samples // _MUSE_PACKET_SAMPLES % _MUSE_WRAP
        return numbers
