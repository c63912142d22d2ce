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
from edge.dsp.words import to_counts
from edge.service.loop.acquisition import Acquisition
from edge.sim.ads1299 import EmulatedAds1299
from edge.sim.ads1299_analog import Source
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio
from edge.sim.user import SimulatedUser

WIRINGS = {"separate inputs": Amplifier(), "one input": Amplifier(inputs=("Cz",), channel="Cz-FCz")}
RATE_HZ = 250


def start(settings: Amplifier, source: Source) -> tuple[EmulatedAds1299, Acquisition]:
    clock = VirtualClock()
    gpio = SimGpio(clock)
    chip = EmulatedAds1299(clock, gpio, settings, source)
    amplifier = Ads1299(chip, gpio, clock, settings)
    amplifier.power_up()
    amplifier.start()
    return chip, Acquisition(amplifier, settings, clock, lambda *_: None)


def seconds_until(acquisition: Acquisition, done: Callable[[], object], most_s: float) -> float:
    for sample in range(round(most_s * RATE_HZ)):
        if done():
            return sample / RATE_HZ
        acquisition.read()
    return float("inf")


def seconds_to_name(settings: Amplifier, lead: str, trial: int) -> float:
    chip, acquisition = start(settings, SimulatedUser(RATE_HZ, seed=trial).next_counts)
    seconds_until(acquisition, bool, 5 + trial * 0.037)
    chip.lift(lead)
    return seconds_until(acquisition, lambda: acquisition.contact.leads_off, 15)


def false_alarms(settings: Amplifier, path: Path) -> Counter[str]:
    recording = read_recording(path)
    specs = settings.inputs if len(settings.inputs) > 1 else [settings.channel]
    frames = np.transpose([to_counts(recording.channel(spec).words(RATE_HZ)) for spec in specs]).tolist()
    _, acquisition = start(settings, iter(frames).__next__)
    detector, found = Detector(published_profile(RATE_HZ, (20, 28), 12)), Counter[str]()
    for sample in range(len(frames) - RATE_HZ):  # the files end in zeros
        reading = acquisition.read()
        if reading and detector.step(reading.counts) and sample > 3 * RATE_HZ:
            found.update(decisions=1, doubted=acquisition.doubt() is not None)
        found.update(samples=1, with_a_fault=bool(acquisition.contact.faults))
    return found


def main() -> None:
    for name, settings in WIRINGS.items():
        _, acquisition = start(settings, SimulatedUser(RATE_HZ).next_counts)
        began_s = time.process_time()
        seconds_until(acquisition, bool, 600)
        print(f"{name}: {(time.process_time() - began_s) / (600 * RATE_HZ) * 1e6:.1f} µs a sample, emulator included")
        for lead in ("signal", "ref", "bias"):
            times_s = [seconds_to_name(settings, lead, trial) for trial in range(20)]
            print(f"  {lead} lifted: named after {min(times_s):.1f} to {max(times_s):.1f} s")
        for data in sys.argv[1:]:
            paths = sorted(Path(data).glob("eegmmidb/S*/*R0[569].edf"))
            print(f"  {len(paths)} real runs: {dict(sum((false_alarms(settings, path) for path in paths), Counter()))}")


if __name__ == "__main__":
    main()
