"""Signs that the bias lead has come off. No test current reaches it, so the others must show it."""

import math
from collections import deque

from edge.dsp.contact_meter import Measured
from edge.dsp.tone import SURE_ERRORS

_STEP_KOHM, _STEP_SHARE = 1.0, 0.06
_QUIET_KOHM = 0.4  # the most error that resting EEG gives to one block's reading
_CREEP = 0.1  # of a step, each block: a drying electrode is followed, a lifted lead is not
_LOUD_UV = 500.0
_HUM_MEMORY_BLOCKS = 16


class BiasSigns:
    """Without the bias lead the test current returns by another way, so the impedances step, or hum comes in.

    They stay believable, so this only says when to look with DC.
    """

    def __init__(self, uv_per_kohm: float) -> None:
        self._uv_per_kohm = uv_per_kohm
        self._levels: list[_Level] = []
        self._newest_hums_uv: deque[float] = deque(maxlen=3)
        self._older_hums_uv: deque[float] = deque(maxlen=_HUM_MEMORY_BLOCKS)

    def changed(self, block: Measured) -> bool:
        """Hum that the inputs share may hide a step in them. It cancels from the channel, where steps show too."""
        readings = [self._reading(block, row) for row in range(len(block.tone_uv))]
        if not self._levels:
            self._levels = [_Level(*reading) for reading in readings]
        changed = self._hum_came(max(block.hum_uv))
        for level, reading in zip(self._levels, readings, strict=True):
            changed |= level.stepped(*reading)
        if changed:
            for level, reading in zip(self._levels, readings, strict=True):
                level.settle(*reading)
        return changed

    def _reading(self, block: Measured, row: int) -> tuple[float, float]:
        """In kΩ, with its error. That is doubled in noise, which comes in bursts: a false sign costs a look."""
        noisy = block.quick_error_uv[row] > _QUIET_KOHM * self._uv_per_kohm
        error_uv = block.tone_error_uv[row] * (2 if noisy else 1)
        return block.tone_uv[row] / self._uv_per_kohm, error_uv / self._uv_per_kohm

    def _hum_came(self, hum_uv: float) -> bool:
        """Two blocks are loud, and twice as loud as any in the seconds before. Hum that only wanders is not."""
        newest, older = self._newest_hums_uv, self._older_hums_uv
        if len(newest) == newest.maxlen:
            older.append(newest[0])
        newest.append(hum_uv)
        if hum_uv <= _LOUD_UV or not older or min(newest[1], hum_uv) <= max(_LOUD_UV, 2 * max(older)):
            return False
        older.append(hum_uv)
        return True


class _Level:
    """Where one impedance has settled."""

    def __init__(self, kohm: float, error_kohm: float) -> None:
        self._last_kohm, self._jitter_kohm = kohm, _STEP_KOHM / 3
        self._errors_kohm: deque[float] = deque(maxlen=2)
        self.settle(kohm, error_kohm)

    def settle(self, kohm: float, error_kohm: float) -> None:
        self._kohm, self._error_kohm = kohm, error_kohm

    def stepped(self, kohm: float, error_kohm: float) -> bool:
        """Two readings agree on another level. Muscle and hum move a reading too, but never steadily."""
        step, change = (kohm + self._last_kohm) / 2 - self._kohm, abs(kohm - self._last_kohm)
        least = max(_STEP_KOHM, _STEP_SHARE * self._kohm)
        self._errors_kohm.append(error_kohm)  # one block's estimate of its error may be too small by chance
        unsure = SURE_ERRORS * math.hypot(max(self._errors_kohm), self._error_kohm)
        stepped = abs(step) > max(least, 2 * change, 3 * self._jitter_kohm, unsure)
        self._last_kohm = kohm
        self._jitter_kohm += _CREEP * (min(change, least) - self._jitter_kohm)
        if 2 * error_kohm < self._error_kohm and SURE_ERRORS * self._error_kohm > least:
            self.settle(kohm, error_kohm)  # the level was taken in noise, which has passed
        elif SURE_ERRORS * error_kohm < least or error_kohm < self._error_kohm:
            self._kohm += _CREEP * max(-least, min(step, least))
        return stepped
