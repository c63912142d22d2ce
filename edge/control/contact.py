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
from numpy.typing import NDArray

from edge.control.faults import Fault
from edge.control.lead_signs import BiasSigns
from edge.control.wiring import BIAS, ContactSettings
from edge.dsp import jolts
from edge.dsp.contact_meter import BLOCK_ENDED, ContactMeter, Measured
from edge.dsp.tone import SURE_ERRORS
from edge.dsp.words import FULL_SCALE, UV_PER_COUNT

_SETTLE_SAMPLES = 4
_TONE_SHARE = 4 / math.pi * 0.730  # the fundamental of a square wave, after the converter's sinc³ filter
# An open lead reads as the board's input capacitor, not as infinity: for 4.7 nF, 540 kΩ at
# 250 samples a second and 270 at 500.
_OPEN_KOHM = {250: 300.0, 500: 150.0}
_LEAST_KOHM = 1.0
_BRIDGED_KOHM = 0.4  # no skin reads this low: the leads are shorted, or `series_kohm` is set too high
_EEG_MARGIN_KOHM = 1.0  # the limits allow for this much, which resting EEG leaves unsure
_SHOWN_ERROR_KOHM = 10.0  # a reading with a larger error is shown as not measured
_CLIPPED_SHARE = 0.03
_NEAR_RAIL = 0.9 * FULL_SCALE  # a floating input was measured at 94 to 100 %
_DRIFT_UV = 800.0  # over 0.4 s. A lost REF was measured at 2.4 mV/s or more, a seated one under 0.1
_VOTES = 3
_CLEARS_AT = 0.9
_DRYING_AT, _DRYING_BLOCKS = 0.7, 6
_DOUBT_BLOCKS = 3  # as long as a jolt is remembered
# Each look costs the user 2 s of commands, so hints are rationed. A lost bias must still relax the hand within 15 s.
_SPARE_LOOKS, _BLOCKS_A_LOOK = 3, 14
_ALL_CLEAR = dict.fromkeys((Fault.LEAD_OFF, Fault.POOR_CONTACT, Fault.CLIPPING, Fault.HUM, Fault.STALE_SAMPLES), False)
_DOUBTS = {
    jolts.CALM: None,
    jolts.TOO_FEW_SAMPLES: "too few samples",
    jolts.SUDDEN_NOISE: "sudden hum or noise",
    jolts.JUMP: "a jump in the signal",
}
_UNSETTLED = "contact in doubt"


