"""What a calibration's resting levels say about a band that it did not measure."""

import math

import numpy as np

from edge.dsp.formats import MDB, KernelSettings


def resting_power_db(kernel: KernelSettings, band_hz: tuple[float, float]) -> float | None:
    """10 log10 of µV², read off a line through the kernel's bands. None for the published detector, which has one."""
    known = sorted(
        (_octave(band.hz), band.rest_mdb / MDB - _width_db(band.hz)) for band in kernel.bands if _is_real(band.hz)
    )
    if len(known) < 2:
        return None
    octaves, densities_db = zip(*known, strict=True)
    return float(np.interp(_octave(band_hz), octaves, densities_db)) + _width_db(band_hz)


def _is_real(band_hz: tuple[float, float]) -> bool:
    """A file's `hz` is for people, and nothing else checks it."""
    return 0 < band_hz[0] < band_hz[1] < 1000


def _octave(band_hz: tuple[float, float]) -> float:
    return (math.log2(band_hz[0]) + math.log2(band_hz[1])) / 2


def _width_db(band_hz: tuple[float, float]) -> float:
    return 10 * math.log10(band_hz[1] - band_hz[0])
