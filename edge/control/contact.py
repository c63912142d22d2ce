"""Watches the head electrodes all the time: impedance, hum, clipping and a frozen signal.

The amplifier drives 6 nA through both electrodes at a quarter of the sample rate, and the size of
that tone gives their impedance. It cannot sense with DC at once, so only while contact is bad do we
take turns with DC, whose lead-off bits name the electrode.
"""

import math
from collections import deque
from statistics import median

import numpy as np
from numpy.typing import NDArray

from edge.config.schema import Amplifier
from edge.control.faults import Fault
from edge.dsp.words import FULL_SCALE, UV_PER_COUNT

_BLOCK_S = 0.512
_TONE_PERIOD = 4
# The fundamental of a 6 nA square wave, after the converter's sinc³ filter.
_TONE_UV_PER_KOHM = 6 * 4 / math.pi * 0.730
# An open lead reads as the board's input capacitor, not as infinity: for 4.7 nF, 540 kΩ at
# 250 samples a second and 270 at 500.
_OPEN_KOHM = {250: 300.0, 500: 150.0}
_MAINS_HZ = (50, 60)
_MAINS_TOLERANCE = 0.029  # the chip's oscillator, 2.5 %, and the grid
_PADDING = 32
_CLIPPED_SHARE = 0.03
_RAIL_TO_RAIL_UV = FULL_SCALE * UV_PER_COUNT / 4
_CLEARS_AT = 0.9
_MOST_DC_BLOCKS = 5  # 6 nA takes 1.8 s to charge 4.7 nF to the comparator's threshold
_MAY_BE_A_LEAD = (Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING)


