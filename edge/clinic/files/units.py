"""Units of voltage as files spell them."""

import re
import unicodedata

import numpy as np

from edge.clinic.files.spans import Floats
from edge.dsp.words import UV_PER_COUNT

UV_PER_UNIT = {"uV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3, "counts": UV_PER_COUNT}

_VOLTAGE = re.compile(r"(?P<prefix>.*?)[ -]?v(olts?)?")
# The last three are a µ that went through the wrong code page: UTF-8, Shift JIS and DOS.
_MICRO = ("u", "μ", "micro", "mikro", "mc", "?", "\ufffd", "âμ", "\x83ê", "æ")
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"} | dict.fromkeys(_MICRO, "uV")
_UNSTATED = {"", "-", "?", "na", "n/a", "none", "unknown", "au", "a.u.", "a.u", "adc", "count", "counts", "lsb", "raw"}
# The typical step from one sample to the next. EEG in millivolts lies below this range, and noisy counts above.
_PLAUSIBLE_STEP_UV = (0.1, 20_000.0)
_PLAUSIBLE_LEVEL_UV = 5e6  # the ADS1299's whole range at gain 1


def voltage_unit(text: str) -> str | None:
    """The key of UV_PER_UNIT that the text spells, if any."""
    match = _VOLTAGE.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
    return _PREFIXES.get(match["prefix"]) if match else None


def is_other_quantity(text: str) -> bool:
    """True for a unit such as %, degC or g."""
    return voltage_unit(text) is None and text.strip().lower() not in _UNSTATED


def could_be_microvolts(values: Floats) -> bool:
    steps = np.abs(np.diff(values))
    steps = steps[steps > 0]
    if not len(steps):
        return True  # flat in any unit
    low_uv, high_uv = _PLAUSIBLE_STEP_UV
    return bool(low_uv <= np.median(steps) <= high_uv and np.nanmedian(np.abs(values)) <= _PLAUSIBLE_LEVEL_UV)
