"""What the samples say of leads that no test current reaches, and of a signal that is going bad."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from edge.control.tone import Floats

_SLICE_S = 0.1  # whole periods of both 50 and 60 Hz, so a mean over it holds no hum
_DRIFT_UV = 800.0  # over 0.4 s. A lost REF was measured at 2.4 mV/s or more, a seated one under 0.1
_JUMP_UV, _INPUT_JUMP_UV = 120.0, 1000.0
_NOISE_UV, _NOISE_RATIO = 100.0, 1.75  # aliasing alone makes a pulse train swell by half
_STEP_KOHM, _STEP_SHARE = 1.0, 0.06
_CREEP = 0.1  # of a step, each block: a drying electrode is followed, a lifted lead is not
_LOUD_UV = 500.0


def _slices(rows: Floats, size: int) -> Floats:
    """The newest whole ones, along a third axis."""
    return rows[:, rows.shape[1] % size :].reshape(len(rows), -1, size)


def drifts_together(inputs_uv: Floats, rate_hz: int) -> bool:
    """A lost REF moves every input the same way."""
    means = _slices(inputs_uv, round(_SLICE_S * rate_hz)).mean(axis=2)
    first = means[0].tolist()
    return bool((means[:, first.index(max(first))] - means[:, first.index(min(first))]).min() > _DRIFT_UV)


def sudden_change(rows_uv: Floats, rate_hz: int) -> str | None:
    """What would ring the detector's filters like a burst. The channel is the first row, then come its inputs."""
    size, lag = round(_SLICE_S * rate_hz), rate_hz // 250
    if rows_uv.shape[1] < 5 * size:
        return "too few samples"
    fast_uv = _slices(rows_uv[:1, lag:] - rows_uv[:1, :-lag], 2 * size).std(axis=2)
    if fast_uv.max() > max(fast_uv.min() + _NOISE_UV, fast_uv.min() * _NOISE_RATIO):
        return "sudden hum or noise"
    sums = rows_uv.cumsum(axis=1)
    moves_uv = np.sort(np.abs(sums[:, 2 * size :] - 2 * sums[:, size:-size] + sums[:, : -2 * size])) / size
    jumps_uv = moves_uv[:, -1] - 2 * moves_uv[:, moves_uv.shape[1] // 2]  # a steady stimulation artefact is no jump
    return "a jump in the signal" if jumps_uv[0] > _JUMP_UV or jumps_uv.max() > _INPUT_JUMP_UV else None


class BiasSigns:
    """Without the bias lead the test current returns by another way, so the impedances step, or hum comes in.

    They stay believable, so this only says when to look with DC.
    """

    def __init__(self) -> None:
        self._settled_kohm: list[float] = []
        self._jitter_kohm: list[float] = []
        self._last_kohm: Sequence[float] = ()
        self._hums_uv: deque[float] = deque(maxlen=4)

    def changed(self, kohm: Sequence[float], hum_uv: float) -> bool:
        """Once a block, with each input's reading and the worst input's hum."""
        last_kohm, self._last_kohm = self._last_kohm, kohm
        hums_uv = self._hums_uv
        hums_uv.append(hum_uv)
        if not last_kohm:
            self._settled_kohm, self._jitter_kohm = list(kohm), [_STEP_KOHM / 3] * len(kohm)
            return False
        if len(hums_uv) == 4 and min(hums_uv[2], hum_uv) > max(_LOUD_UV, 2 * hums_uv[0]):
            hums_uv.clear()
            return True
        for n, (now, last, settled) in enumerate(zip(kohm, last_kohm, self._settled_kohm, strict=True)):
            least, step = max(_STEP_KOHM, _STEP_SHARE * settled), (now + last) / 2 - settled
            jitter = self._jitter_kohm[n]
            self._jitter_kohm[n] += _CREEP * (min(abs(now - last), least) - jitter)
            if abs(step) > max(
                least, 2 * abs(now - last), 3 * jitter
            ):  # muscle and hum move the reading too, but never steadily
                self._settled_kohm = list(kohm)
                return True
            self._settled_kohm[n] += _CREEP * max(-least, min(step, least))
        return False