class _ToneMeter:
    """Fits the tone and the mains together: at 250 Hz, 60 Hz hum lies too near the tone to filter out."""

    def __init__(self, size: int, rate_hz: int) -> None:
        self._points = points = size * _PADDING
        window = np.hanning(size)
        self._window = window * 2 * UV_PER_COUNT / window.sum()
        self._tone = points // _TONE_PERIOD
        leak = np.fft.fft(window, points) / window.sum()
        self._bands = []
        for mains_hz in _MAINS_HZ:
            low, high = (round(mains_hz * (1 + side * _MAINS_TOLERANCE) * points / rate_hz) for side in (-1, 1))
            overlap = leak[np.arange(low, high + 1) - self._tone]
            self._bands.append((slice(low, high + 1), overlap, 1 / np.sqrt(1 - np.abs(overlap) ** 2)))

    def measure(self, counts: NDArray[np.float64]) -> tuple[float, float]:
        """The tone's peak and the hum's rms, in microvolts."""
        spectrum = np.fft.rfft((counts - counts[len(counts) // 2]) * self._window, self._points)
        tone = at_tone = complex(spectrum[self._tone])
        hum_uv = 0.0
        for band, overlap, scale in self._bands:
            unexplained = (spectrum[band] - overlap * at_tone) * scale
            best = np.abs(unexplained).argmax()
            mains = complex(unexplained[best] * scale[best])
            tone -= complex(overlap[best]).conjugate() * mains
            hum_uv = max(hum_uv, abs(mains) / math.sqrt(2))
        return abs(tone), hum_uv


class Contact:
    """Judges each half second. Two bad blocks of three raise a fault, and two good ones in a row clear it."""

    def __init__(self, settings: Amplifier) -> None:
        self.faults: frozenset[Fault] = frozenset()
        self.impedance_kohm: float | None = None  # both electrodes together
        self.hum_uv: float | None = None
        self.leads_off: tuple[str, ...] = ()
        self.electrodes: dict[str, float | None] = dict.fromkeys(settings.leads.leads)
        self.drying = False
        self.checked = False
        self.wants_dc = False
        self._settings = settings
        self._leads = ("IN1P", "REF" if settings.uses_srb1 else "IN1N")
        self._open_kohm = max(_OPEN_KOHM[settings.rate_hz], 1.25 * settings.max_impedance_kohm)
        self._size = round(_BLOCK_S * settings.rate_hz)
        self._meter = _ToneMeter(self._size, settings.rate_hz)
        self._block: list[int] = []
        self._blocks_in_mode = 0
        self._votes: dict[Fault, deque[bool]] = {}
        self._measured: deque[tuple[float, float]] = deque(maxlen=3)

    def step(self, counts: int, lost: int, lead_off: int) -> None:
        """`lead_off` is 1 for the positive lead plus 2 for the negative, and counts only while `wants_dc`."""
        block = self._block
        if lost:
            self._bridge(lost)
        block.append(counts)
        if len(block) >= self._size:
            self._judge(np.fromiter(block, np.float64, self._size), lead_off)
            block.clear()

    def _bridge(self, lost: int) -> None:
        """Fill a short gap from one period of the tone earlier, which keeps its phase."""
        block = self._block
        if lost > self._size // 8 or len(block) < _TONE_PERIOD:
            block.clear()
            return
        for _ in range(lost):
            block.append(block[-_TONE_PERIOD])

    def _judge(self, counts: NDArray[np.float64], lead_off: int) -> None:
        clipped = int(np.count_nonzero(np.abs(counts) >= FULL_SCALE)) / self._size
        self._blocks_in_mode += 1
        if self.wants_dc:
            self._judge_dc(clipped, lead_off)
            return
        findings = self._findings(counts, clipped)
        self._vote(findings)
        self.checked = True
        if self._blocks_in_mode >= 2 and any(findings.get(fault) and fault in self.faults for fault in _MAY_BE_A_LEAD):
            self._sense(dc=True)

    def _judge_dc(self, clipped: float, lead_off: int) -> None:
        """DC can show that a lead is off, but not that contact is good, so it clears nothing."""
        if lead_off:
            self.leads_off = tuple(name for bit, name in enumerate(self._leads) if lead_off >> bit & 1)
            self._vote({Fault.LEAD_OFF: True})  # a bit needs no second opinion, so it votes twice
        if lead_off or clipped == 1:
            self._vote({Fault.LEAD_OFF: True})
        # An open lead rails well within a block. Only then is it worth waiting for its bit.
        if lead_off or clipped < 0.5 or self._blocks_in_mode >= _MOST_DC_BLOCKS:
            self._sense(dc=False)

    def _sense(self, *, dc: bool) -> None:
        self.wants_dc = dc
        self._blocks_in_mode = 0

    def _findings(self, counts: NDArray[np.float64], clipped: float) -> dict[Fault, bool]:
        """What this block says. It leaves out the faults that it cannot judge."""
        tone_uv, hum_uv = self._meter.measure(counts)
        if clipped >= _CLIPPED_SHARE:
            self._show(None)
            floating = clipped == 1 or max(tone_uv, hum_uv) > _RAIL_TO_RAIL_UV
            return {Fault.CLIPPING: True, Fault.LEAD_OFF: floating}
        if tone_uv == 0 and not np.ptp(counts):
            self._show(None)
            return {Fault.STALE_SAMPLES: True}
        kohm = max(tone_uv / _TONE_UV_PER_KOHM - self._settings.series_kohm, 0.0)
        self._show((kohm, hum_uv))
        most_kohm = self._limit(Fault.POOR_CONTACT, self._settings.max_impedance_kohm)
        return {
            Fault.CLIPPING: False,
            Fault.STALE_SAMPLES: False,
            Fault.LEAD_OFF: kohm > self._open_kohm,
            Fault.POOR_CONTACT: most_kohm < kohm <= self._open_kohm,
            Fault.HUM: hum_uv > self._limit(Fault.HUM, self._settings.max_hum_uv),
        }

    def _limit(self, fault: Fault, limit: float) -> float:
        return limit * _CLEARS_AT if fault in self.faults else limit

    def _show(self, measured: tuple[float, float] | None) -> None:
        if measured is None:
            self._measured.clear()
            self.impedance_kohm = self.hum_uv = None
        else:
            self._measured.append(measured)
            self.impedance_kohm, self.hum_uv = (median(values) for values in zip(*self._measured, strict=True))
        self.drying = (self.impedance_kohm or 0) > 0.7 * self._settings.max_impedance_kohm

    def doubt(self) -> str | None:
        return next((fault.value for fault, votes in self._votes.items() if votes[-1]), None)

    def _vote(self, findings: dict[Fault, bool]) -> None:
        faults = set(self.faults)
        for fault, found in findings.items():
            if fault not in self._votes:  # the first block of all decides alone: nobody may arm on a bad one
                self._votes[fault] = deque([found and not self.checked] * 2, maxlen=3)
            votes = self._votes[fault]
            votes.append(found)
            if sum(votes) >= 2:
                faults.add(fault)
            elif not (found or votes[-2]):
                faults.discard(fault)
        if faults != self.faults:
            self.faults = frozenset(faults)
            if Fault.LEAD_OFF not in faults:
                self.leads_off = ()
