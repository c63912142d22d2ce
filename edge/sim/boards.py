"""What BrainFlow and muse-lsl hand on from four radio boards, lost packets and rails included, after their sources.

Each function takes the microvolts at the electrodes, a row a sample, and the numbers of the packets that the radio
loses, counted from 0. edge/sim/cyton.py emulates a Cyton lower down, at its serial port.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_ADS1299_UV = 4.5e6 / 24 / (2**23 - 1)  # of one count
_GANGLION_UV = 1.2e6 / (1.5 * 51) / (2**23 - 1)
_MUSE_UV = 125 / 256
_USB_LATENCY_S = 0.016
_BLUETOOTH_INTERVAL_S = 0.03


class Delivery(NamedTuple):
    """A row for each sample that reaches the computer."""

    microvolts: Floats
    numbers: Integers | None
    arrive_s: Floats
    stamps_s: Floats


def cyton(microvolts: Floats, lost: Collection[int] = ()) -> Delivery:
    """250 Hz. A packet is one sample, and its number is a byte."""
    samples = _kept(np.arange(len(microvolts)), lost)
    arrive_s = _bunched(samples / 250, _USB_LATENCY_S)
    return Delivery(_converted(microvolts, _ADS1299_UV, 24)[samples], samples % 256, arrive_s, arrive_s)


def daisy(microvolts: Floats, lost: Collection[int] = ()) -> Delivery:
    """125 Hz. The odd packet holds the first eight inputs and completes a sample, which has the last even number."""
    samples = _kept(2 * np.arange(len(microvolts)) + 1, lost)
    even_came = np.where(np.isin(2 * np.arange(len(microvolts)), list(lost)), 0, np.arange(len(microvolts)))
    last_even = np.maximum.accumulate(even_came)[samples]
    values = _converted(microvolts, _ADS1299_UV, 24)
    arrive_s = _bunched(samples / 125, _USB_LATENCY_S)
    return Delivery(np.hstack([values[samples, :8], values[last_even, 8:]]), 2 * last_even % 256, arrive_s, arrive_s)


def ganglion(microvolts: Floats, lost: Collection[int] = ()) -> Delivery:
    """200 Hz, firmware 3. A packet is two samples of 19 bits, and is numbered from 100 to 199."""
    packets = np.arange(len(microvolts)) // 2
    samples = _kept(packets, lost)
    arrive_s = _bunched((2 * packets[samples] + 1) / 200, _BLUETOOTH_INTERVAL_S)
    values = _converted(microvolts, 32 * _GANGLION_UV, 19)
    return Delivery(values[samples], 100 + packets[samples] % 100, arrive_s, arrive_s)


def ganglion_firmware_2(microvolts: Floats, lost: Collection[int] = ()) -> Delivery:
    """Packet 0 is one whole sample. Packets 101 to 200 hold two changes each, which BrainFlow adds up."""
    cycles, places = np.divmod(np.arange(len(microvolts)), 201)
    in_cycle = (places + 1) // 2
    samples = _kept(101 * cycles + in_cycle, lost)
    true_uv = _converted(microvolts, _GANGLION_UV, 24)
    values = np.zeros((len(samples), microvolts.shape[1]))
    for row, sample in enumerate(samples):
        values[row] = values[row - 1] + true_uv[sample] - true_uv[sample - 1] if places[sample] else true_uv[sample]
    arrive_s = _bunched((samples + places[samples] % 2) / 200, _BLUETOOTH_INTERVAL_S)
    return Delivery(values, np.where(in_cycle, 100 + in_cycle, 0)[samples], arrive_s, arrive_s)


def muse(microvolts: Floats, lost: Collection[int] = (), first_number: int = 65_000) -> Delivery:
    """256 Hz. A packet is 12 samples of 12 bits, with a number of 16. Stamps are spread between two arrivals."""
    packets = np.arange(len(microvolts) // 12 * 12) // 12
    samples = _kept(packets, lost)
    arrive_s = _bunched((12 * packets[samples] + 11) / 256, _BLUETOOTH_INTERVAL_S)
    stamps_s = np.interp(np.arange(len(samples)), np.arange(11, len(samples), 12), arrive_s[11::12])
    values = _converted(microvolts, _MUSE_UV, 12)
    return Delivery(values[samples], (first_number + packets[samples]) % 2**16, arrive_s, stamps_s)


def muse_lsl(microvolts: Floats, lost: Collection[int] = ()) -> Delivery:
    """No numbers. A stamp is an index times a period, which is fitted to the arrivals by recursive least squares.

    At a loss the index moves on by 12 times (the difference of the packets' numbers + 1).
    """
    values, numbers, arrive_s, _ = muse(microvolts, lost, first_number=0)
    assert numbers is not None
    stamps_s, index, period_s, gain, last = [], 0, 1 / 256, 1e-4, numbers[0] - 1
    for number, came_s in zip(numbers[::12].tolist(), (arrive_s[::12] - arrive_s[0]).tolist(), strict=True):
        if number != last + 1:
            index += 12 * (number - last + 1)
        end = index + 11
        gain -= gain**2 * end**2 / (1 - gain * end**2)
        period_s += gain * end * (came_s - end * period_s)
        stamps_s.append(arrive_s[0] + period_s * np.arange(index, index + 12))
        index, last = index + 12, number
    return Delivery(values, None, arrive_s, np.concatenate(stamps_s))


def _kept(packets: Integers, lost: Collection[int]) -> Integers:
    return np.flatnonzero(~np.isin(packets, list(lost)))


def _converted(microvolts: Floats, count_uv: float, bits: int) -> Floats:
    converted: Floats = np.clip(np.rint(microvolts / count_uv), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1) * count_uv
    return converted


def _bunched(ready_s: Floats, every_s: float) -> Floats:
    arrive_s: Floats = np.ceil(ready_s / every_s + 1e-9) * every_s
    return arrive_s
