"""Each electrode's contact, and its place on a head seen from above with the nose up."""

import math
import re
from typing import Any

from edge.config.schema import Amplifier
from edge.control.faults import Fault
from edge.remote.wording import Level

Place = tuple[float, float]

_MOST_KOHM = Amplifier().max_impedance_kohm  # for a pair, so half of it is good for one
_ROWS = {"FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0, "CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_RING = 0.8  # Fpz, T7, Oz and T8 lie on it; the head's outline is 1
_CLUSTER = 0.52
# A lead's name does not say where it was put, so these places are schematic.
_LEADS = {"REF": (-1.12, 0.0), "BIAS": (1.12, 0.0), "IN1N": (-1.12, 0.0), "IN1P": (0.0, 0.0)}
_SIGNALS: dict[str, tuple[Level, str, str]] = {  # the verdicts of `live`, each with what to do
    "good": ("good", "good", ""),
    "muscle": ("fair", "muscle", "Relax the jaw, face and neck."),
    "hum": ("fair", "hum", "Add gel, check the bias lead, and move away from power cables."),
    "noisy": ("fair", "noisy", "Keep still, and fix the lead so that it cannot swing."),
    "flat": ("poor", "flat", "Check that its input is switched on and wired."),
    "railed": ("poor", "railed", "It is off or dry. If all are, check the reference."),
}


def place(name: str) -> Place | None:
    """Right and forward, for a lead or a name of the 10-10 system."""
    name = name.upper().strip(". ")
    site = re.fullmatch(r"([A-Z]+?)(Z|[1-8])", _OLD_NAMES.get(name, name))
    if not site or site[1] not in _ROWS:
        return _LEADS.get(name)
    row = _ROWS[site[1]]
    if site[2] == "Z":
        return 0.0, _RING * row / 4
    number = int(site[2])
    outward = 1 if abs(row) == 4 else (number + 1) // 2 / 4
    angle = math.radians(18 * row)
    right = _RING * outward * math.cos(angle) * (-1 if number % 2 else 1)
    return right, _RING * (row / 4 + outward**2 * (math.sin(angle) - row / 4))


def electrodes(status: dict[str, Any]) -> list[dict[str, Any]]:
    if signals := status.get("signals"):
        return _by_signal(signals)
    off = {name.lower(): name for name in status.get("leads_off") or ()}
    measured = status.get("electrodes") or {}
    listed = {name.lower() for name in measured}
    measured = measured | {name: None for key, name in off.items() if key not in listed}
    doubted = bool({Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.DRYING} & set(status["faults"]))
    places = _spread({name: place(name) for name in measured})
    found = []
    for name, kohm in measured.items():
        level, text = _contact(kohm, name.lower() in off, doubted)
        found.append({"name": name, "level": level, "text": text, "place": places[name]})
    return found


def _by_signal(verdicts: dict[str, str]) -> list[dict[str, Any]]:
    places, found = _spread({name: place(name) for name in verdicts}), []
    for name, verdict in verdicts.items():
        level, text, advice = _SIGNALS.get(verdict, ("unknown", "no samples", ""))
        found.append({"name": name, "level": level, "text": text, "advice": advice, "place": places[name]})
    return found


def _spread(places: dict[str, Place | None]) -> dict[str, Place | None]:
    """Magnify a cluster round the crown, so that its names can be read."""
    scalp = {name: at for name, at in places.items() if at and math.hypot(*at) < 1}
    reach = max((math.hypot(*at) for at in scalp.values()), default=0.0)
    zoom = max(_CLUSTER / reach, 1.0) if reach else 1.0
    return places | {name: (zoom * right, zoom * forward) for name, (right, forward) in scalp.items()}


def _contact(kohm: float | None, off: bool, doubted: bool) -> tuple[Level, str]:
    if off:
        return "poor", "off"
    if kohm is None:
        return "unknown", "not measured"
    if kohm > _MOST_KOHM:
        return "poor", f"{kohm:.0f} kΩ, poor"
    if doubted or kohm > _MOST_KOHM / 2:
        return "fair", f"{kohm:.0f} kΩ, check it"
    return "good", f"{kohm:.0f} kΩ, good"
