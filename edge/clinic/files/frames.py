"""PiEEG's dump of SPI frames: a status word and eight 24-bit counts each. It does not say at which gain."""

import re
from collections.abc import Iterable
from functools import partial

import numpy as np

from edge.clinic.files.recording import Recording, Track

FRAME = re.compile(rb"\[(\d{1,3}(?:, ?\d{1,3}){26})\]")
_UV_PER_COUNT = 4.5e6 / (2**24 - 1)


def read_frames(blocks: Iterable[bytes], name: str, rate_hz: float) -> Recording:
    parts = []
    for found in filter(None, map(FRAME.findall, blocks)):
        frames = np.loadtxt(found, np.int32, delimiter=",", ndmin=2)[:, 3:].reshape(-1, 8, 3)
        parts.append((frames[..., 0] << 24 | frames[..., 1] << 16 | frames[..., 2] << 8) >> 8)
    counts = np.concatenate(parts)
    loads = (partial(np.multiply, column, _UV_PER_COUNT) for column in counts.T)
    tracks = [Track(f"Ch{number}", rate_hz, len(counts), "uV", load) for number, load in enumerate(loads, 1)]
    note = f"{name} holds raw counts. They are scaled as PiEEG scales its own CSV files, at 0.268 uV each."
    return Recording(name, "PiEEG frames", tracks, notes=[note])
