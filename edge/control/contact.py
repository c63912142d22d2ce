"""Watches the head electrodes all the time: impedance, lifted leads, hum, clipping and a frozen signal.

The amplifier drives a few nA through each input at a quarter of the sample rate, and the size of that tone gives
the impedance. It cannot sense with DC at once, and DC puts a step in the EEG. So we take a look with DC, one block
long, only at the start and when something has changed. Its lead-off bits name the lead, and alone show a lost bias.
"""

import math
from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np

from edge.control.faults import Fault
from edge.control.lead_signs import BiasSigns, drifts_together, sudden_change
from edge.control.tone import TONE_PERIOD, Floats, ToneMeter
from edge.control.wiring import BIAS, ContactSettings
from edge.dsp.words import FULL_SCALE, UV_PER_COUNT

_BLOCK_S = 0.512
_SETTLE_SAMPLES = 4
_TONE_SHARE = 4 / math.pi * 0.730  # the fundamental of a square wave, after the converter's sinc³ filter
# An open lead reads as the board's input capacitor, not as infinity: for 4.7 nF, 540 kΩ at
# 250 samples a second and 270 at 500.
_OPEN_KOHM = {250: 300.0, 500: 150.0}
_LEAST_KOHM = 1.0
_BRIDGED_KOHM = 0.4  # no skin reads this low: the leads are shorted, or `series_kohm` is set too high
_CLIPPED_SHARE = 0.03
_NEAR_RAIL = 0.9 * FULL_SCALE  # a floating input was measured at 94 to 100 %
_CLEARS_AT = 0.9
_DRYING_AT, _DRYING_BLOCKS = 0.7, 6
_DOUBT_S, _DOUBT_BLOCKS = 2.0, 3  # a jolt stays in the detector's one-second mean, and a short burst is told at its end
# Each look costs the user 2 s of commands, so hints are rationed. A lost bias must still relax the hand within 15 s.
_SPARE_LOOKS, _BLOCKS_A_LOOK = 3, 14
_ALL_CLEAR = dict.fromkeys((Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM, Fault.STALE_SAMPLES), False)


