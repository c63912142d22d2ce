"""Times the detector beside the same filters in scipy.signal.sosfilt and in BrainFlow. The EEG is synthetic.

The detector does all its work: filters, band levels, guards and switch. Live, the others only filter. In bulk they
are timed twice: filtering alone, and filtering then taking the same band levels in NumPy, as cheaply as it allows.
"""

import time
from collections.abc import Callable

import numpy as np
from brainflow.data_filter import DataFilter, FilterTypes
from scipy.signal import sosfilt

from edge.calibration.fit import Run, calibrate
from edge.calibration.presets import published_profile
from edge.control.detector import Detector
from edge.control.profile import Profile
from edge.control.schedule import full_schedule
from edge.dsp.design import MAINS_HZ
from edge.dsp.formats import ONE, Band
from edge.dsp.survey import muscle_bands
from edge.dsp.words import Words, from_microvolts

RATE_HZ = 250
BULK_SAMPLES = 1_000_000
LIVE_SAMPLES = 1000
ROUNDS = 9
TARGETS = (200, 3, 3)  # for a calibrated profile

Filter = Callable[[np.ndarray], list[np.ndarray]]  # gives the output of each band


def resting_uv(samples: int) -> np.ndarray:
    return np.random.default_rng(0).normal(0, 10, samples)


def calibrated_profile() -> Profile:
    schedule = full_schedule(0)
    t = np.arange(round(schedule.duration_s * RATE_HZ)) / RATE_HZ
    on = sum((t > cue.onset_s + 0.4) & (t < cue.onset_s + 0.4 + cue.duration_s) for cue in schedule.cues)
    microvolts = resting_uv(len(t)) + on * 12 * np.sin(2 * np.pi * 17 * t)
    return calibrate([Run(from_microvolts(microvolts), schedule.cues)], RATE_HZ)


def bands_of(profile: Profile) -> tuple[Band, ...]:
    """All that a replay filters: the kernel's bands, and those that tell sleep and muscle."""
    survey = (*profile.sleep.bands, *muscle_bands(profile.rate_hz)) if profile.sleep else ()
    return (*profile.kernel.bands, *survey)


def scipy_filter(profile: Profile) -> Filter:
    """The profile's own coefficients, with state carried over, in as few calls as can be."""
    kernel = profile.kernel
    front = [[ONE, -ONE, 0, ONE, -kernel.leak, 0], *([ONE, b1, ONE, ONE, a1, a2] for b1, a1, a2 in kernel.notches)]
    bands = [[[g, 0, -g, ONE, a1, a2] for g, a1, a2 in band.sections] for band in bands_of(profile)]
    cascades = [np.array(sections) / ONE for sections in ([front + bands[0]] if len(bands) == 1 else [front, *bands])]
    states = [np.zeros((len(sections), 2)) for sections in cascades]

    def run(x: np.ndarray) -> list[np.ndarray]:
        outputs = []
        for i, sections in enumerate(cascades):
            y, states[i] = sosfilt(sections, outputs[0] if i else x, zi=states[i])
            outputs.append(y)
        return outputs[-len(bands) :]

    return run


def brainflow_filter(profile: Profile) -> Filter:
    """The same bands and orders. BrainFlow keeps no state, so its live figure is the bare cost of the calls."""
    kind = FilterTypes.BUTTERWORTH.value
    bands_hz = [band.hz for band in bands_of(profile)]

    def run(x: np.ndarray) -> list[np.ndarray]:
        DataFilter.perform_highpass(x, RATE_HZ, 0.5, 1, kind, 0.0)
        for hz in (*MAINS_HZ, RATE_HZ / 4):
            DataFilter.perform_bandstop(x, RATE_HZ, hz - 1, hz + 1, 1, kind, 0.0)
        outputs = [x, *(x.copy() for _ in bands_hz[1:])]
        for y, band_hz in zip(outputs, bands_hz, strict=True):
            DataFilter.perform_bandpass(y, RATE_HZ, *band_hz, 2, kind, 0.0)
        return outputs

    return run


def with_levels(peer: Filter, profile: Profile) -> Filter:
    """Square, mean over the window and log, once a frame as the kernel does."""
    size, window = profile.kernel.frame_samples, profile.kernel.window_frames

    def levels_db(y: np.ndarray) -> np.ndarray:
        frames = y.reshape(-1, size)
        sums = np.cumsum(np.einsum("ij,ij->i", frames, frames))
        return 10 * np.log10((sums[window:] - sums[:-window]) / (size * window))

    return lambda x: [levels_db(y) for y in peer(x)]


def time_ns(work: Callable[..., object], blocks: list) -> int:
    start = time.thread_time_ns()
    for block in blocks:
        work(block)
    return time.thread_time_ns() - start


def measure(profile: Profile, words: Words) -> dict[str, np.ndarray]:
    """Nanoseconds a sample, live, in bulk to levels and in bulk filtering alone: the best of several rounds."""
    detector = Detector(profile)
    peers = {"SciPy sosfilt": scipy_filter(profile), "BrainFlow": brainflow_filter(profile)}
    rounds: dict[str, list[tuple[int, int, int]]] = {name: [] for name in ("brainswitch", *peers)}
    for _ in range(ROUNDS):
        live = time_ns(detector.step, words[:LIVE_SAMPLES].tolist())
        bulk = time_ns(detector.process, [words])
        rounds["brainswitch"].append((live, bulk, bulk))
        for name, peer in peers.items():
            live = time_ns(peer, [np.array([float(word)]) for word in words[:LIVE_SAMPLES]])
            levels = time_ns(with_levels(peer, profile), [words.astype(float)])
            rounds[name].append((live, levels, time_ns(peer, [words.astype(float)])))
    return {name: np.min(times, axis=0) / (LIVE_SAMPLES, len(words), len(words)) for name, times in rounds.items()}


def report(title: str, profile: Profile, words: Words, targets: tuple[int, ...] = ()) -> None:
    times_ns = measure(profile, words)
    ours, *peers = times_ns.values()
    ratios = np.min(peers, axis=0) / ours
    rows = {
        f"{title}, ns of CPU a sample": ["live", "bulk to levels", "bulk, filters only"],
        **{f"  {name}": [f"{ns:,.1f}" for ns in times] for name, times in times_ns.items()},
        "  against the faster": [f"{ratio:.1f}x" for ratio in ratios],
    }
    if targets:
        met = zip(targets, ratios >= targets, strict=True)
        rows["  target"] = [f"{goal}x {'met' if reached else 'MISSED'}" for goal, reached in met]
    for name, cells in rows.items():
        print(f"{name:<40}" + "".join(f"{cell:>20}" for cell in cells))


def main() -> None:
    words = from_microvolts(resting_uv(BULK_SAMPLES))
    report("Published preset", published_profile(RATE_HZ), words)
    report("Calibrated profile", calibrated_profile(), words, TARGETS)


if __name__ == "__main__":
    main()
