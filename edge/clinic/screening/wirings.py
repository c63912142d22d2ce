"""The channels that the box can wire from a cap, and how likely each is before any EEG is seen."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from edge.clinic.decoding.cap import Cap, resolve
from edge.clinic.decoding.scalp import on_crown, position_m, site
from edge.clinic.files.channels import Derivation

FIXED = ("Cz-C1+C2", "Cz-FCz", "FCz-CPz", "Cz-Fz")  # the first that the cap allows is the one to beat

_SOURCES = ("Cz", "C3", "C4")  # over the feet, the right hand and the left hand
_REACH_M = 0.08  # two steps of the 10-10 grid, or one of the 10-20
_LINK_OFF_CENTRE = 0.4  # linked references lie either side: their midpoint is this near, as a share of their distance
_FEW = 4
_NEAREST = 6


class Wiring(NamedTuple):
    """Indices count over the cap's electrodes. With no reference, the channel is taken as it was recorded."""

    channel: str  # as --channel takes it
    active: int
    references: tuple[int, ...]
    prior: float  # scales the first ranking


def find_wirings(cap: Cap) -> list[Wiring]:
    sites = cap.sites
    ready_made = [n for n, name in enumerate(cap.names) if _is_pair(name)]
    crown = [n for n, name in enumerate(sites) if on_crown(name)]
    loose = [n for n in range(len(sites)) if n not in ready_made]
    shapes: list[tuple[int, tuple[int, ...]]] = [(n, ()) for n in ready_made]
    if len(crown) >= _FEW:
        shapes += _by_position(cap, crown)
    else:
        shapes += [(n, ()) for n in loose]
        shapes += _by_likeness(cap, loose)
    spelled = ((_spell(cap, *shape), shape) for shape in shapes)
    return [Wiring(channel, *shape, _prior(cap, *shape)) for channel, shape in spelled if channel]


def fixed_wiring(cap: Cap, wirings: list[Wiring]) -> Wiring | None:
    by_sites = {_join([cap.sites[n] or "?" for n in (w.active, *w.references)]): w for w in wirings}
    return next((by_sites[channel] for channel in FIXED if channel in by_sites), None)


def _is_pair(name: str) -> bool:
    """A channel such as Fpz-Cz is bipolar already. The box could not wire the difference of two."""
    first, _, second = name.rpartition("-")
    return site(name) is None and site(first) is not None and site(second) is not None


def _by_position(cap: Cap, crown: list[int]) -> Iterator[tuple[int, tuple[int, ...]]]:
    at = {n: position_m(cap.sites[n] or "") for n in crown}
    for active in crown:
        away_m = {n: float(np.linalg.norm(at[n] - at[active])) for n in crown if n != active}
        reach_m = max(_REACH_M, min(away_m.values()))
        near = sorted((n for n in away_m if away_m[n] <= reach_m), key=lambda n: _order(cap, n))
        yield from ((active, (n,)) for n in near if _order(cap, active) < _order(cap, n))
        for first, second in combinations(near, 2):
            off_centre = np.cross((at[first] + at[second]) / 2, at[active]) / np.linalg.norm(at[active])
            if np.linalg.norm(off_centre) < _LINK_OFF_CENTRE * min(away_m[first], away_m[second]):
                yield active, (first, second)


def _by_likeness(cap: Cap, loose: list[int]) -> list[tuple[int, tuple[int, ...]]]:
    """Where names give no position, the channels most like one stand in for its neighbours. No cue is looked at."""
    steps = np.nan_to_num(np.diff(cap.microvolts[0][loose]))
    steps /= np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    shapes: dict[tuple[int, tuple[int, ...]], None] = {}
    for active, likeness in zip(loose, steps @ steps.T, strict=True):
        near = [loose[n] for n in np.argsort(-likeness) if loose[n] != active][:_NEAREST]
        for other in near:
            first, second = sorted((active, other), key=lambda n: _order(cap, n))
            shapes[first, (second,)] = None
        if len(near) >= 2:
            shapes[active, tuple(sorted(near[:2], key=lambda n: _order(cap, n)))] = None
    return list(shapes)


def _order(cap: Cap, electrode: int) -> tuple[bool, float, float, int]:
    """A channel is named from an electrode over a source, then from front to back and from left to right."""
    name = cap.sites[electrode]
    right_m, front_m, _ = position_m(name).round(3) if name else (0.0, 0.0, 0.0)
    return name not in _SOURCES, -front_m, right_m, electrode


def _prior(cap: Cap, active: int, references: tuple[int, ...]) -> float:
    name = cap.sites[active] or ""
    if name in _SOURCES:
        return 1.0
    on_strip = [(cap.sites[n] or "").startswith(("FC", "C")) for n in (active, *references)]
    return 0.9 if all(on_strip) else 0.8


def _spell(cap: Cap, active: int, references: tuple[int, ...]) -> str | None:
    """By names or else by numbers, whichever --channel reads back as these very electrodes in every file."""
    electrodes = [cap.electrodes[n] for n in (active, *references)]
    meant = [Derivation(first, tuple(rest)) for first, *rest in zip(*(e.positions for e in electrodes), strict=True)]
    for names in ([e.name for e in electrodes], [str(e.positions[0] + 1) for e in electrodes]):
        if [resolve(_join(names), recording) for recording in cap.recordings] == meant:
            return _join(names)
    return None


def _join(names: list[str]) -> str:
    return f"{names[0]}-{'+'.join(names[1:])}" if names[1:] else names[0]
