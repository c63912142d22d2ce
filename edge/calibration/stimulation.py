"""Keeps a stimulator's pulse train out of the detector."""

import math

from msgspec.structs import replace

from edge.control.profile import Profile, Verdict
from edge.dsp import design
from edge.dsp.formats import MAX_NOTCHES, MDB, NO_JUMP_LIMIT, Band, KernelSettings, Notch
from edge.dsp.pulses import STRONG_DB, Line, lines_of

_ARTEFACT_DB = 48.0  # how far the fundamental may stand above a band's resting power
_JUMP_GAIN = 0.04
_CLEAR_HZ = 1.0
_NOTCH_WIDTH_HZ = 2.5
_MOST_NOTCHES_A_LINE = 3


def rate_in_band(profile: Profile, stimulation_hz: float) -> bool:
    """The rate, a harmonic or a strong alias lies in the personal band, where no notch can help."""
    return any(_lies_in(line, profile.band_hz) for line in lines_of(stimulation_hz, profile.rate_hz))


def with_stimulation_notch(profile: Profile, stimulation_hz: float) -> Profile:
    """The profile with each line of the pulse train notched out, and its resting levels corrected to match.

    A line in the personal band is left in: a notch there would leave the user unable to let go, and would hide
    that from the stimulation check. The published detector gets no notch, and only learns the rate.
    """
    if profile.verdict is Verdict.PUBLISHED or profile.stimulation_hz == stimulation_hz:
        return replace(profile, stimulation_hz=stimulation_hz)
    rate_hz, kernel = profile.rate_hz, profile.kernel
    lines = [line for line in lines_of(stimulation_hz, rate_hz) if not _lies_in(line, profile.band_hz)]
    needs = sorted(((_leak_db(line, kernel, rate_hz), line) for line in lines), reverse=True)
    added = [notch for need_db, line in needs for notch in _notches(line, need_db, rate_hz)]
    notches = (*design.front_notches(rate_hz), *added)[:MAX_NOTCHES]
    bands = []
    for band in kernel.bands:
        change_db = design.noise_db(band, notches, rate_hz) - design.noise_db(band, kernel.notches, rate_hz)
        bands.append(_deaf_to(lines, replace(band, rest_mdb=band.rest_mdb + round(change_db * MDB))))
    return replace(profile, stimulation_hz=stimulation_hz, kernel=replace(kernel, notches=notches, bands=tuple(bands)))


def _lies_in(line: Line, band_hz: tuple[float, float]) -> bool:
    return line.level_db > STRONG_DB and band_hz[0] - _CLEAR_HZ <= line.hz <= band_hz[1] + _CLEAR_HZ


def _leak_db(line: Line, kernel: KernelSettings, rate_hz: int) -> float:
    """How far the line would lift the band that hears it best, or the jump guard, which hears every line."""
    gain = max(design.band_gain(band, line.hz, rate_hz) for band in kernel.bands)
    least_gain = 1e-9 if kernel.jump_counts == NO_JUMP_LIMIT else _JUMP_GAIN
    return _ARTEFACT_DB + line.level_db + 20 * math.log10(max(gain, least_gain))


def _notches(line: Line, need_db: float, rate_hz: int) -> list[Notch]:
    """Enough notches to sink the line, spread over its doubt as the roots of a Chebyshev polynomial."""
    if need_db <= 0 or line.level_db <= STRONG_DB:
        return []
    width_hz = max(_NOTCH_WIDTH_HZ, 6 * line.doubt_hz)
    each_db = 20 * math.log10(width_hz / 2 / line.doubt_hz)
    count = min(math.ceil(need_db / each_db), _MOST_NOTCHES_A_LINE)
    centres_hz = [line.hz + line.doubt_hz * math.cos(math.pi * (i + 0.5) / count) for i in range(count)]
    return [design.notch(hz, width_hz, rate_hz) for hz in centres_hz if 0.5 < hz < rate_hz / 2 - 0.5]


def _deaf_to(lines: list[Line], band: Band) -> Band:
    """A ramp spreads a line beyond its notches for a moment, so a band that holds one may not raise the score."""
    if not any(_lies_in(line, band.hz) for line in lines):
        return band
    return replace(band, weight=min(band.weight, 0), lead_weight=min(band.lead_weight, 0))
