"""Measures the test current's tone, at a quarter of the sample rate, and the mains."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TONE_PERIOD = 4
_MAINS_HZ = (50, 60)
_MAINS_TOLERANCE = 0.029  # the chip's oscillator, 2.5 %, and the grid
_PADDING = 32
_EEG_UV = 5.0  # a fit this small is more likely EEG than mains, and taking it off would only add noise


class ToneMeter:
    """Fits the tone and the mains together: at 250 Hz, 60 Hz hum lies too near the tone to filter out."""

    def __init__(self, size: int, rate_hz: int) -> None:
        points, window = size * _PADDING, np.hanning(size)
        window /= window.sum()
        turns = -2j * np.pi * np.arange(size) / points
        tone = points // TONE_PERIOD
        at_tone = 2 * window * np.exp(turns * tone)
        columns = [at_tone[np.newaxis]]
        self._bands = []
        for mains_hz in _MAINS_HZ:
            low, high = (round(mains_hz * (1 + side * _MAINS_TOLERANCE) * points / rate_hz) for side in (-1, 1))
            bins = np.arange(low, high + 1)
            overlap = np.exp(np.outer(bins - tone, turns)) @ window
            scale = 1 / np.sqrt(1 - np.abs(overlap) ** 2)
            first = sum(map(len, columns))
            # What the tone does not explain at each frequency that the mains may have.
            unexplained = 2 * window * np.exp(np.outer(bins, turns)) - np.outer(overlap, at_tone)
            columns.append(unexplained * scale[:, np.newaxis])
            self._bands.append((slice(first, first + len(bins)), overlap.conjugate().tolist(), scale.tolist()))
        self._basis = np.ascontiguousarray(np.vstack(columns).T).view(np.float64)

    def measure(self, rows_uv: Floats) -> tuple[list[float], list[float]]:
        """For each row, the tone's peak and the hum's rms."""
        fits = ((rows_uv - rows_uv.mean(axis=1, keepdims=True)) @ self._basis).view(np.complex128)
        sizes = np.abs(fits)
        tones, hums_uv = fits[:, 0].tolist(), [0.0] * len(fits)
        for band, overlap, scale in self._bands:
            for row, best in enumerate(sizes[:, band].argmax(axis=1).tolist()):
                fit = complex(fits[row, band.start + best])
                mains, weight = fit * scale[best], abs(fit) ** 4
                tones[row] -= overlap[best] * mains * weight / (weight + _EEG_UV**4)
                hums_uv[row] = max(hums_uv[row], abs(mains) / math.sqrt(2))
        return [abs(tone) for tone in tones], hums_uv
