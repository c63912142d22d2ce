"""Synthetic people, and profiles calibrated on them."""

from functools import cache

import numpy as np
from scipy import signal

from edge.calibration.fit import Run, calibrate
from edge.control.detector import Detector
from edge.control.schedule import Cue, full_schedule
from edge.control.scoring import as_single, score
from edge.control.values import Symbol
from edge.dsp.words import from_microvolts

RATE_HZ = 250
REACTION_S = 0.4
TASK_CUES = [Cue(10.0 + 13 * i, 4.0, Symbol.SHORT) for i in range(18)]
CLENCHES_S = ((8.3, 14.5), (81.8, 85.3), (85.8, 88.3))
KINDS = ("rise", "drop", "rebound", "one_cue_rise", "one_cue_drop")


def noise(seconds, seed, shape, rms_uv, rate_hz=RATE_HZ):
    samples = round(seconds * rate_hz)
    hz = np.fft.rfftfreq(samples, 1 / rate_hz)
    x = np.fft.irfft(np.fft.rfft(np.random.default_rng(seed).standard_normal(samples)) * np.sqrt(shape(hz)), samples)
    return x * rms_uv / x.std()


def rest(seconds, seed, rate_hz=RATE_HZ):
    """1/f noise with an alpha peak. About 4 µV² lie between 15 and 19 Hz."""
    return noise(seconds, seed, lambda hz: 1 / np.maximum(hz, 1) + 0.1 * np.exp(-((hz - 10) ** 2)), 10, rate_hz)


def rhythm(seconds, seed, low_hz, high_hz, rms_uv, rate_hz=RATE_HZ):
    return noise(seconds, [seed, 1], lambda hz: (hz >= low_hz) & (hz <= high_hz), rms_uv, rate_hz)


def gate(samples, spans_s, edge_s=0.1, rate_hz=RATE_HZ):
    """One inside each (start, length), with sloping edges."""
    t = np.arange(samples) / rate_hz
    return sum((np.clip(np.minimum(t - s, s + n - t) / edge_s, 0, 1) for s, n in spans_s), np.zeros(samples))


def sine(samples, hz, rms_uv, rate_hz=RATE_HZ):
    return rms_uv * np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(samples) / rate_hz + 1)


def person(kind, cues, seconds, seed, rate_hz=RATE_HZ, burst_hz=17.0, burst_uv=9.0):
    """Microvolts of someone who answers each cue."""
    x = rest(seconds, seed, rate_hz)
    task = gate(len(x), [(cue.onset_s + REACTION_S, cue.duration_s) for cue in cues], rate_hz=rate_hz)
    if kind.endswith("rise"):
        return x + task * sine(len(x), burst_hz, burst_uv, rate_hz)
    if kind.endswith("drop"):
        return x + (1 - task) * rhythm(seconds, seed, 13, 21, 14, rate_hz)
    after = gate(len(x), [(cue.onset_s + cue.duration_s + 0.6, 1.2) for cue in cues], rate_hz=rate_hz)
    return x + (1 - 0.7 * task + 2.5 * after) * rhythm(seconds, seed, 13, 20, 3, rate_hz)


def waxing(cues, seed, burst_uv=9.0, seconds=None):
    """Someone whose bursts are noise from 15 to 19 Hz, each with the same power."""
    seconds = seconds or duration_s(cues)
    x, beta = rest(seconds, seed), rhythm(seconds, seed, 15, 19, 1)
    for cue in cues:
        burst = beta * gate(len(x), [(cue.onset_s + REACTION_S, cue.duration_s)])
        x += burst * burst_uv * np.sqrt(cue.duration_s * RATE_HZ / np.sum(burst**2))
    return x


@cache
def waxing_profile(burst_uv=9.0):
    return calibrated_on(waxing(cues_for("rise"), 0, burst_uv), cues_for("rise"))


def cues_for(kind, seed=0):
    return list(full_schedule(seed).cues) if kind in ("rise", "drop") else TASK_CUES


