"""The survey: a second bank of bands, the same for everybody, from which sleep and muscle are told.

It taps the kernel behind the front notches, and takes the stimulator's pulses out with wider notches of its own.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from edge.dsp import design
from edge.dsp.formats import (
    COEFFICIENT_BITS,
    FRONT_NOTCHES,
    MDB,
    ONE,
    POWER_BITS,
    SIGNAL_BITS,
    UV_PER_COUNT,
    Band,
    Notch,
    Section,
)
from edge.dsp.jit import integer
from edge.dsp.kernel import NOTCH, SIGNAL_LIMIT, fields, saturate, through_notch
from edge.dsp.lanes import AMPLITUDE_LIMIT, BANK, COEFFICIENTS, LANES, band_pass
from edge.dsp.pulses import STRONG_DB, lines_of
from edge.dsp.words import FULL_SCALE

SLOW, ALPHA, FAST, MUSCLE_LOW, MAINS, MUSCLE_HIGH = range(6)  # the lanes. The profile gives the first three
MUSCLE_WIDTH_HZ = 12.0
_MUSCLE_FROM_HZ = (32.0, 49.0, 66.0)  # below, on and above the mains
_HIGHEST_SHARE = 0.48  # of the sample rate
_MOST_NOTCHES = 16
_HIGHEST_LINE_HZ = 100.0
_MAINS_NOTCH_HZ = 2.0
_NOTCH_WIDTH_SHARE, _WIDEST_NOTCH_HZ = 0.12, 8.0

SURVEY = np.dtype(
    [
        ("bank", BANK),  # first, so that it is aligned when the record is
        ("notches", NOTCH, _MOST_NOTCHES),
        *fields("notch_count", "in1", "in2", "broken"),
        # Sums of squares over a frame: the pulses' fundamental, the kernel's first band, and that band's steps.
        *fields("pulse_energy", "own_energy", "own_step_energy"),
    ]
)


def load_survey(v: Any, sleep_bands: tuple[Band, ...], rate_hz: int, stimulation_hz: float | None) -> None:
    """Fill a zeroed SURVEY record."""
    notches = _pulse_notches(rate_hz, stimulation_hz)
    v["notch_count"] = len(notches)
    for slot, notch in zip(v["notches"], notches, strict=False):
        slot["b1"], slot["a1"], slot["a2"] = notch
    for lane, band in (*enumerate(sleep_bands), *enumerate(muscle_bands(rate_hz), MUSCLE_LOW)):
        for name, value in zip(COEFFICIENTS, (*band.sections[0], *band.sections[1]), strict=True):
            v["bank"][name][lane] = value


@cache
def muscle_bands(rate_hz: int) -> tuple[Band, ...]:
    """At a rate too low for the band above the mains, the one below stands in for it."""
    fitting_hz = [
        hz if hz + MUSCLE_WIDTH_HZ <= _HIGHEST_SHARE * rate_hz else _MUSCLE_FROM_HZ[0] for hz in _MUSCLE_FROM_HZ
    ]
    return tuple(design.band(hz, hz + MUSCLE_WIDTH_HZ, rate_hz) for hz in fitting_hz)


def to_level_mdb(band: Band, samples: float, rate_hz: int, stimulation_hz: float | None) -> int:
    """Turns the log of a lane's sum over so many samples into its level, making up for what the notches take."""
    return _unit_mdb(samples) - band.rest_mdb + _notched_mdb(band.hz, band.sections, rate_hz, stimulation_hz)


def to_pulses_mdb(samples: int, rate_hz: int, stimulation_hz: float) -> int:
    """Turns the log of the fundamental's sum into 10 log10 of the µV² of the whole pulse train."""
    levels_db = [line.level_db for line in lines_of(stimulation_hz, rate_hz)] or [0.0]
    whole = sum(10 ** ((level_db - levels_db[0]) / 10) for level_db in levels_db)
    return _unit_mdb(samples) + round(10 * MDB * math.log10(whole))


def _unit_mdb(samples: float) -> int:
    return round(10 * MDB * math.log10((UV_PER_COUNT / 2**POWER_BITS) ** 2 / samples))


@cache
def _pulse_notches(rate_hz: int, stimulation_hz: float | None) -> tuple[Notch, ...]:
    """Two for each strong line, so wide that the stimulator's clock may be out by several percent.

    A line on the mains gets a narrow one, so that a hum that comes and goes still shows in its own band.
    """
    notches: list[Notch] = []
    for line in lines_of(stimulation_hz, rate_hz) if stimulation_hz else ():
        if line.level_db <= STRONG_DB or line.hz >= min(_HIGHEST_LINE_HZ, _HIGHEST_SHARE * rate_hz):
            continue
        if any(abs(line.hz - hz) < 1 for hz in design.MAINS_HZ):
            notches.append(design.notch(line.hz, _MAINS_NOTCH_HZ, rate_hz))
        else:
            notches += [design.notch(line.hz, min(_NOTCH_WIDTH_SHARE * line.hz, _WIDEST_NOTCH_HZ), rate_hz)] * 2
    return tuple(notches[:_MOST_NOTCHES])


@cache
def _notched_mdb(
    hz: tuple[float, float], sections: tuple[Section, Section], rate_hz: int, stimulation_hz: float | None
) -> int:
    if not stimulation_hz:
        return 0
    band, notches = Band(hz, sections), _pulse_notches(rate_hz, stimulation_hz)
    return round(MDB * (design.noise_db(band, (), rate_hz) - design.noise_db(band, notches, rate_hz)))


@integer
def survey_sample(v: Any, k: Any, word: int) -> None:
    """Due after the kernel has taken this word."""
    v.broken |= (abs(word) >= FULL_SCALE) | (k.anchored == 0)
    x, x1, x2 = saturate(k.notches[FRONT_NOTCHES - 1].out1, SIGNAL_LIMIT), v.in1, v.in2
    v.in1, v.in2 = x, x1
    for i in range(v.notch_count):
        before = x
        x, x1, x2 = through_notch(v.notches[i], x, x1, x2)
        if i == 0:  # what it took out, once its gain of 2 / (1 + a2) is undone
            v.pulse_energy += _squared(before - ((x * (ONE + v.notches[0].a2)) >> (COEFFICIENT_BITS + 1)))
    band_pass(v.bank, saturate(x - x2, SIGNAL_LIMIT))
    own = k.banks[0]
    v.own_energy += _squared(own.out1[0])
    v.own_step_energy += _squared(own.out1[0] - own.out2[0])


@integer
def begin_frame(v: Any) -> None:
    for lane in range(LANES):
        v.bank.energy[lane] = 0
    v.pulse_energy = v.own_energy = v.own_step_energy = v.broken = 0


@integer
def _squared(signal: int) -> int:
    amplitude = saturate(signal >> (SIGNAL_BITS - POWER_BITS), AMPLITUDE_LIMIT)
    return amplitude * amplitude
