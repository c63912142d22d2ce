"""What every calibrated kernel shares: resting levels, their tracking, and the bands that veto."""

import math

import numpy as np
from msgspec.structs import replace

from edge.calibration.cued_runs import Trials
from edge.dsp import design
from edge.dsp.formats import MDB, NO_JUMP_LIMIT, NO_LIMIT_MDB, Band, KernelSettings
from edge.dsp.words import UV_PER_COUNT

MUSCLE_HZ = (34.0, 47.0)  # below mains, and below the Nyquist rate of a 100 Hz file
_MOVEMENT_HZ = (3.0, 7.0)
_MOVEMENT_CEILING_DB = 24.0  # above a blink: the user watches their hand
_MUSCLE_FLOOR_DB = -20.0
_FLAT_DB = -12.0
_JUMP_SPREADS = 7.0
_HOLD_S = 0.5  # after the window has emptied
_TRACK_LIMIT_DB = 6.0


def movement_band(rate_hz: int) -> Band:
    return replace(design.band(*_MOVEMENT_HZ, rate_hz), ceiling_mdb=round(_MOVEMENT_CEILING_DB * MDB))


def muscle_band(rate_hz: int, ceiling_db: float, low_hz: float = MUSCLE_HZ[0]) -> Band:
    band = design.band(max(low_hz, MUSCLE_HZ[0]), MUSCLE_HZ[1], rate_hz)
    return replace(band, ceiling_mdb=round(ceiling_db * MDB), floor_mdb=round(_MUSCLE_FLOOR_DB * MDB))


def guarded_kernel(bands: tuple[Band, ...], window_s: float, track_db_per_s: float, trials: Trials) -> KernelSettings:
    kernel = replace(
        design.kernel_settings(bands, window_s, trials.rate_hz),
        hold_frames=trials.frames(window_s + _HOLD_S),
        flat_mdb=round(_FLAT_DB * MDB),
        track_step_mdb=max(1, round(track_db_per_s * MDB * trials.frame_s)),
        track_limit_mdb=round(_TRACK_LIMIT_DB * MDB),
    )
    return at_rest(kernel, trials)


def at_rest(kernel: KernelSettings, trials: Trials) -> KernelSettings:
    """The kernel with each band's resting level set to its median between the cues."""
    bare = tuple(Band(band.hz, band.sections) for band in kernel.bands)
    frames = trials.run(
        replace(kernel, bands=bare, flat_mdb=-NO_LIMIT_MDB, jump_counts=NO_JUMP_LIMIT, track_step_mdb=0)
    )
    resting = frames.levels_mdb[trials.idle & ~frames.vetoed]
    if not len(resting):
        return kernel
    medians = np.median(resting, axis=0)
    bands = (replace(band, rest_mdb=round(float(level))) for band, level in zip(kernel.bands, medians, strict=True))
    rested = replace(kernel, bands=tuple(bands))
    return rested if kernel.jump_counts == NO_JUMP_LIMIT else with_jump_guard(rested, trials.rate_hz)


def with_jump_guard(kernel: KernelSettings, rate_hz: int) -> KernelSettings:
    """Veto a change far beyond those of rest: an electrode pop, or the first twitch of a clench.

    Above the last band the spectrum is taken as flat, since a file at a low rate says nothing about it.
    """

    def change_uv2(power_mdb: int, hz: float) -> float:
        return float(10 ** (power_mdb / MDB / 10) * (2 * math.sin(2 * math.pi * hz / rate_hz)) ** 2)

    last = kernel.bands[-1]
    above_hz = np.arange(last.hz[1], rate_hz / 2, last.hz[1] - last.hz[0]) + (last.hz[1] - last.hz[0]) / 2
    variance = sum(change_uv2(band.rest_mdb, sum(band.hz) / 2) for band in kernel.bands)
    variance += sum(change_uv2(last.rest_mdb, float(hz)) for hz in above_hz)
    jump_counts = round(_JUMP_SPREADS * math.sqrt(variance) / UV_PER_COUNT)
    return replace(kernel, jump_counts=min(max(jump_counts, 1), NO_JUMP_LIMIT - 1))
