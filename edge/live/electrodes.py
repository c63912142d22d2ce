"""A trace and a plain verdict for each electrode, from its signal alone: no test current flows on a desk."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal

from edge.clinic.files.spans import Floats, Mask

_MOST_SHOWN = 16
_TRACE_S, _JUDGED_S = 4, 2
_TRACE_BAND_HZ, _TRACE_RATE_HZ = (1.0, 40.0), 100
_MAINS_HZ = (50, 60)
_FLAT_UV = 0.2  # rms: less than any amplifier's own noise with a head on it
_HUM_UV = 100.0  # rms
_MUSCLE_BAND_HZ, _MUSCLE_UV = (32, 45), 9.0  # above the rhythms and below the mains; rms
_NOISY_BAND_HZ, _NOISY_UV = (4, 32), 100.0  # above most of a blink; rms


class Electrodes:
    """Shows the channel's own electrodes first, and then as many others as there is room for."""

    def __init__(self, names: Sequence[str], used: Sequence[int], rate_hz: float) -> None:
        self.verdicts: dict[str, str] = {}  # railed, flat, hum, muscle, noisy or good; unknown without samples
        self.traces: dict[str, Any] = {}  # replaced whole, so that another thread may read it
        self._columns = list(dict.fromkeys([*used, *range(len(names))]))[:_MOST_SHOWN]
        self._names, self._rate_hz = [names[column] for column in self._columns], rate_hz
        high_pass = signal.butter(2, _TRACE_BAND_HZ[0], "highpass", fs=rate_hz, output="sos")
        self._sections = np.vstack([high_pass, signal.ellip(8, 0.1, 70, _TRACE_BAND_HZ[1], fs=rate_hz, output="sos")])
        self._filter_state: Floats | None = None
        self._new: list[tuple[Floats, Mask]] = []
        self._raw_uv = np.full((round(_JUDGED_S * rate_hz), len(self._columns)), np.nan)
        self._railed = np.zeros(self._raw_uv.shape, np.bool_)
        self._shown_uv = np.zeros((round(_TRACE_S * rate_hz), len(self._columns)))
        self._last_uv = np.zeros(len(self._columns))
        self._rows = self._judged_rows = 0
        self._judge()
        self._draw()

    def add(self, rows: Floats, at_rail: Mask) -> None:
        if len(rows):
            self._new.append((rows[:, self._columns], at_rail[:, self._columns]))
        if sum(len(new) for new, _ in self._new) >= self._rate_hz / 10:
            self._take(*(np.concatenate(parts) for parts in zip(*self._new, strict=True)))
            self._new = []
            self._draw()
        if self._rows - self._judged_rows >= self._rate_hz / 2:
            self._judge()

    def _take(self, rows: Floats, at_rail: Mask) -> None:
        self._rows += len(rows)
        self._raw_uv, self._railed = _rolled(self._raw_uv, rows), _rolled(self._railed, at_rail)
        held = np.transpose([_joined(np.append(*pair))[1:] for pair in zip(self._last_uv, rows.T, strict=True)])
        self._last_uv = held[-1]
        if self._filter_state is None:  # so that the electrodes' offsets do not ring
            self._filter_state = signal.sosfilt_zi(self._sections)[:, :, None] * held[0]
        filtered, self._filter_state = signal.sosfilt(self._sections, held, axis=0, zi=self._filter_state)
        self._shown_uv = _rolled(self._shown_uv, np.where(np.isnan(rows), np.nan, filtered))

    def _judge(self) -> None:
        self._judged_rows = self._rows
        self.verdicts = {
            name: "railed" if railed.any() else _verdict(raw_uv, self._rate_hz)
            for name, raw_uv, railed in zip(self._names, self._raw_uv.T, self._railed.T, strict=True)
        }

    def _draw(self) -> None:
        every = max(int(self._rate_hz // _TRACE_RATE_HZ), 1)
        first = (len(self._shown_uv) - self._rows) % every  # the same samples each time, or the trace shimmers
        shown_uv = self._shown_uv[first::every].round(1)
        self.traces = {"rate_hz": self._rate_hz / every, "uv": dict(zip(self._names, shown_uv.T.tolist(), strict=True))}


def spread_without_hum_uv(microvolts: Floats, rate_hz: float) -> float:
    """The rms that is left without offset, drift and mains."""
    return float(_split_hum(microvolts, rate_hz)[1].std()) if np.isfinite(microvolts).any() else 0.0


def _verdict(raw_uv: Floats, rate_hz: float) -> str:
    known = np.isfinite(raw_uv)
    if known.mean() < 0.5:
        return "unknown"
    if raw_uv[known].std() < _FLAT_UV:
        return "flat"
    hum_uv, rest_uv = _split_hum(raw_uv, rate_hz)
    if hum_uv > _HUM_UV:
        return "hum"
    window = np.hanning(len(rest_uv))
    powers = 2 * np.abs(np.fft.rfft(rest_uv * window)) ** 2 / (len(window) * (window**2).sum())
    hz = np.fft.rfftfreq(len(window), 1 / rate_hz)
    noisy_uv, muscle_uv = (
        np.sqrt(powers[(low <= hz) & (hz < high)].sum()) for low, high in (_NOISY_BAND_HZ, _MUSCLE_BAND_HZ)
    )
    if noisy_uv > _NOISY_UV:
        return "noisy"
    return "muscle" if muscle_uv > _MUSCLE_UV else "good"


def _split_hum(microvolts: Floats, rate_hz: float) -> tuple[float, Floats]:
    """The mains' rms, and the signal without it, its offset and its drift."""
    known = np.isfinite(microvolts)
    times_s = np.flatnonzero(known) / rate_hz
    waves = [wave(2 * np.pi * hz * times_s) for hz in _MAINS_HZ for wave in (np.sin, np.cos)]
    # Each wave also grows or fades, which fits a mains or an oscillator that is a little off.
    parts = np.column_stack([np.ones(len(times_s)), times_s, *waves, *(wave * times_s for wave in waves)])
    sizes = np.linalg.lstsq(parts, microvolts[known])[0]
    rest_uv = np.full(len(microvolts), np.nan)
    rest_uv[known] = microvolts[known] - parts @ sizes
    return float((parts[:, 2:] @ sizes[2:]).std()), _joined(rest_uv)


def _joined(values: Floats) -> Floats:
    """With a straight line across each gap. One value at least must be known."""
    known = np.flatnonzero(np.isfinite(values))
    joined: Floats = np.interp(np.arange(len(values)), known, values[known])
    return joined


def _rolled(kept: Any, new: Any) -> Any:
    return np.concatenate([kept, new])[-len(kept) :]
