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


@cache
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


def local_reference(names: Sequence[str | None]) -> Floats:
    """Rows that take from each electrode the mean of its four nearest.

    Without known places it is the common average reference, and under three channels stay as they are.
    """
    count = len(names)
    rows = np.eye(count) - (1 / count if count >= 3 else 0)
    at = {n: position_m(name) for n, name in enumerate(names) if name}
    for centre in at if len(at) > _NEIGHBOURS else ():
        away_m = {n: np.linalg.norm(at[n] - at[centre]) for n in at if n != centre}
        rows[centre] = np.eye(count)[centre]
        rows[centre, sorted(away_m, key=away_m.__getitem__)[:_NEIGHBOURS]] = -1 / _NEIGHBOURS
    return rows


def laplacian(names: Sequence[str | None]) -> Floats:
    """The local references of the centro-parietal electrodes, or of all if there are none."""
    central = [n for n, name in enumerate(names) if name and _CENTRO_PARIETAL.fullmatch(name)]
    return local_reference(names)[central or slice(None)]
