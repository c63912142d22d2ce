"""Notices that the user has nodded off, and tells a sleep spindle from a command. docs/detector.md gives the reasons.

In sleep the EEG slows: delta and theta rise while beta falls. Closed eyes raise theta too, and alpha far more.
A spindle is a burst of 11 to 16 Hz that lasts 2 s at most, and it comes only once the EEG has slowed.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from msgspec.structs import replace

from edge.control.profile import Profile, SleepSettings
from edge.control.resting import resting_power_db
from edge.dsp import design
from edge.dsp.formats import MDB, Band
from edge.dsp.jit import integer
from edge.dsp.kernel import decibels_mdb, fields, saturate
from edge.dsp.survey import ALPHA, FAST, SLOW, to_level_mdb

SPINDLE_HZ = (11.0, 16.0)
BLOCK_S = 0.48  # the EEG's slowing is judged once a block
_BANDS_HZ = ((2.0, 7.0), (8.0, 11.5), (18.0, 30.0))  # slow, alpha, fast
_BLOCK_BITS = 4  # a block has at most 16 frames, and its sums are shifted by this

# The slowing is the slow band's level less the fast band's, over waking rest.
_ALPHA_ALLOWED_MDB = -2 * MDB  # alpha that has risen more than this against the slow band counts for waking
_MEMORY_BLOCKS = 16
_MOST_PULL_MDB = 3 * MDB  # so that a blink or a command weighs no more than any other block
_LEAST_MDB, _MOST_MDB = -1 * MDB, 6 * MDB  # so that neither falling asleep nor waking has far to go
_ASLEEP_MDB, _AWAKE_MDB = 3500, 1500
_NODDING_S = 10.0
_STIRRING_S = 1.5  # muscle or movement for this long is waking, as a scorer of sleep would take it

# A burst's pitch is the power of its steps over its own power. 1 Hz is about 0.55 dB at 15 Hz.
_HIGHEST_SPINDLE_HZ = 16.5  # measured through a band that lies above it, a spindle seems a little faster
_DROWSY_MDB = 1500  # the slowing at which a burst at the user's own pitch is doubted
_LOWER_PITCH_WEIGHT = 3  # about 1.6 dB less is needed for each hertz that it lies under that
_LONG_NEEDS_MDB = 2 * MDB  # more for a long burst, which few spindles are, and for a minute after one was taken
_OWN_PITCH_MDB = 600
_PITCH_BITS = 5  # a mean over about 32 frames
_BEYOND_SPINDLES_S = 2.4
_PROVEN_AWAKE_S = 60.0

SLEEP = np.dtype(
    [
        ("sums", np.int64, len(_BANDS_HZ)),
        ("to_level_mdb", np.int64, len(_BANDS_HZ)),
        *fields("watching", "one_band", "own_pitch_mdb", "highest_pitch_mdb"),
        *fields("block_frames", "nodding_frames", "stirring_frames", "beyond_frames", "proven_frames"),
        *fields("frames", "spoilt", "blocks", "slowing_mdb", "nodding", "stirring", "lasting", "proven", "asleep"),
        *fields("trusted", "own_energy", "own_step_energy"),
    ]
)


@cache
def sleep_bands(rate_hz: int) -> tuple[Band, Band, Band]:
    slow, alpha, fast = (design.band(*hz, rate_hz) for hz in _BANDS_HZ)
    return slow, alpha, fast


def pitch_mdb(hz: float, rate_hz: int) -> int:
    return round(20 * MDB * math.log10(2 * math.sin(math.pi * hz / rate_hz)))


def sleep_settings(profile: Profile) -> SleepSettings | None:
    """The profile's own, or an estimate for one that was stored without. The published detector knows no rest."""
    if profile.sleep:
        return profile.sleep
    bands = []
    for band in sleep_bands(profile.rate_hz):
        if (rest_db := resting_power_db(profile.kernel, band.hz)) is None:
            return None
        bands.append(replace(band, rest_mdb=round(rest_db * MDB)))
    return SleepSettings(bands[SLOW], bands[ALPHA], bands[FAST], pitch_mdb(sum(profile.band_hz) / 2, profile.rate_hz))


