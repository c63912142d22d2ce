"""Tells the jaw's muscle from the stimulator's pulses, and both from hum and lost samples.

Muscle is noise: it fills the bands below, on and above the mains alike. Hum and pulses are lines, which fill one.
"""

import math
from typing import Any

import numpy as np

from edge.control.profile import Profile
from edge.control.resting import resting_power_db
from edge.dsp.formats import MDB, NO_LIMIT_MDB
from edge.dsp.jit import integer
from edge.dsp.kernel import decibels_mdb, fields
from edge.dsp.survey import MUSCLE_HIGH, MUSCLE_LOW, MUSCLE_WIDTH_HZ, muscle_bands, to_level_mdb, to_pulses_mdb

# Levels are 10 log10 of µV², in one muscle band unless they are the pulses'.
_MUSCLE_OVER_REST_DB = 5.0  # well under every veto
_ALWAYS_MUSCLE_DB = 9.0  # about 8 µV rms of EMG. It serves where no rest was measured
_ALWAYS_RAISED_DB = 15.0  # whatever the rest, which a line of interference can inflate
_LOUD_MUSCLE_MDB = 13 * MDB  # a mean of about 13 µV rms. It hides most bursts, even where no veto trips
_MOST_UNEVEN_MDB = 12 * MDB
_LARGE_PULSES_MDB = 44 * MDB  # 160 µV rms
_LEAST_SHARE_MDB = -34 * MDB  # of large pulses, for muscle to be believed beside them
_MOST_SHARE_MDB = -14 * MDB  # with more, what lies at the pulse rate is only a part of strong muscle
_OVER_LEAK_MDB = 8 * MDB
_LEAK_RISE_MDB = 8  # a frame: 6 dB in a long mouthful
_RINGING_MDB = 6 * MDB  # a frame this far under the recent mean is a filter ringing after a click
_BRAIN_OVER_MUSCLE_MDB = 9 * MDB  # for each hertz. Muscle is no stronger in the beta range than above it
_SMOOTHING_BITS, _BURST_BITS = 2, 4  # means over about 4 and 16 frames
_TIMES_S = {
    "proof": 0.16,  # a click is briefer, and a bite is longer
    "hold": 0.5,  # from one bite to the next
    "blind": 0.4,  # after a gap
    "burst": 1.2,  # how long a bite can count towards a burst
    "mouthful": 2.0,  # pulses are not blamed this soon after muscle
}
_BANDS = 3
_BELOW, _ON, _ABOVE = range(_BANDS)  # the mains

ARTEFACTS = np.dtype(
    [
        ("energies", np.int64, _BANDS),
        ("to_level_mdb", np.int64, _BANDS),
        *fields("least_muscle_mdb", "raised_mdb", "to_pulses_mdb", "to_own_mdb"),
        *fields(*(f"{name}_frames" for name in _TIMES_S)),
        *fields("pulse_energy", "leak_mdb", "own_energy", "muscle_energy", "blind", "noisy", "pulsing"),
        *fields("since_noise", "since_muscle", "muscle", "loud_muscle", "stimulation"),
    ]
)


def load_artefacts(a: Any, profile: Profile) -> None:
    """Fill a zeroed ARTEFACTS record."""
    samples, rate_hz, stimulation_hz = profile.kernel.frame_samples, profile.rate_hz, profile.stimulation_hz
    bands = muscle_bands(rate_hz)
    a["to_level_mdb"] = [to_level_mdb(band, samples, rate_hz, stimulation_hz) for band in bands]
    a["to_pulses_mdb"] = to_pulses_mdb(samples, rate_hz, stimulation_hz) if stimulation_hz else -NO_LIMIT_MDB
    rest_db = resting_power_db(profile.kernel, bands[0].hz)
    raised_db = _ALWAYS_MUSCLE_DB if rest_db is None else rest_db + _MUSCLE_OVER_REST_DB
    a["least_muscle_mdb"] = round(min(raised_db, _ALWAYS_MUSCLE_DB) * MDB)
    # Under weights, raised muscle alone refuses a burst, so a loud rest must never count as raised.
    a["raised_mdb"] = round((min(raised_db, _ALWAYS_RAISED_DB) if profile.has_one_band else raised_db) * MDB)
    widths_db = 10 * math.log10(MUSCLE_WIDTH_HZ / (profile.band_hz[1] - profile.band_hz[0]))
    own_mdb = to_level_mdb(bands[0], samples, rate_hz, None) + round(widths_db * MDB)
    a["to_own_mdb"] = own_mdb if profile.has_one_band else -NO_LIMIT_MDB
    for name, seconds in _TIMES_S.items():
        a[f"{name}_frames"] = profile.frames(seconds)
    a["blind"] = a["blind_frames"]
    a["since_noise"] = a["since_muscle"] = a["mouthful_frames"] + 1


