"""The driver and the contact watch on the emulator: their cost, how soon a lifted lead is named, and false alarms.

    python benchmarks/amplifier.py [DATA]

DATA holds eegmmidb/S*/, from https://physionet.org/content/eegmmidb/. Without it, every signal is synthetic.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np

from edge.calibration.presets import published_profile
from edge.clinic.files import read_recording
from edge.config.schema import Amplifier
from edge.control.detector import Detector
from edge.drivers.ads1299 import Ads1299
from edge.dsp.words import Words, to_counts
from edge.service.loop.acquisition import Acquisition
from edge.sim.ads1299 import EmulatedAds1299
from edge.sim.ads1299_analog import Source
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio
from edge.sim.user import SimulatedUser

WIRINGS = {"separate inputs": Amplifier(), "one input": Amplifier(inputs=("Cz",), channel="Cz-FCz")}
RATE_HZ, TICKS_PER_S = 250, 50
LOUD_HUM = (1300, 30)  # µV rms, and percent
OSCILLATORS = (0.975, 0.995, 1.0, 1.005, 1.025)


def start(settings: Amplifier, source: Source, oscillator: float = 1.0) -> tuple[EmulatedAds1299, Acquisition]:
    clock = VirtualClock()
    gpio = SimGpio(clock)
    chip = EmulatedAds1299(clock, gpio, settings, source, oscillator=oscillator)
    amplifier = Ads1299(chip, gpio, clock, settings)
    amplifier.power_up()
    return chip, Acquisition(amplifier, settings, clock)


def tick(acquisition: Acquisition) -> Words:
    while not acquisition.due:
        acquisition.read()
    words = acquisition.take().words
    acquisition.tend()
    return words


def seconds_until(acquisition: Acquisition, done: Callable[[], object], most_s: float) -> float:
    for ticks in range(round(most_s * TICKS_PER_S)):
        if done():
            return ticks / TICKS_PER_S
        tick(acquisition)
    return float("inf")


def seconds_to_name(settings: Amplifier, lead: str, trial: int, mains_hz: int | None = None) -> float:
    chip, acquisition = start(settings, SimulatedUser(RATE_HZ, seed=trial).next_counts)
    if mains_hz:
        chip.set_mains(mains_hz, *LOUD_HUM)
    seconds_until(acquisition, bool, 5 + trial * 0.37)
    chip.lift(lead)
    return seconds_until(acquisition, lambda: acquisition.contact.leads_off, 15)


def show_times_to_name(settings: Amplifier, mains_hz: int | None = None) -> None:
    for lead in ("signal", "ref", "bias"):
        times_s = [seconds_to_name(settings, lead, trial, mains_hz) for trial in range(20)]
        print(f"  {lead} lifted: named after {min(times_s):.1f} to {max(times_s):.1f} s")


def share_refused(mains_hz: int, oscillator: float) -> float:
    chip, acquisition = start(Amplifier(), SimulatedUser(RATE_HZ).next_counts, oscillator)
    chip.set_mains(mains_hz, *LOUD_HUM)
    seconds_until(acquisition, bool, 3)
    ticks, refused = 300 * TICKS_PER_S, 0
    for _ in range(ticks):
        tick(acquisition)
        refused += acquisition.state.doubted or bool(acquisition.state.faults)
    return refused / ticks


def false_alarms(settings: Amplifier, path: Path) -> Counter[str]:
    recording = read_recording(path)
    specs = settings.inputs if len(settings.inputs) > 1 else [settings.channel]
    frames = np.transpose([to_counts(recording.channel(spec).words(RATE_HZ)) for spec in specs]).tolist()
    _, acquisition = start(settings, iter(frames).__next__)
    detector, found = Detector(published_profile(RATE_HZ, (20, 28), 12)), Counter[str]()
    for ticks in range((len(frames) // RATE_HZ - 1) * TICKS_PER_S):  # the files end in zeros
        bursts = detector.hear(tick(acquisition)).bursts
        if ticks > 3 * TICKS_PER_S:
            found.update(decisions=len(bursts), doubted=len(bursts) * acquisition.state.doubted)
            found.update(ticks=1, with_a_fault=bool(acquisition.state.faults), looking=acquisition.state.looking)
    return found


def main() -> None:
    for name, settings in WIRINGS.items():
        _, acquisition = start(settings, SimulatedUser(RATE_HZ).next_counts)
        began_s = time.process_time()
        seconds_until(acquisition, bool, 600)
        print(f"{name}: {(time.process_time() - began_s) / (600 * RATE_HZ) * 1e6:.1f} µs a sample, emulator included")
        show_times_to_name(settings)
        for data in sys.argv[1:]:
            paths = sorted(Path(data).glob("eegmmidb/S*/*R0[569].edf"))
            print(f"  {len(paths)} real runs: {dict(sum((false_alarms(settings, path) for path in paths), Counter()))}")
    for mains_hz in (50, 60):
        print(f"separate inputs, with {LOUD_HUM[0]} µV of shared hum at {mains_hz} Hz that wanders by {LOUD_HUM[1]}%")
        shares = ", ".join(f"{share_refused(mains_hz, speed):.2%} at {speed}" for speed in OSCILLATORS)
        print(f"  refused, by the speed of the chip's oscillator: {shares}")
        show_times_to_name(Amplifier(), mains_hz)


if __name__ == "__main__":
    main()
