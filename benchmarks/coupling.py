"""Checks `coupling` on real recordings, against tensorpac, and on planted trends. Exits 1 if a target is missed.

    pip install tensorpac
    python benchmarks/coupling.py FOLDER

FOLDER holds theta_high_gamma.edf, the theta and high-gamma example of github.com/tortlab/phase-amplitude-coupling as
EDF at 1000 Hz, and py_neuromodulation's 19 s grip-force example (*gripforce*.vhdr, with its .eeg and .vmrk).
"""

import sys
from pathlib import Path

import numpy as np

from edge.clinic.coupling.bands import analytic
from edge.clinic.coupling.comodulogram import find_coupling
from edge.clinic.coupling.trials import study_trials
from edge.clinic.files import Signal, read_recording
from edge.clinic.files.spans import spans_of


def scrambled(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The same spectrum, with random phases."""
    spectrum = np.fft.rfft(values)
    return np.fft.irfft(spectrum * np.exp(2j * np.pi * rng.random(len(spectrum))), len(values))


def against_tensorpac(trace: Signal) -> bool:
    from tensorpac import Pac

    found = find_coupling(trace)
    peak = f"{found.peak_phase_hz:g} and {found.peak_amplitude_hz:g} Hz"
    print(f"Real trace: peak at {peak}, index {found.modulation_index:.5f}, p {found.p_value:g}")
    slow, fast = found.phase_band_hz, found.amplitude_band_hz
    rate_hz, values = trace.rate_hz, trace.microvolts
    # The index depends on the filters' shape. tensorpac's are FIR, as many cycles long as `cycle` says.
    ratios = []
    for name, cycles in (("its default filters", (3, 6)), ("filters 12 cycles long", (12, 12))):
        pac = Pac((2, 0, 0), list(slow), list(fast), cycle=cycles, verbose="error")
        theirs = pac.filterfit(rate_hz, values, n_jobs=1, verbose="error").item()
        ratios.append(found.modulation_index / theirs)
        print(f"  tensorpac, {name}: {theirs:.5f} (ours is {ratios[-1]:.2f} times that)")
    phase, amplitude = np.angle(analytic(values, rate_hz, slow)), np.abs(analytic(values, rate_hz, fast))
    same = pac.fit(phase[None, None], amplitude[None, None], n_jobs=1, verbose="error").item()
    print(f"  tensorpac, after our filters: {same:.5f}")
    placed = 6 <= found.peak_phase_hz <= 10 and 60 <= found.peak_amplitude_hz <= 100 and found.p_value <= 0.01
    return placed and abs(found.modulation_index / same - 1) < 0.02 and all(abs(ratio - 1) < 0.2 for ratio in ratios)


def by_chance(trace: Signal) -> bool:
    rng, rate_hz, values = np.random.default_rng(0), trace.rate_hz, trace.microvolts
    slow = analytic(values, rate_hz, (0.5, 20)).real
    pieces = np.lib.stride_tricks.sliding_window_view(np.array([slow, values - slow]), round(20 * rate_hz), axis=1)
    half = pieces.shape[1] // 2
    nulls = {
        "Phases scrambled": (scrambled(values, rng) for _ in range(20)),
        "20 s, phases scrambled": (scrambled(pieces[:, rng.integers(2 * half)].sum(axis=0), rng) for _ in range(100)),
        "20 s, slow and fast waves from different minutes": (
            pieces[0, first] + pieces[1, (first + lag) % (2 * half)]  # with one lag for all, the runs would overlap
            for first, lag in rng.integers((0, half // 2), (2 * half, 3 * half // 2), (100, 2))
        ),
    }
    passed = True
    for name, runs in nulls.items():
        p = np.array([find_coupling(Signal(run, rate_hz, name), seed=n).p_value for n, run in enumerate(runs)])
        print(f"{name}: of {len(p)} runs, {np.sum(p <= 0.01)} have p ≤ 0.01 and {np.sum(p <= 0.05)} have p ≤ 0.05")
        passed &= np.mean(p <= 0.01) <= 0.05
    return passed


def planted_trend(trace: Signal) -> bool:
    """Theta is made to double or halve over the real trace, which drifts by itself too.

    Performance is synthetic, and shares only time with the trace.
    """
    rate_hz, onsets_s = trace.rate_hz, np.arange(2, trace.duration_s - 3, 2.5)
    theta = analytic(trace.microvolts, rate_hz, (2, 16)).real
    scores = onsets_s / onsets_s[-1] + np.random.default_rng(0).normal(0, 0.15, len(onsets_s))
    added = {}
    for gain in (1, 2, 0.5):
        values = trace.microvolts + (np.geomspace(1, gain, len(theta)) - 1) * theta
        found = study_trials(Signal(values, rate_hz, "", railed=trace.railed), onsets_s, scores)
        ratios = np.array([trial.trough_to_peak for trial in found.trials])
        known = np.isfinite(ratios)
        added[gain] = np.polyfit(onsets_s[known] / trace.duration_s, ratios[known], 1)[0]
        print(f"Theta times {gain}: {np.log(gain):+.2f} planted, {added[gain] - added[1]:+.2f} found")
        print(f"  time {found.trend}\n  performance {found.correlation}\n  partial {found.partial_correlation}")
    return all(abs(rise - added[1] - np.log(gain)) < 0.1 for gain, rise in added.items())


def real_ecog(path: Path) -> None:
    """`decode` refuses so few grips, so its decoders are called here: each grip is left out with the rest before it."""
    from edge.clinic.decoding import histogram, svm
    from edge.clinic.decoding.arrays import LEAD_S, between

    recording = read_recording(path, unit="uV", on_note=None)  # as its header scales them, they are tens of volts
    rate_hz, signals = recording.rate_hz, [recording.channel(c) for c in recording.channels if c.startswith("ECOG")]
    for signal in signals:
        found = find_coupling(signal, surrogates=999)
        peak = f"{found.peak_phase_hz:g} and {found.peak_amplitude_hz:g} Hz"
        print(f"{signal.name}: peak at {peak}, index {found.modulation_index:.4f}, p {found.p_value:g}")
    force = recording.channel("MOV_RIGHT").microvolts
    grips = spans_of(force > np.median(force) + 0.1 * np.ptp(force), round(0.2 * rate_hz))[:, 0]
    rows = np.array([*(signal.microvolts for signal in signals), force])
    lead, second = round(LEAD_S * rate_hz), round(rate_hz)
    starts = [start for grip in grips for start in (grip - 2 * second, grip)]
    trials = np.array([rows[:, start - lead : start + second] for start in starts])
    labels, pairs = np.array(["rest", "grip"] * len(grips)), np.arange(len(starts)) // 2
    brain, movement = trials[:, :-1], trials[:, -1:]
    decoders = {
        "gamma": (svm.OneAgainstAllSvm, between(svm.high_gamma(brain, rate_hz), svm.RATE_HZ, (0, 1))),
        "histogram": (histogram.NearestHistogram, histogram.spectral_histograms(brain, movement, rate_hz)),
    }
    for name, (decoder, features) in decoders.items():
        said = [
            decoder().fit(features[pairs != n], labels[pairs != n]).predict(features[pairs == n]) for n in set(pairs)
        ]
        print(f"{name}: {np.sum(np.concatenate(said) == labels)} of {len(labels)} right, grip against rest")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    real = read_recording(folder / "theta_high_gamma.edf").channel()
    real_ecog(next(folder.glob("*gripforce*.vhdr")))
    sys.exit(0 if all([check(real) for check in (against_tensorpac, planted_trend, by_chance)]) else 1)  # noqa: C419
