"""Times the driver, the emulator and the contact watch together, on a synthetic signal."""

import itertools
import time

from edge.clock import Clock, SystemClock
from edge.config.schema import Amplifier
from edge.control.contact import Contact
from edge.drivers.ads1299 import Ads1299
from edge.sim.ads1299 import EmulatedAds1299
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio

SETTINGS = Amplifier()
SAMPLES = 900_000  # an hour


def start(clock: Clock) -> Ads1299:
    gpio = SimGpio(clock)
    chip = EmulatedAds1299(clock, gpio, SETTINGS, itertools.count().__next__)
    amplifier = Ads1299(chip, gpio, clock, SETTINGS)
    amplifier.power_up()
    if reason := amplifier.self_test().reason:
        raise SystemExit(reason)
    amplifier.start()
    return amplifier


def main() -> None:
    began_s = time.monotonic()
    amplifier, contact = start(SystemClock()), Contact(SETTINGS)
    tested_s = time.monotonic()
    while not contact.checked:
        if reading := amplifier.read():
            contact.step(reading.counts, reading.lost, reading.lead_off)
    print(
        f"power-up and self-test: {tested_s - began_s:.2f} s; first contact: {time.monotonic() - tested_s:.2f} s more"
    )

    amplifier, contact = start(VirtualClock()), Contact(SETTINGS)
    began_s = time.process_time()
    for _ in range(SAMPLES):
        if reading := amplifier.read():
            contact.step(reading.counts, reading.lost, reading.lead_off)
    print(f"CPU a sample, in virtual time: {(time.process_time() - began_s) / SAMPLES * 1e6:.1f} µs")


if __name__ == "__main__":
    main()
