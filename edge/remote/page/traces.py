"""Turns the box's sample words into what the page draws: filtered microvolts, and a spectrum."""

from typing import Any

import numpy as np
from scipy import signal

from edge.dsp.words import FULL_SCALE, UV_PER_COUNT, Words, to_counts

BAND_HZ = (1.0, 40.0)  # leaves out the electrodes' drift, the mains and the impedance tone
_SPECTRUM_S = 4


class Traces:
    def __init__(self, rate_hz: int) -> None:
        self.rate_hz = rate_hz
        high_pass = signal.butter(2, BAND_HZ[0], "highpass", fs=rate_hz, output="sos")
        low_pass = signal.ellip(8, 0.1, 70, BAND_HZ[1], fs=rate_hz, output="sos")
        self._sections = np.vstack([high_pass, low_pass])
        self._settled = signal.sosfilt_zi(self._sections)
        self._state = self._settled
        self._next_s = -1.0
        self._trusted_uv = np.empty(0)

    def batch(self, first_s: float, words: Words) -> dict[str, Any]:
        microvolts = to_counts(words) * UV_PER_COUNT
        if abs(first_s - self._next_s) > 0.5 / self.rate_hz:  # after a gap, the offset must not ring
            self._state = self._settled * microvolts[0]
        self._next_s = first_s + len(words) / self.rate_hz
        shown_uv, self._state = signal.sosfilt(self._sections, microvolts, zi=self._state)
        trusted = bool((np.abs(words) < FULL_SCALE).all())
        kept = np.append(self._trusted_uv, microvolts)[-_SPECTRUM_S * self.rate_hz :]
        self._trusted_uv = kept if trusted else np.empty(0)
        return {"t": first_s, "uv": shown_uv.round(1).tolist(), "trusted": trusted}

    def spectrum_db(self) -> list[float] | None:
        """In dB of µV²/Hz at 1, 2, 3... Hz. None until a second of EEG could be trusted."""
        if len(self._trusted_uv) < self.rate_hz:
            return None
        seconds = np.lib.stride_tricks.sliding_window_view(self._trusted_uv, self.rate_hz)[:: -(self.rate_hz // 2)]
        window = np.hanning(self.rate_hz)
        spectra = np.fft.rfft((seconds - seconds.mean(axis=1, keepdims=True)) * window)[:, 1 : round(BAND_HZ[1]) + 1]
        density = 2 * (np.abs(spectra) ** 2).mean(axis=0) / (self.rate_hz * (window**2).sum())
        return [round(float(level), 1) for level in 10 * np.log10(density + 1e-6)]
