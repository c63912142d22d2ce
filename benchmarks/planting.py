"""What days.py and switch.py share: synthetic bursts added to real EEG, and the box's own fit and detector on it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import signal

from edge.calibration.fit import Run, calibrate
from edge.clinic.evaluation import switches_in
from edge.clinic.files import Signal, read_recording
from edge.control.detector import Detector, trace
from edge.control.leak import LeakMeter
from edge.control.profile import Profile
from edge.control.schedule import CUE_S, Cue
from edge.control.scoring import Tally, score
from edge.control.values import Symbol

RATE_HZ = 160  # of the files
BOX_HZ = 250
SHAPES = ("waxing", "steady")
REST_RUNS, HAND_RUNS = (1, 2), (3, 4, 7, 8, 11, 12)
FEET_RUNS = {"moved": (5, 9, 13), "imagined": (6, 10, 14)}
FEET_CHANNEL = "Cz-C1+C2"

Cued = tuple[np.ndarray, Sequence[Cue]]  # microvolts


def motor_run(person: Path, run: int, channel: str) -> Cued:
    """One eegmmidb run without its closing zeros. The cues are those for the feet, if it is one of FEET_RUNS."""
    recording = read_recording(person / f"{person.name}R{run:02}.edf")
    microvolts = recording.channel(channel).microvolts
    cues = [Cue(a.onset_s, a.duration_s, Symbol.SHORT) for a in recording.annotations if a.label == "T2"]
    return microvolts[: np.flatnonzero(microvolts)[-1]], cues


def fit(runs: Sequence[Cued]) -> Profile:
    return calibrate([Run(_signal(microvolts).words(BOX_HZ), cues) for microvolts, cues in runs], BOX_HZ)


def replay(profile: Profile, microvolts: np.ndarray, holding: bool = False) -> list[tuple[float, Symbol]]:
    return switches_in(_signal(microvolts), profile, holding=holding)


def asleep_s(profile: Profile, microvolts: np.ndarray) -> int:
    detector, seconds = Detector(profile), _signal(microvolts).words(BOX_HZ).reshape(-1, BOX_HZ)
    return sum(detector.hear(words).asleep for words in seconds)


def passes_check(profile: Profile, microvolts: np.ndarray) -> bool:
    """Of 62 s: two to settle, then rest and three phases of 15 s, each with its first 2 s left out as the box does."""
    traced, meter = trace(profile, _signal(microvolts).words(BOX_HZ)), LeakMeter("0")
    margins_db = traced.score_db - traced.threshold_db
    for phase in range(4):
        for at in range((4 + 15 * phase) * BOX_HZ, (17 + 15 * phase) * BOX_HZ, BOX_HZ // 50):
            meter.observe(str(phase), float(margins_db[at]), bool(traced.vetoed[at]))
    return meter.verdict().passed


def answers(profile: Profile, microvolts: np.ndarray, bursts: Sequence[Cue], holding: bool = False) -> Tally:
    """A burst's window lasts from its true start to 2 s after its end."""
    return score(replay(profile, microvolts, holding), bursts, len(microvolts) / RATE_HZ, lead_s=0, tail_s=2)


def after_shorts_s(tally: Tally) -> list[float]:
    hits = (a for a in tally.answers if a.hit and a.cue.symbol is Symbol.SHORT)
    return [a.switches[0][0] - a.cue.onset_s - a.cue.duration_s for a in hits]


def band_power(microvolts: np.ndarray, centre_hz: float) -> np.ndarray:
    """Within 2 Hz of the centre, over the last second."""
    return signal.lfilter(np.full(RATE_HZ, 1 / RATE_HZ), 1, _band_pass(microvolts, centre_hz) ** 2)


class Planter:
    """A trained user: bursts at a personal frequency, `snr_db` over the power of `resting_uv` there."""

    def __init__(self, person: Path, seed: int, resting_uv: np.ndarray, shape: str, snr_db: float) -> None:
        self.rng, self._shape = np.random.default_rng([seed, int(person.name[1:])]), shape
        self.centre_hz = self.rng.uniform(15, 26)
        self.power_uv2 = np.median(band_power(resting_uv, self.centre_hz)) * 10 ** (snr_db / 10)

    def cues(self, samples: int) -> list[Cue]:
        """Short and long in random order, 12 to 15 s apart."""
        onsets_s = 15 + np.cumsum([0, *self.rng.uniform(12, 15, samples // RATE_HZ // 12)])
        onsets_s = onsets_s[onsets_s < samples / RATE_HZ - 10]
        kinds = map(Symbol, self.rng.permutation(np.resize(["short", "long"], len(onsets_s))))
        return [Cue(round(float(t), 2), CUE_S[kind], kind) for t, kind in zip(onsets_s, kinds, strict=True)]

    def plant(self, microvolts: np.ndarray, cues: Sequence[Cue] | None = None) -> Cued:
        """The EEG with each cue answered, and where the bursts truly lie."""
        planted, bursts = microvolts.copy(), []
        for cue in self.cues(len(microvolts)) if cues is None else cues:
            onset_s, duration_s = cue.onset_s + self.rng.uniform(0.3, 0.7), cue.duration_s * self.rng.uniform(0.85, 1.2)
            samples = int(duration_s * RATE_HZ)
            wave = self._wave(samples) * signal.windows.tukey(samples, 0.3 / duration_s)
            power_uv2 = self.power_uv2 * 10 ** self.rng.normal(0, 0.15)
            planted[int(onset_s * RATE_HZ) :][:samples] += wave * np.sqrt(power_uv2 / np.mean(wave**2))
            bursts.append(Cue(onset_s, duration_s, cue.symbol))
        return planted, bursts

    def _wave(self, samples: int) -> np.ndarray:
        if self._shape == "waxing":
            return _band_pass(self.rng.standard_normal(samples + 3 * RATE_HZ), self.centre_hz)[-samples:]
        turns = np.cumsum(self.centre_hz + 0.6 * self._drift(samples)) / RATE_HZ + self.rng.random()
        return np.exp(0.25 * self._drift(samples)) * np.sin(2 * np.pi * turns)

    def _drift(self, samples: int) -> np.ndarray:
        knots = self.rng.standard_normal(3 * samples // RATE_HZ + 2)
        return np.interp(np.linspace(0, 1, samples), np.linspace(0, 1, len(knots)), knots)


def _band_pass(x: np.ndarray, centre_hz: float) -> np.ndarray:
    return signal.sosfilt(signal.butter(2, [centre_hz - 2, centre_hz + 2], "band", fs=RATE_HZ, output="sos"), x)


def _signal(microvolts: np.ndarray) -> Signal:
    return Signal(microvolts[: len(microvolts) // RATE_HZ * RATE_HZ], RATE_HZ, "EEG")