@integer
def step_artefacts(a: Any, v: Any) -> None:
    """One frame of the survey. Renews `muscle`, `loud_muscle` and `stimulation`."""
    for i in range(_BANDS):
        a.energies[i] += (v.bank.energy[MUSCLE_LOW + i] - a.energies[i]) >> _SMOOTHING_BITS
    a.pulse_energy += (v.pulse_energy - a.pulse_energy) >> _SMOOTHING_BITS
    a.own_energy += (v.own_energy - a.own_energy) >> _BURST_BITS
    a.muscle_energy += (v.bank.energy[MUSCLE_LOW] - a.muscle_energy) >> _BURST_BITS
    a.blind = a.blind_frames if v.broken else max(a.blind - 1, 0)  # a gap cuts a click out of any hum

    below_mdb, above_mdb = _level_mdb(a, _BELOW, a.energies[_BELOW]), _level_mdb(a, _ABOVE, a.energies[_ABOVE])
    floor_mdb = min(below_mdb, above_mdb)
    pulses = _pulses_account_for(a, floor_mdb)
    noise = lasts = False
    if floor_mdb >= a.least_muscle_mdb and not (pulses or a.blind):
        noise = floor_mdb >= max(below_mdb, above_mdb, _level_mdb(a, _ON, a.energies[_ON])) - _MOST_UNEVEN_MDB
        now_mdb = min(
            _level_mdb(a, _BELOW, v.bank.energy[MUSCLE_LOW]), _level_mdb(a, _ABOVE, v.bank.energy[MUSCLE_HIGH])
        )
        lasts = noise and now_mdb >= floor_mdb - _RINGING_MDB

    a.noisy = _count(a.noisy, lasts, a.proof_frames)
    a.pulsing = _count(a.pulsing, pulses, a.proof_frames)
    a.since_noise = 0 if noise and floor_mdb >= a.raised_mdb else a.since_noise + 1  # some rest is never relaxed
    a.since_muscle = 0 if a.noisy == a.proof_frames else a.since_muscle + 1
    a.muscle = a.since_muscle <= a.hold_frames
    a.loud_muscle = a.muscle != 0 and _level_mdb(a, _BELOW, a.muscle_energy) >= max(_LOUD_MUSCLE_MDB, a.raised_mdb)
    a.stimulation = a.pulsing == a.proof_frames and a.since_muscle > a.mouthful_frames


@integer
def _pulses_account_for(a: Any, floor_mdb: int) -> bool:
    """Large pulses leak into the muscle bands. The leak keeps its share of them, whereas chewing comes and goes."""
    pulses_mdb = decibels_mdb(a.pulse_energy + 1) + a.to_pulses_mdb
    share_mdb = floor_mdb - pulses_mdb
    if pulses_mdb < _LARGE_PULSES_MDB or share_mdb > _MOST_SHARE_MDB:
        a.leak_mdb = 0
        return False
    a.leak_mdb = min(a.leak_mdb + _LEAK_RISE_MDB, share_mdb)
    return bool(share_mdb < max(a.leak_mdb + _OVER_LEAK_MDB, _LEAST_SHARE_MDB))


@integer
def _level_mdb(a: Any, band: int, energy: int) -> int:
    return int(decibels_mdb(energy + 1) + a.to_level_mdb[band])


@integer
def is_muscle_burst(a: Any) -> bool:
    """Muscle was at work in the burst that has just been decided, and is enough to account for it."""
    own_mdb = decibels_mdb(a.own_energy + 1) + a.to_own_mdb
    muscle_mdb = _level_mdb(a, _BELOW, a.muscle_energy)
    return bool(a.since_noise <= a.burst_frames and own_mdb < muscle_mdb + _BRAIN_OVER_MUSCLE_MDB)


@integer
def _count(count: int, up: bool, most: int) -> int:
    return min(count + 1, most) if up else max(count - 1, 0)