def duration_s(cues):
    return round(cues[-1].onset_s + 10)


def calibrated_on(microvolts, cues, rate_hz=RATE_HZ, **options):
    return calibrate([Run(from_microvolts(microvolts), cues)], rate_hz, **options)


@cache
def profile_for(kind, rate_hz=RATE_HZ):
    cues = cues_for(kind)
    return calibrated_on(person(kind, cues, duration_s(cues), 0, rate_hz), cues, rate_hz)


def switches(profile, x, holding=False):
    """(seconds, symbol) for microvolts or for words."""
    words = x if x.dtype == np.int32 else from_microvolts(x)
    return [(sample / profile.rate_hz, symbol) for sample, symbol in Detector(profile).process(words, holding=holding)]


def tally(profile, x, cues):
    return score(switches(profile, x), cues if profile.two_symbols else as_single(cues), len(x) / profile.rate_hz)


def pulse_train(samples, hz, rms_uv, rate_hz=RATE_HZ):
    """Brief pulses as the ADS1299's sinc³ filter and sampling leave them."""
    t = np.arange(samples) / rate_hz
    x = sum(np.sinc(k * hz / rate_hz) ** 3 * np.cos(2 * np.pi * k * hz * t) for k in range(1, int(rate_hz / hz) + 1))
    return x * rms_uv / x.std()


@cache
def real_clenches(shared):
    """Channel 3 less channel 4 at 250 Hz, with hum and offset. The clenches are at 8-15 s and 82-88 s."""
    path = shared / "data/openbci/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt"
    pair = np.loadtxt(path, delimiter=",", comments="%", usecols=(3, 4))
    return pair[:, 0] - pair[:, 1]


@cache
def real_muscle(shared):
    """The clenches alone, end to end, without hum or offset and at 1 µV rms."""
    x = signal.sosfiltfilt(signal.butter(2, 2, "high", fs=RATE_HZ, output="sos"), real_clenches(shared))
    x = signal.filtfilt(*signal.iirnotch(60, 15, fs=RATE_HZ), x)
    x = np.concatenate([x[round(first_s * RATE_HZ) : round(last_s * RATE_HZ)] for first_s, last_s in CLENCHES_S])
    return x / x.std()


def synthetic_muscle(seconds=12):
    """At 1 µV rms, with about the spectrum of `real_muscle`."""
    return noise(seconds, 7, lambda hz: hz**2 / (hz**2 + 20**2) / (1 + (hz / 95) ** 6), 1)


def bites(muscle, seconds, rms_uv):
    """Chewing: a bite of this size for 0.35 s in every 0.7 s."""
    t = np.arange(round(seconds * RATE_HZ)) / RATE_HZ % 0.7
    return np.resize(muscle, len(t)) * rms_uv * np.clip(np.minimum(t, 0.35 - t) / 0.04, 0, 1)


def slowed(seconds, seed):
    """`rest` as in stage 2 sleep, with no spindles: more delta and theta, less beta."""
    return 0.8 * rest(seconds, seed) + rhythm(seconds, seed, 1, 7, 14)


def spindles(samples, hz=14.0, rms_uv=12.0, first_s=25, every_s=12):
    """Each lasts 1.2 s, and waxes and wanes."""
    starts_s = np.arange(first_s, samples / RATE_HZ - 2, every_s)
    return gate(samples, [(start_s, 1.2) for start_s in starts_s], edge_s=0.3) * sine(samples, hz, rms_uv)


@cache
def profile_at(burst_hz):
    cues = cues_for("rise")
    return calibrated_on(person("rise", cues, duration_s(cues), 0, burst_hz=burst_hz), cues)


def heard(profile, microvolts):
    """What the box's detector gives for each tenth of a second."""
    detector, words, size = Detector(profile), from_microvolts(microvolts), profile.rate_hz // 10
    return [detector.hear(words[first : first + size]) for first in range(0, len(words), size)]


def bursts_of(ticks):
    return [burst for tick in ticks for burst in tick.bursts]