class Contact:
    """Judges each half second. Two bad blocks of three raise a fault, and two good ones in a row clear it."""

    def __init__(self, settings: ContactSettings) -> None:
        self.faults: frozenset[Fault] = frozenset()
        self.impedance_kohm: float | None = None  # the channel's two sides together, as far as they can be measured
        self.electrodes: dict[str, float | None] = dict.fromkeys(settings.wiring.leads)
        self.hum_uv: float | None = None
        self.leads_off: tuple[str, ...] = ()
        self.tone_missing = False  # it reads less than the board's own resistors
        self.drying = False
        self.checked = False
        self.wants_dc = True
        self.floating = 0  # a bit for each input that must get no tone, since it would drag the others' down
        self._settings, self._wiring = settings, settings.wiring
        self._open_kohm = max(_OPEN_KOHM[settings.rate_hz], 1.25 * settings.max_impedance_kohm)
        self._size = round(_BLOCK_S * settings.rate_hz)
        self._width = 1 + len(settings.wiring.inputs)
        self._to_uv = UV_PER_COUNT * np.array([[1.0]] + [[24 / settings.gain]] * (self._width - 1))
        self._meter = ToneMeter(self._size, settings.rate_hz)
        self._bias = BiasSigns()
        self._block: list[int] = []  # for each sample, the channel and then its inputs
        self._full = self._size * self._width
        self._past_uv: deque[Floats] = deque(maxlen=math.ceil(_DOUBT_S / _BLOCK_S))
        self._votes = {fault: deque([False] * 3, maxlen=3) for fault in _ALL_CLEAR}
        self._measured: deque[tuple[float, ...]] = deque(maxlen=3)
        self._drifts: deque[bool] = deque(maxlen=4)
        self._off_by_dc: tuple[str, ...] = ()
        self._suspects: tuple[str, ...] = ()
        self._doubted: bool | None = None
        self._adrift = self._look_owed = False
        self._settling = self._calm_blocks = self._dry_blocks = 0
        self._spare_looks = float(_SPARE_LOOKS)

    def step(self, counts: int, inputs: Sequence[int], lost: int, lead_off: int) -> bool:
        """True after each block, when `wants_dc` or `floating` may have changed. `lead_off` is the driver's."""
        if self._settling:
            self._settling -= 1
            return False
        block = self._block
        if lost:
            self._bridge(lost)
        block.append(counts)
        block += inputs
        if len(block) < self._full:
            return False
        rows = self._rows(self._size)
        block.clear()
        self._past_uv.append(rows * self._to_uv)
        was_dc, self._doubted = self.wants_dc, None
        if was_dc:
            self._judge_dc(rows, lead_off)
        else:
            self._judge_tone(rows)
        if self.wants_dc != was_dc:
            self._settling, self._calm_blocks = _SETTLE_SAMPLES, 0
        return True

    def doubt(self) -> str | None:
        """Why the last two seconds cannot be trusted. It reads up to the newest sample, so it need not wait."""
        if self._calm_blocks < _DOUBT_BLOCKS:
            return "contact in doubt"
        newest_uv = self._rows(len(self._block) // self._width) * self._to_uv
        rate_hz = self._settings.rate_hz
        return sudden_change(np.hstack((*self._past_uv, newest_uv))[:, -round(_DOUBT_S * rate_hz) :], rate_hz)

    @property
    def doubted(self) -> bool:
        """As `doubt`, but worked out once a block at most, for callers that ask often."""
        if self._doubted is None:
            self._doubted = self.doubt() is not None
        return self._doubted

    @property
    def deaf(self) -> bool:
        """A lead is known to be off, so the samples are no EEG. A few large jolts raise the fault too, but not this."""
        return Fault.LEAD_OFF in self.faults and bool(self._off_by_dc or self._adrift or self.tone_missing)

    def blamed(self, fault: Fault) -> tuple[str, ...]:
        """The electrodes to see to, where they are known."""
        if fault not in (Fault.POOR_CONTACT, Fault.DRYING):
            return self.leads_off
        known = {name: kohm for name, kohm in self.electrodes.items() if kohm is not None}
        return tuple(name for name, kohm in known.items() if 2 * kohm >= max(known.values()))

    def forget(self) -> None:
        """The samples have stopped, so what was measured no longer holds."""
        self._block.clear()
        self._show(None)
        self._calm_blocks, self._look_owed = 0, True

    def _rows(self, samples: int) -> Floats:
        return np.fromiter(self._block, np.float64, samples * self._width).reshape(samples, self._width).T.copy()

    def _bridge(self, lost: int) -> None:
        """Fill a short gap from one period of the tone earlier, which keeps its phase."""
        block, period = self._block, TONE_PERIOD * self._width
        if lost > self._size // 8 or len(block) < period:
            block.clear()
            return
        for _ in range(lost * self._width):
            block.append(block[-period])

    def _judge_dc(self, rows: Floats, lead_off: int) -> None:
        """DC can show that a lead is off, but not that contact is good, so it clears nothing."""
        wiring = self._wiring
        every = (1 << len(wiring.inputs)) - 1
        railed = _mask((np.abs(rows[1:, -self._size // 4 :]).min(axis=1) > _NEAR_RAIL).tolist())
        if wiring.shared_ref:
            unflagged = every & ~lead_off
            ref_off = unflagged != 0 and unflagged & railed == unflagged
            self.floating = railed & lead_off if ref_off else railed
            bias_off = lead_off & ~railed != 0  # the whole head was charged, and REF with it
            off = self._named(self.floating) + (wiring.ref,) * ref_off + (BIAS,) * bias_off
        else:
            off = tuple(name for bit, name in enumerate(wiring.leads[:2]) if lead_off >> bit & 1)
        self._off_by_dc, self._look_owed, self.wants_dc = off, False, False
        if off or railed:
            self._suspects = off
            self._vote({Fault.LEAD_OFF: True}, sure=bool(off))

    def _judge_tone(self, rows: Floats) -> None:
        findings = self._findings(rows)
        self._vote(findings, sure=not self.checked or self._adrift)  # nobody may arm on a bad first block
        self.checked = True
        self._calm_blocks = 0 if any(findings.values()) else self._calm_blocks + 1
        self._spare_looks = min(self._spare_looks + 1 / _BLOCKS_A_LOOK, _SPARE_LOOKS)
        undecided = any(found and fault not in self.faults for fault, found in findings.items())
        if self._look_owed and self._spare_looks >= 1 and not (self.wants_dc or undecided):
            self._spare_looks -= 1
            self.wants_dc = True

    def _findings(self, rows: Floats) -> dict[Fault, bool]:
        """What this block says. It leaves out the faults that it cannot judge."""
        settings, rows_uv = self._settings, self._past_uv[-1]
        tones_uv, hums_uv = self._meter.measure(rows_uv)
        raw_kohm = [tone_uv / (_TONE_SHARE * settings.current_na) for tone_uv in tones_uv[1:]]
        kohm = [max(raw - settings.series_kohm, 0.0) for raw in raw_kohm]
        clipped = ((np.abs(rows) >= FULL_SCALE).sum(axis=1) / self._size).tolist()
        rail_to_rail_uv = FULL_SCALE * self._to_uv[1, 0] / 4
        is_open = _mask(
            [
                share == 1 or max(tone_uv, hum_uv) > rail_to_rail_uv if share >= _CLIPPED_SHARE else z > self._open_kohm
                for share, tone_uv, hum_uv, z in zip(clipped[1:], tones_uv[1:], hums_uv[1:], kohm, strict=True)
            ]
        )
        self.tone_missing = False
        if self._off_by_dc or is_open:
            self._judge_open(is_open, kohm, rails=max(clipped) >= _CLIPPED_SHARE)
            return _ALL_CLEAR | {Fault.LEAD_OFF: True}
        if clipped[0] >= _CLIPPED_SHARE:
            self._show(None)
            return {Fault.CLIPPING: True, Fault.LEAD_OFF: False}
        if tones_uv[0] < 1e-3 and not np.ptp(rows[0]):
            self._show(None)
            return {Fault.STALE_SAMPLES: True}
        if self._lost_ref(rows_uv, raw_kohm):
            self._show(None)
            return _ALL_CLEAR | {Fault.LEAD_OFF: True}
        self._look_owed |= self._wiring.shared_ref and self._bias.changed(raw_kohm, max(hums_uv))
        self._show((hums_uv[0], *kohm))
        too_high = _load_kohm(kohm) > self._limit(Fault.POOR_CONTACT, settings.max_impedance_kohm)
        return _ALL_CLEAR | {
            Fault.POOR_CONTACT: too_high or _pair_kohm(kohm) < _BRIDGED_KOHM,
            Fault.HUM: hums_uv[0] > self._limit(Fault.HUM, settings.max_hum_uv),
        }

    def _judge_open(self, is_open: int, kohm: list[float], *, rails: bool) -> None:
        wiring = self._wiring
        self._show(None)
        self.wants_dc = True
        if not self._off_by_dc:
            may_be_ref = not wiring.shared_ref or (rails and is_open.bit_count() == len(kohm))
            self._suspects = () if may_be_ref else self._named(is_open)
        elif is_open == self.floating and self._off_by_dc == self._named(is_open):
            seated = {name: round(z, 1) for name, z in zip(wiring.names, kohm, strict=True) if z < self._open_kohm}
            self.electrodes |= {name: z for name, z in seated.items() if z and name not in self._off_by_dc}

    def _lost_ref(self, rows_uv: Floats, raw_kohm: list[float]) -> bool:
        """Its tone may collapse or not, so either that or a lasting drift of every input will do."""
        wiring, drifts = self._wiring, self._drifts
        drifting = wiring.shared_ref and drifts_together(rows_uv[1:], self._settings.rate_hz)
        least_kohm = max(self._settings.series_kohm / 2, _LEAST_KOHM)
        if collapsed := _mask([raw < least_kohm for raw in raw_kohm]):
            self.tone_missing = True
            if collapsed.bit_count() < len(raw_kohm):
                self._suspects = self._named(collapsed)
            elif drifting:
                self._suspects = (wiring.ref,)
            return True
        drifts.append(drifting)
        self._adrift = sum(drifts) >= (1 if self._adrift else 3)
        if self._adrift:
            self._suspects = (wiring.ref,)
        return self._adrift

    def _named(self, mask: int) -> tuple[str, ...]:
        return tuple(name for bit, name in enumerate(self._wiring.names) if mask >> bit & 1)

    def _limit(self, fault: Fault, limit: float) -> float:
        return limit * _CLEARS_AT if fault in self.faults else limit

    def _show(self, measured: tuple[float, ...] | None) -> None:
        """The hum, then each input's impedance."""
        self.electrodes = dict.fromkeys(self.electrodes)
        if measured is None:
            self._measured.clear()
            self.impedance_kohm = self.hum_uv = None
            return
        self._measured.append(measured)
        self.hum_uv, *kohm = (median(values) for values in zip(*self._measured, strict=True))
        self.impedance_kohm = _pair_kohm(kohm)
        if self._wiring.shared_ref:  # else the tone passes through both electrodes, and shows only their sum
            self.electrodes |= {name: round(z, 1) for name, z in zip(self._wiring.names, kohm, strict=True)}
        limit_kohm = _DRYING_AT * self._settings.max_impedance_kohm * (_CLEARS_AT if self.drying else 1)
        self._dry_blocks = self._dry_blocks + 1 if (_load_kohm(kohm) > limit_kohm) != self.drying else 0
        if self._dry_blocks >= _DRYING_BLOCKS:
            self.drying, self._dry_blocks = not self.drying, 0

    def _vote(self, findings: dict[Fault, bool], *, sure: bool) -> None:
        faults = set(self.faults)
        for fault, found in findings.items():
            votes = self._votes[fault]
            votes.extend([found] * (2 if found and sure else 1))
            if sum(votes) >= 2:
                faults.add(fault)
            elif not (found or votes[-2]):
                faults.discard(fault)
        if faults != self.faults:
            self.faults = frozenset(faults)
        if not any(self._votes[Fault.LEAD_OFF]):
            self._suspects = ()
        self.leads_off = self._suspects if Fault.LEAD_OFF in faults else ()


def _mask(flags: Sequence[bool]) -> int:
    return sum(flag << bit for bit, flag in enumerate(flags))


def _pair_kohm(kohm: Sequence[float]) -> float:
    return kohm[0] + sum(kohm[1:]) / max(len(kohm) - 1, 1)


def _load_kohm(kohm: Sequence[float]) -> float:
    """What the limit applies to: good references must not hide a dry one."""
    return max(_pair_kohm(kohm), *kohm)
