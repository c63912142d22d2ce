"""Where a channel holds no EEG: at its amplifier's limit, or flat."""

import numpy as np

from edge.clinic.files.roles import LEAST_RAIL_UV
from edge.clinic.files.signal import FULL_SCALE_UV
from edge.clinic.files.spans import Floats, Mask, mask_of, spans_of

# Many writers fit the range to the data, so that a peak touches it. A rail lasts.
_RAIL_S, _RAIL_SAMPLES = 0.012, 3
_ADS1299_RAIL_UV = (FULL_SCALE_UV - 0.01, FULL_SCALE_UV + 0.1)  # its last counts at gain 24, as text rounds them
_FLAT_S, _FLAT_SAMPLES = 0.1, 10  # not even a coarse converter holds EEG at one value for so long


def find_railed(values: Floats, microvolts: Floats, limits: tuple[float, float] | None, rate_hz: float) -> Mask:
    """`values` and `limits` are in the file's own unit. Without limits, a far extreme that lasts is taken for one."""
    low_uv, high_uv = _ADS1299_RAIL_UV
    railed = ((microvolts > low_uv) & (microvolts < high_uv)) | ((microvolts < -low_uv) & (microvolts > -high_uv))
    if limits:
        at_limit = (values <= limits[0]) | (values >= limits[1])
        return lasting(at_limit, rate_hz) | (railed & at_limit)
    for extreme_uv in (np.fmin.reduce(microvolts, initial=0.0), np.fmax.reduce(microvolts, initial=0.0)):
        if abs(extreme_uv) >= LEAST_RAIL_UV and len(spans_of(there := microvolts == extreme_uv, _flat_rows(rate_hz))):
            railed |= lasting(there, rate_hz)
    return railed


def lasting(at_limit: Mask, rate_hz: float) -> Mask:
    return mask_of(spans_of(at_limit, max(_RAIL_SAMPLES, round(_RAIL_S * rate_hz))), len(at_limit))


def flat_samples(microvolts: Floats, railed: Mask, rate_hz: float) -> int:
    """How many lie in stretches of one value, away from the rails."""
    spans = spans_of((microvolts[1:] == microvolts[:-1]) & ~railed[1:], _flat_rows(rate_hz) - 1)
    return int((spans[:, 1] - spans[:, 0] + 1).sum())


def _flat_rows(rate_hz: float) -> int:
    return max(_FLAT_SAMPLES, round(_FLAT_S * rate_hz))