class Contact:
    """Judges each half second. Two bad blocks of three raise a fault, and two good ones in a row clear it.

    Muscle and hum make the tone hard to read. A reading must pass a limit by more than its error to raise a fault.
    """

    def __init__(self, settings: ContactSettings) -> None:
        self.faults: frozenset[Fault] = frozenset()
        self.doubt: str | None = _UNSETTLED  # why the last two seconds, up to the newest sample, cannot be trusted
        self.leads_off: tuple[str, ...] = ()
        self.tone_missing = False  # it reads less than the board's own resistors
        self.drying = False
        self.checked = False
        self.wants_dc = True
        self.floating = 0  # a bit for each input that must get no tone, since it would drag the others' down
        self._settings, self._wiring = settings, settings.wiring
        self._open_kohm = max(_OPEN_KOHM[settings.rate_hz], 1.25 * settings.max_impedance_kohm)
        self._uv_per_kohm = _TONE_SHARE * settings.current_na
        self._rail_to_rail_uv = FULL_SCALE * UV_PER_COUNT * 24 / settings.gain / 4
        self._meter = ContactMeter(len(settings.wiring.inputs), settings.gain, settings.rate_hz)
        self._bias = BiasSigns(self._uv_per_kohm)
        self._votes = {fault: deque([False] * _VOTES, maxlen=_VOTES) for fault in _ALL_CLEAR}
        self._hums_uv: deque[float] = deque(maxlen=3)  # the last readings, of which the median is shown
        self._impedances_kohm: deque[list[float]] = deque(maxlen=3)
        self._seated_kohm: dict[str, float] = {}  # while other leads are off
        self._drifts: deque[bool] = deque(maxlen=4)
        self._off_by_dc: tuple[str, ...] = ()
        self._suspects: tuple[str, ...] = ()
        self._adrift = self._look_owed = False
        self._calm_blocks = self._dry_blocks = 0
        self._spare_looks = float(_SPARE_LOOKS)

    def add(self, rows: NDArray[np.int32], samples: int) -> bool:
        """Takes a tick's rows from a `FrameDecoder`. True if they end a block: then call `judge`."""
        found = self._meter.add(rows, samples)
        self.doubt = _UNSETTLED if self._calm_blocks < _DOUBT_BLOCKS else _DOUBTS[found % BLOCK_ENDED]
        return found >= BLOCK_ENDED

    def judge(self, leads_flagged: int) -> None:
        """Then sense as `wants_dc` and `floating` say, and `settle`. `leads_flagged` is the driver's."""
        block, was_dc = self._meter.measured(), self.wants_dc
        if was_dc:
            self._judge_dc(block, leads_flagged)
        else:
            self._judge_tone(block)
        if self.wants_dc != was_dc:
            self._calm_blocks = 0
        if not self._calm_blocks:
            self.doubt = _UNSETTLED

    def settle(self, earlier_samples: int) -> None:
        """The amplifier now senses as asked. So many samples from before that are still to be added."""
        self._meter.restart(earlier_samples + _SETTLE_SAMPLES)

    @property
    def hum_uv(self) -> float | None:
        return median(self._hums_uv) if self._hums_uv else None

    @property
    def impedance_kohm(self) -> float | None:
        """The channel's two sides together, as far as they can be measured."""
        return _pair_kohm(self._shown_kohm()) if self._impedances_kohm else None

    @property
    def electrodes(self) -> dict[str, float | None]:
        wiring, known = self._wiring, self._seated_kohm
        if self._impedances_kohm and wiring.shared_ref:  # else the tone passes through both, and shows only their sum
            known = dict(zip(wiring.names, self._shown_kohm(), strict=True))
        return {name: round(known[name], 1) if name in known else None for name in wiring.leads}

    @property
    def deaf(self) -> bool:
        """A lead is known to be off, so the samples are no EEG. A few large jolts raise the fault too, but not this."""
        return Fault.LEAD_OFF in self.faults and bool(self._off_by_dc or self._adrift or self.tone_missing)

    def blamed(self, fault: Fault) -> tuple[str, ...]:
        """The electrodes to see to, where they are known."""
        if fault is Fault.STALE_SAMPLES:
            return ()
        if fault not in (Fault.POOR_CONTACT, Fault.DRYING):
            return self.leads_off
        known = {name: kohm for name, kohm in self.electrodes.items() if kohm is not None}
        return tuple(name for name, kohm in known.items() if 2 * kohm >= max(known.values()))

    def forget(self) -> None:
        """The samples have stopped, so what was measured no longer holds."""
        self._meter.restart(_SETTLE_SAMPLES)
        self._show_nothing()
        self._calm_blocks, self._look_owed, self.doubt = 0, True, _UNSETTLED

    def _judge_dc(self, block: Measured, lead_off: int) -> None:
        """DC can show that a lead is off, but not that contact is good, so it clears nothing."""
        wiring = self._wiring
        every = (1 << len(wiring.inputs)) - 1
        railed = _mask([counts > _NEAR_RAIL for counts in block.least_counts[1:]])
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

    def _judge_tone(self, block: Measured) -> None:
        findings = self._findings(block)
        calm = True not in findings.values()
        if not calm or self._calm_blocks < _VOTES:  # else every vote is clear already
            self._vote(findings, sure=not self.checked or self._adrift)  # nobody may arm on a bad first block
        self.checked = True
        self._calm_blocks = self._calm_blocks + 1 if calm else 0
        self._spare_looks = min(self._spare_looks + 1 / _BLOCKS_A_LOOK, _SPARE_LOOKS)
        if self._look_owed and self._spare_looks >= 1 and not self.wants_dc:
            undecided = any(found and fault not in self.faults for fault, found in findings.items())
            if not undecided:
                self._spare_looks -= 1
                self.wants_dc = True

    def _findings(self, block: Measured) -> dict[Fault, bool]:
        """What this block says. It leaves out the faults that it cannot judge."""
        settings = self._settings
        tones_kohm = [tone_uv / self._uv_per_kohm for tone_uv in block.tone_uv[1:]]
        kohm = [max(raw - settings.series_kohm, 0.0) for raw in tones_kohm]
        error_kohm = max(block.tone_error_uv[1:]) / self._uv_per_kohm
        margin_kohm = max(SURE_ERRORS * error_kohm - _EEG_MARGIN_KOHM, 0.0)
        is_open = self._open_inputs(block)
        tone_was_missing, self.tone_missing = self.tone_missing, False
        if self._off_by_dc or is_open:
            self._judge_open(is_open, kohm, error_kohm, rails=max(block.clipped_share) >= _CLIPPED_SHARE)
            return _ALL_CLEAR | {Fault.LEAD_OFF: True}
        if block.clipped_share[0] >= _CLIPPED_SHARE:
            self._show_nothing()
            return {Fault.CLIPPING: True, Fault.LEAD_OFF: False}
        if not block.changes[0]:
            self._show_nothing()
            return {Fault.STALE_SAMPLES: True}
        if self._lost_ref(block, tones_kohm, 0.0 if tone_was_missing else margin_kohm):
            self._show_nothing()
            return _ALL_CLEAR | {Fault.LEAD_OFF: True}
        if self._wiring.shared_ref:
            self._look_owed |= self._bias.changed(block)
        self._show(block.hum_uv[0], kohm, error_kohm)
        self._follow_drying(kohm, margin_kohm)
        return _ALL_CLEAR | {
            Fault.POOR_CONTACT: self._is_poor(kohm, margin_kohm),
            Fault.HUM: block.hum_uv[0] > self._limit(Fault.HUM, settings.max_hum_uv),
        }

    def _open_inputs(self, block: Measured) -> int:
        """A bit for each. An open lead's tone is so large that this block alone shows it, in any noise."""
        open_uv, is_open = (self._open_kohm + self._settings.series_kohm) * self._uv_per_kohm, 0
        for row in range(1, len(block.tone_uv)):
            tone_uv, clipped_share = block.quick_tone_uv[row], block.clipped_share[row]
            if clipped_share >= _CLIPPED_SHARE:
                found = clipped_share == 1 or max(tone_uv, block.hum_uv[row]) > self._rail_to_rail_uv
            else:
                found = tone_uv - block.quick_error_uv[row] > open_uv
            is_open |= found << row - 1
        return is_open

    def _judge_open(self, is_open: int, kohm: list[float], error_kohm: float, *, rails: bool) -> None:
        wiring = self._wiring
        self._show_nothing()
        self.wants_dc = True
        if not self._off_by_dc:
            may_be_ref = not wiring.shared_ref or (rails and is_open.bit_count() == len(kohm))
            self._suspects = () if may_be_ref else self._named(is_open)
        elif is_open == self.floating and self._off_by_dc == self._named(is_open) and error_kohm < _SHOWN_ERROR_KOHM:
            readings = zip(wiring.names, kohm, strict=True)
            self._seated_kohm = {name: z for name, z in readings if round(z, 1) and name not in self._off_by_dc}

    def _lost_ref(self, block: Measured, tones_kohm: list[float], margin_kohm: float) -> bool:
        """Its tone may collapse or not, so either that or a lasting drift of every input, the same way, will do."""
        wiring, drifts = self._wiring, self._drifts
        drifting = wiring.shared_ref and min(block.drift_uv[1:]) > _DRIFT_UV
        least_kohm = max(self._settings.series_kohm / 2, _LEAST_KOHM) - margin_kohm
        if min(tones_kohm) < least_kohm:
            self.tone_missing = True
            if max(tones_kohm) >= least_kohm:
                self._suspects = self._named(_mask([raw < least_kohm for raw in tones_kohm]))
            elif drifting:
                self._suspects = (wiring.ref,)
            return True
        drifts.append(drifting)
        self._adrift = sum(drifts) >= (1 if self._adrift else 3)
        if self._adrift:
            self._suspects = (wiring.ref,)
        return self._adrift

    def _is_poor(self, kohm: list[float], margin_kohm: float) -> bool:
        if Fault.POOR_CONTACT in self.faults:
            margin_kohm = 0.0  # noise must not clear the fault
        too_high = _load_kohm(kohm, margin_kohm) > self._limit(Fault.POOR_CONTACT, self._settings.max_impedance_kohm)
        return too_high or _pair_kohm(kohm) + margin_kohm < _BRIDGED_KOHM

    def _follow_drying(self, kohm: list[float], margin_kohm: float) -> None:
        limit_kohm = _DRYING_AT * self._settings.max_impedance_kohm
        if self.drying:
            changed = _load_kohm(kohm, -margin_kohm) <= _CLEARS_AT * limit_kohm
        else:
            changed = _load_kohm(kohm, margin_kohm) > limit_kohm
        self._dry_blocks = self._dry_blocks + 1 if changed else 0
        if self._dry_blocks >= _DRYING_BLOCKS:
            self.drying, self._dry_blocks = not self.drying, 0

    def _named(self, mask: int) -> tuple[str, ...]:
        return tuple(name for bit, name in enumerate(self._wiring.names) if mask >> bit & 1)

    def _limit(self, fault: Fault, limit: float) -> float:
        return limit * _CLEARS_AT if fault in self.faults else limit

    def _show(self, hum_uv: float, kohm: list[float], error_kohm: float) -> None:
        self._seated_kohm = {}
        self._hums_uv.append(hum_uv)
        if error_kohm < _SHOWN_ERROR_KOHM:
            self._impedances_kohm.append(kohm)
        elif self._impedances_kohm:
            self._impedances_kohm.popleft()

    def _show_nothing(self) -> None:
        self._seated_kohm = {}
        self._hums_uv.clear()
        self._impedances_kohm.clear()

    def _shown_kohm(self) -> list[float]:
        return [median(readings) for readings in zip(*self._impedances_kohm, strict=True)]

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


def _load_kohm(kohm: Sequence[float], margin_kohm: float) -> float:
    """What the limit applies to, with each reading less the margin. Good references must not hide a dry one."""
    sides = min(len(kohm), 2)
    return max(_pair_kohm(kohm) - sides * margin_kohm, max(kohm) - margin_kohm)
