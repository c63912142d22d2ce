"""Where a named electrode lies on the head, and which lie near it."""

import re
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

from edge.clinic.decoding.arrays import Floats

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_DRESSING = re.compile(r"^eeg[ _:-]*|[ _-]+(ref|le|avg|av|car|a1|a2|m1|m2)$")
_CROWN = re.compile(r"(FC|C|CP)[z1-6]|[FP][z1-4]")
_CENTRO_PARIETAL = re.compile(r"(C|CP)[z1-6]")
_NEIGHBOURS = 4


@cache
def _positions() -> dict[str, Floats]:
    return dict(mne.channels.make_standard_montage("easycap-M1").get_positions()["ch_pos"])


def site(channel: str) -> str | None:
    """The 10-10 name behind a label such as `Fcz.` or `EEG C3-Ref`."""
    bare = _DRESSING.sub("", channel.strip(" .").lower())
    bare = _OLD_NAMES.get(bare, bare)
    return next((name for name in _positions() if name.lower() == bare), None)


def position_m(name: str) -> Floats:
    """Towards the right ear, the nose and the crown, from the middle of the head."""
    return _positions()[name]


def on_crown(name: str | None) -> bool:
    """Over the motor strip or next to it, away from the eyes, the jaw and the visual cortex."""
    return bool(name and _CROWN.fullmatch(name))


def laplacian(names: Sequence[str | None]) -> Floats:
    """Rows that take from each centro-parietal electrode the mean of its four nearest.

    Without such names it is the common average reference, and with under three channels they stay as they are.
    """
    count = len(names)
    sites = {n: name for n, name in enumerate(names) if name}
    centres = [n for n, name in sites.items() if _CENTRO_PARIETAL.fullmatch(name)]
    if not centres or len(sites) <= _NEIGHBOURS:
        return np.eye(count) - (1 / count if count >= 3 else 0)
    rows = np.eye(count)[centres]
    for row, centre in zip(rows, centres, strict=True):
        away_m = {n: np.linalg.norm(position_m(name) - position_m(sites[centre])) for n, name in sites.items()}
        row[sorted(away_m.keys() - {centre}, key=lambda n: (away_m[n], n))[:_NEIGHBOURS]] = -1 / _NEIGHBOURS
    return rows
