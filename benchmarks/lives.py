"""The signals of a rehearsed day: rest, chewing and a nap. Each is real where a file is given, and else synthetic."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks.switch import CLENCHES_S
from edge.clinic.files import Signal, read_recording
from edge.dsp.words import UV_PER_COUNT
from edge.sim.user import SimulatedUser

RATE_HZ = 250
BITE_UV, BITE_S, BITE_EVERY_S = 30.0, 0.35, 0.7
_EDGE_S = 0.04
_EXCERPT_S, _STAGE_S, _AWAKE, _STAGE_2 = 1800, 5, 5, 2
_DOZING_S = 60  # of the sleeper's recording, before their lasting sleep begins
_GRAFTED_UP_TO_HZ = 40


class Life(NamedTuple):
    morning: Signal
    day: Signal
    chewing: Signal
    nap: Signal


def life(person: Path | None, clenches: Path | None, sleep: Path | None, seed: int) -> Life:
    rng = np.random.default_rng(seed)
    rests = _real_rests(person) if person else [_synthetic_rest(seed)]
    muscle = _real_muscle(clenches) if clenches else _band_noise(rng, 14 * RATE_HZ, 20, 100)
    nap = _real_nap(sleep, rests[0]) if sleep else _synthetic_nap(rng, rests[0])
    joined = np.concatenate([x * signal.windows.tukey(len(x), 2 * _EDGE_S * RATE_HZ / len(x)) for x in rests])
    return Life(*(Signal(x, RATE_HZ, "EEG") for x in (rests[0], joined, _bites(muscle), nap)))


def _real_rests(person: Path) -> list[np.ndarray]:
    paths = [person / "first.edf", *sorted(person.glob("later*.edf"))]
    return [read_recording(path).channel().words(RATE_HZ) * UV_PER_COUNT for path in paths]


def _synthetic_rest(seed: int) -> np.ndarray:
    user = SimulatedUser(RATE_HZ, seed=seed)
    return np.array([user.next_counts() for _ in range(300 * RATE_HZ)]) * UV_PER_COUNT


def _band_noise(rng: np.random.Generator, samples: int, low_hz: float, high_hz: float) -> np.ndarray:
    x = signal.sosfilt(signal.butter(2, [low_hz, high_hz], "band", fs=RATE_HZ, output="sos"), rng.normal(size=samples))
    return x / x.std()


def _real_muscle(path: Path) -> np.ndarray:
    pair = np.loadtxt(path, delimiter=",", comments="%", usecols=(3, 4))
    x = signal.sosfiltfilt(signal.butter(2, 2, "high", fs=RATE_HZ, output="sos"), pair[:, 0] - pair[:, 1])
    x = signal.filtfilt(*signal.iirnotch(60, 15, fs=RATE_HZ), x)
    x = np.concatenate([x[round(first_s * RATE_HZ) : round(last_s * RATE_HZ)] for first_s, last_s in CLENCHES_S])
    return x / x.std()


def _bites(muscle: np.ndarray) -> np.ndarray:
    t = np.arange(len(muscle)) / RATE_HZ % BITE_EVERY_S
    return BITE_UV * muscle * np.clip(np.minimum(t, BITE_S - t) / _EDGE_S, 0, 1)


def _real_nap(path: Path, awake: np.ndarray) -> np.ndarray:
    """Somebody else's sleep, filtered so that their waking spectrum would become this person's.

    These people were not recorded asleep. This way, sleep changes their EEG as it changed the sleeper's.
    """
    x = np.loadtxt(path, skiprows=1)
    x = signal.resample_poly(x, RATE_HZ, len(x) // _EXCERPT_S)
    stages = np.loadtxt(path.with_name(f"Hypnogram_{path.name}"), skiprows=1).repeat(_STAGE_S * RATE_HZ)
    hz, theirs = signal.welch(x[stages == _AWAKE], RATE_HZ, nperseg=RATE_HZ, average="median")
    gains = np.sqrt(signal.welch(awake, RATE_HZ, nperseg=RATE_HZ, average="median")[1] / theirs)
    woke = int(np.argmax(stages == _AWAKE))
    x = x[woke + int(np.argmax(stages[woke:] <= _STAGE_2)) - _DOZING_S * RATE_HZ :]
    kept = hz <= _GRAFTED_UP_TO_HZ  # above it lie each recording's own filters and hum
    return np.fft.irfft(np.fft.rfft(x) * np.interp(np.fft.rfftfreq(len(x), 1 / RATE_HZ), hz[kept], gains[kept]), len(x))


def _synthetic_nap(rng: np.random.Generator, awake: np.ndarray) -> np.ndarray:
    """Slow waves, less beta, and a spindle of 14 Hz every 15 s."""
    t = np.arange(len(awake)) / RATE_HZ
    spindles = np.sin(np.pi * np.clip(t % 15 - 13.5, 0, 1.5) / 1.5) * np.sin(2 * np.pi * 14 * t)
    return 0.8 * awake + awake.std() * (1.5 * _band_noise(rng, len(t), 1, 6) + 2 * spindles)
