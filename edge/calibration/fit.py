"""Fits a profile to cued EEG."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from edge.calibration.presets import published_profile
from edge.calibration.schedule import Cue
from edge.calibration.scoring import combine, score
from edge.control.detector import Detector, run_frames
from edge.control.profile import Profile, Quality, Verdict
from edge.control.values import Symbol
from edge.dsp import design
from edge.dsp.formats import UNIT_WEIGHT
from edge.dsp.words import Words


class Run(NamedTuple):
    words: Words
    cues: Sequence[Cue]


def calibrate(runs: Sequence[Run], rate_hz: int, *, rule: str = "fitted") -> Profile:
    fits = [_fit_band(runs, rate_hz, centre_hz) for centre_hz in range(10, 31)]
    return _judge(max(fits, key=lambda fit: fit[0])[1], runs)


def recalibrate(profile: Profile, run: Run) -> Profile:
    return _judge(_fit_band([run], profile.rate_hz, sum(profile.band_hz) / 2)[1], [run])


def _fit_band(runs: Sequence[Run], rate_hz: int, centre_hz: float) -> tuple[float, Profile]:
    base = published_profile(rate_hz, (centre_hz - 2, centre_hz + 2))
    band = replace(design.band(*base.band_hz, rate_hz), weight=UNIT_WEIGHT)
    base = replace(base, kernel=design.kernel_settings((band,), 0.4, rate_hz))
    scores = [run_frames(base, run.words).score_mdb for run in runs]
    at = [(s, round((c.onset_s + 1.3) / base.frame_s)) for s, run in zip(scores, runs, strict=True) for c in run.cues]
    active = [s[i] for s, i in at if 0 <= i < len(s)]
    if not active:
        return 0.0, base
    rest = float(np.median(np.concatenate(scores)))
    rise = float(np.median(active)) - rest
    threshold = round(rest + max(7000, 0.6 * rise))
    long_s = 2.0 if any(cue.symbol is Symbol.LONG for run in runs for cue in run.cues) else 0.0
    switch = replace(
        base.switch,
        threshold_mdb=threshold,
        release_mdb=threshold - 2000,
        short_frames=design.frames(0.6, rate_hz),
        long_frames=design.frames(long_s, rate_hz),
    )
    return rise, replace(base, switch=switch)


def _judge(profile: Profile, runs: Sequence[Run]) -> Profile:
    rate_hz = profile.rate_hz
    tally = combine(
        score([(n / rate_hz, s) for n, s in Detector(profile).process(r.words)], r.cues, len(r.words) / rate_hz)
        for r in runs
    )
    quality = Quality(
        tally.cues, tally.hits, tally.wrong, tally.false_switches, tally.idle_s, tally.false_per_min, tally.p_value
    )
    good = tally.hit_rate >= 0.6 and tally.false_per_min <= 1
    reason = f"{tally.hits} of {tally.cues} cues were answered, with {tally.false_switches} false switches."
    return replace(profile, verdict=Verdict.GOOD if good else Verdict.REJECTED, reason=reason, quality=quality)
