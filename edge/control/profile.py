"""A person's profile: every integer that the kernel and the switch need, and how well they did."""

from enum import StrEnum
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from edge.dsp.design import is_stable, peak_gain
from edge.dsp.formats import (
    FRONT_NOTCHES,
    MAX_NOTCH_GAIN,
    MAX_SECTION_GAIN,
    MAX_WINDOW_SAMPLES,
    NO_LIMIT_MDB,
    ONE,
    Count,
    KernelSettings,
    Level,
)
from edge.errors import InputError
from edge.text import decode_text

VERSION = 1
MIN_RATE_HZ, MAX_RATE_HZ = 125, 1000

Rule = Literal["fitted", "paper"]
_Amount = Annotated[float, Meta(ge=0)]


class Verdict(StrEnum):
    GOOD = "good"
    SINGLE = "single"  # long was asked for and is not usable
    REJECTED = "rejected"
    PUBLISHED = "published"  # never calibrated


class Pattern(StrEnum):
    """What the EEG does when the person means to switch."""

    RISE = "rise"
    DROP = "drop"
    REBOUND = "rebound"  # a rise once the task ends


class Quality(msgspec.Struct, frozen=True):
    """How the switch did on trials that it was not fitted to."""

    cues: Count
    hits: Count
    wrong: Count
    false_switches: Count
    idle_s: _Amount
    false_per_min: _Amount
    p_value: Annotated[float, Meta(ge=0, le=1)]

    @property
    def hit_rate(self) -> float:
        return self.hits / self.cues if self.cues else 0.0


class SwitchSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    threshold_mdb: Level  # a burst begins here
    release_mdb: Level  # and ends below here
    short_frames: Count  # t_short
    long_frames: Count  # t_long; 0 makes a single switch
    refractory_frames: Count
    rearm_frames: Annotated[int, Meta(ge=1, le=100_000)]  # rest needed after a command or a veto
    dip_frames: Count = 0  # a burst outlasts a dip this long
    area_mdb: Annotated[int, Meta(ge=0, le=1000 * NO_LIMIT_MDB)] = 0  # the least sum of evidence over the threshold
    cap_mdb: Annotated[int, Meta(ge=0, le=NO_LIMIT_MDB)] = NO_LIMIT_MDB  # the most that one frame adds to it
    leak_mdb: Level = 0  # added to the evidence, for bursts so strong that they lift their own flanks


class Profile(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    version: Annotated[int, Meta(ge=1)] = VERSION
    rate_hz: Annotated[int, Meta(ge=MIN_RATE_HZ, le=MAX_RATE_HZ)]
    verdict: Verdict
    reason: str
    pattern: Pattern = Pattern.RISE
    band_hz: tuple[float, float]
    rule: Rule = "fitted"  # how the threshold was set
    quality: Quality | None = None
    stimulation_hz: float | None = None  # the rate that has been notched out
    kernel: KernelSettings
    switch: SwitchSettings

    @property
    def two_symbols(self) -> bool:
        return self.switch.long_frames > 0

    @property
    def frame_s(self) -> float:
        return self.kernel.frame_samples / self.rate_hz


class _Versioned(msgspec.Struct):
    version: int


def encode_profile(profile: Profile) -> bytes:
    return msgspec.json.format(msgspec.json.encode(profile), indent=1) + b"\n"


def decode_profile(data: bytes, name: str) -> Profile:
    """Whatever this accepts, the kernel runs without overflow."""
    text = decode_text(data)
    try:
        version = msgspec.json.decode(text, type=_Versioned).version
        if version > VERSION:
            raise InputError(
                f"{name} is a version {version} profile and this brainswitch reads up to {VERSION}. "
                "Update brainswitch, or calibrate again."
            )
        profile = msgspec.json.decode(text, type=Profile)
        check_profile(profile)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a usable profile ({error}). Make one with `brainswitch calibrate`.") from None
    return profile


def check_profile(profile: Profile) -> None:
    """The limits that span several fields. Raises ValueError."""
    kernel, switch = profile.kernel, profile.switch
    sections = [(g, 0, -g, a1, a2) for band in kernel.bands for g, a1, a2 in band.sections]
    notches = [(ONE, b1, ONE, a1, a2) for b1, a1, a2 in kernel.notches[:FRONT_NOTCHES]]
    faults = {
        "its window is too long": kernel.frame_samples * kernel.window_frames > MAX_WINDOW_SAMPLES,
        "a notch is unstable": not all(is_stable(a1, a2) for _, a1, a2 in kernel.notches),
        "a notch is too loud": any(peak_gain(*notch) > MAX_NOTCH_GAIN for notch in notches),
        "a band is unstable or too loud": any(peak_gain(*section) > MAX_SECTION_GAIN for section in sections),
        "its release level is above its threshold": switch.release_mdb > switch.threshold_mdb,
        "its long time is not above its short time": 0 < switch.long_frames <= switch.short_frames,
        "its band does not fit its rate": not 0 < profile.band_hz[0] < profile.band_hz[1] < profile.rate_hz / 2,
    }
    for fault, found in faults.items():
        if found:
            raise ValueError(fault)