def load_sleep(z: Any, profile: Profile, settings: SleepSettings) -> None:
    """Fill a zeroed SLEEP record. One that is left zeroed never finds sleep."""
    rate_hz = profile.rate_hz
    z["watching"], z["one_band"] = True, profile.has_one_band
    z["own_pitch_mdb"], z["highest_pitch_mdb"] = settings.pitch_mdb, pitch_mdb(_HIGHEST_SPINDLE_HZ, rate_hz)
    z["block_frames"] = block_frames = min(profile.frames(BLOCK_S), 1 << _BLOCK_BITS)
    samples = block_frames * profile.kernel.frame_samples / (1 << _BLOCK_BITS)
    z["to_level_mdb"] = [to_level_mdb(band, samples, rate_hz, profile.stimulation_hz) for band in settings.bands]
    times_s = {"nodding": _NODDING_S, "stirring": _STIRRING_S, "beyond": _BEYOND_SPINDLES_S, "proven": _PROVEN_AWAKE_S}
    for name, seconds in times_s.items():
        z[f"{name}_frames"] = profile.frames(seconds)


@integer
def step_sleep(z: Any, v: Any, spoilt: bool, stirring: bool, over_threshold: bool) -> None:
    """One frame of the survey. Renews `asleep`. A `spoilt` frame says nothing either way."""
    for lane in range(len(_BANDS_HZ)):
        z.sums[lane] += v.bank.energy[lane] >> _BLOCK_BITS
    z.own_energy += (v.own_energy - z.own_energy) >> _PITCH_BITS
    z.own_step_energy += (v.own_step_energy - z.own_step_energy) >> _PITCH_BITS
    z.frames, z.spoilt = z.frames + 1, z.spoilt | spoilt
    if z.frames == z.block_frames:
        _end_block(z)

    z.stirring = min(z.stirring + 1, z.stirring_frames) if stirring else max(z.stirring - 1, 0)
    if z.stirring == z.stirring_frames:
        z.slowing_mdb = min(z.slowing_mdb, 0)
    z.lasting = min(z.lasting + 1, z.beyond_frames) if over_threshold and z.one_band else max(z.lasting - 1, 0)
    z.proven, z.trusted = max(z.proven - 1, 0), max(z.trusted - 1, 0)
    if z.lasting == z.beyond_frames and _under_own_pitch_mdb(z) <= _OWN_PITCH_MDB:
        _prove_awake(z)

    slowing_mdb = 0 if z.proven else z.slowing_mdb
    z.nodding = z.nodding + 1 if slowing_mdb >= _ASLEEP_MDB else 0
    z.asleep = slowing_mdb >= _AWAKE_MDB if z.asleep else z.nodding >= z.nodding_frames


@integer
def judge_burst(z: Any, long: bool) -> bool:
    """Whether the burst that has just been decided is taken for a spindle. One that cannot be shows the user awake."""
    if not z.one_band:  # weights have no pitch, and sleep moves every rhythm that they weigh
        return bool(z.asleep)
    if _pitch_mdb(z) > z.highest_pitch_mdb:
        _prove_awake(z)
        return False
    doubt_mdb = (0 if z.proven else z.slowing_mdb) + _LOWER_PITCH_WEIGHT * max(_under_own_pitch_mdb(z), 0)
    spindle = bool(z.asleep or doubt_mdb >= _DROWSY_MDB + (_LONG_NEEDS_MDB if long or z.trusted else 0))
    if long and not spindle:
        z.trusted = z.proven_frames
    return spindle


@integer
def _end_block(z: Any) -> None:
    if not z.spoilt:
        slow_mdb = _level_mdb(z, SLOW)
        closed_eyes_mdb = max(_level_mdb(z, ALPHA) - slow_mdb - _ALPHA_ALLOWED_MDB, 0)
        pull_mdb = saturate(slow_mdb - _level_mdb(z, FAST) - closed_eyes_mdb - z.slowing_mdb, _MOST_PULL_MDB)
        z.blocks = min(z.blocks + 1, _MEMORY_BLOCKS)  # quicker at first: the user may be asleep already
        z.slowing_mdb = min(max(z.slowing_mdb + pull_mdb // max(z.blocks, 4), _LEAST_MDB), _MOST_MDB)
    z.frames = z.spoilt = 0
    for lane in range(len(_BANDS_HZ)):
        z.sums[lane] = 0


@integer
def _prove_awake(z: Any) -> None:
    """Only a user who looked drowsy needs it. Any other may nod off at once, and be noticed at once."""
    if z.slowing_mdb >= _AWAKE_MDB:
        z.proven, z.asleep = z.proven_frames, False


@integer
def _level_mdb(z: Any, lane: int) -> int:
    return int(decibels_mdb(z.sums[lane] + 1) + z.to_level_mdb[lane])


@integer
def _pitch_mdb(z: Any) -> int:
    return decibels_mdb(z.own_step_energy + 1) - decibels_mdb(z.own_energy + 1)


@integer
def _under_own_pitch_mdb(z: Any) -> int:
    return int(z.own_pitch_mdb - _pitch_mdb(z))
