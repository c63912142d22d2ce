"""Units as files spell them."""

import re
import unicodedata

import numpy as np

from edge.clinic.files.spans import Floats, windows_of
from edge.dsp.words import UV_PER_COUNT

UV_PER_UNIT = {"uV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3, "counts": UV_PER_COUNT}

_VOLTAGE = re.compile(r"(?P<prefix>.*?)[ -]?v(olts?)?")
# The last three are a µ that went through the wrong code page: UTF-8, Shift JIS and DOS.
_MICRO = ("u", "μ", "micro", "mikro", "mc", "?", "\ufffd", "âμ", "\x83ê", "æ")
_PREFIXES = {"": "V", "m": "mV", "milli": "mV", "n": "nV", "nano": "nV"} | dict.fromkeys(_MICRO, "uV")
_UNSTATED = {"", "-", "?", "na", "n/a", "none", "unknown", "au", "a.u.", "a.u", "adc", "count", "counts", "lsb", "raw"}
_GARBLED = re.compile(r"[^a-z0-9]{1,4}v(olts?)?|[^\x00-\x7f].{0,4}v")
SECONDS_PER_UNIT = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
# The typical step from one sample to the next. EEG in millivolts lies below this range, and noisy counts above.
_PLAUSIBLE_STEP_UV = (0.1, 20_000.0)
_PLAUSIBLE_LEVEL_UV = 5e6  # the ADS1299's whole range at gain 1
_STEP_WINDOW = 4096


def voltage_unit(text: str) -> str | None:
    """The key of UV_PER_UNIT that the text spells, if any."""
    match = _VOLTAGE.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
    return _PREFIXES.get(match["prefix"]) if match else None


def is_other_quantity(text: str) -> bool:
    """True for a unit such as %, degC or g. A voltage with a garbled prefix counts as unstated."""
    text = text.strip().lower()
    return voltage_unit(text) is None and text not in _UNSTATED and not _GARBLED.fullmatch(text)


def could_be_microvolts(values: Floats) -> bool:
    """For a file that states no unit."""
    windows = windows_of(values, _STEP_WINDOW)
    steps = np.abs(np.diff(windows))
    steps = steps[steps > 0]
    if not len(steps):
        return True  # flat in any unit
    low_uv, high_uv = _PLAUSIBLE_STEP_UV
    return bool(low_uv <= np.median(steps) <= high_uv and np.nanmedian(np.abs(windows)) <= _PLAUSIBLE_LEVEL_UV)
