"""Whether values can be EEG in microvolts. A wrong unit puts them out by a thousand or more."""

import math

import numpy as np

from edge.clinic.files.spans import Floats, windows_of

_BAND_HZ = (8, 30)  # clear of drift, blinks and mains hum
_USUAL_UV, _LEAST_UV, _MOST_UV = 4.0, 0.04, 250.0  # RMS in that band; a shorted ADS1299 gives more than the least


def odd_level(microvolts: Floats, rate_hz: float) -> str | None:
    """How the level compares with EEG's, in words, if no scalp gives it."""
    size = min(len(microvolts), round(rate_hz))
    if rate_hz <= 2 * _BAND_HZ[1] or size < rate_hz / 2:
        return None
    windows = windows_of(microvolts, size)
    windows = windows[np.isfinite(windows).all(axis=1)]
    windows = windows[np.ptp(windows, axis=1) > 0]
    if not len(windows):
        return None
    taper, hz = np.hanning(size), np.fft.rfftfreq(size, 1 / rate_hz)
    spectra = np.fft.rfft((windows - windows.mean(axis=1, keepdims=True)) * taper)
    band = np.abs(spectra[:, (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])]) ** 2
    band *= 2 * (_BAND_HZ[1] - _BAND_HZ[0]) / (rate_hz * (taper**2).sum())
    floor_uv = math.sqrt(np.median(band) / math.log(2))  # a burst or a test tone does not raise it
    if floor_uv > _MOST_UV:
        return f"about {_roughly(floor_uv / _USUAL_UV)} times that of EEG"
    whole_uv = math.sqrt(np.median(band.mean(axis=1)))
    if 0 < whole_uv < _LEAST_UV and np.median(windows.std(axis=1)) < 1:
        return f"about {_roughly(_USUAL_UV / whole_uv)} times smaller than that of EEG"
    return None


def _roughly(ratio: float) -> str:
    return f"{10 ** min(15, round(math.log10(ratio))):,}"
