"""Ten bursts over a radio that loses packets, and what the published detector makes of them. All synthetic."""

from typing import NamedTuple

import numpy as np

from edge.calibration.presets import published_profile
from edge.control.detector import Detector
from tests.live.scripted import BOARDS, Delivered, Played

BURSTS, APART_S = 10, 6
SECONDS = (BURSTS + 1) * APART_S
POLL_S = 0.05


class Outcome(NamedTuple):
    heard: int
    false: int
    fault_share: float  # of the time
    faults: set


def resting(rate_hz, seconds, hum_uv=0, seed=0):
    """10 µV rms of 1/f noise, and a mains that is a little off 50 or 60 Hz and wanders in size."""
    rng = np.random.default_rng(seed)
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    hz = np.fft.rfftfreq(len(times_s), 1 / rate_hz)
    rest = np.fft.irfft(np.fft.rfft(rng.normal(size=len(times_s))) / np.maximum(hz, 2) ** 0.6, len(times_s))
    hum = np.sin(2 * np.pi * (50.04, 59.97)[seed % 2] * times_s) * (1 + 0.1 * np.sin(2 * np.pi * 0.3 * times_s))
    return (10 * rest / rest.std() + hum_uv * hum)[:, None]


def switches_s(played):
    return np.array([decision.sample / 250 for decision in Detector(published_profile()).process(played.words)])


def listen(board, loss, hum_uv, seed):
    _, rate_hz, packets_hz, _ = BOARDS[board]
    rows = resting(rate_hz, SECONDS, hum_uv, seed)
    onsets_s = APART_S * np.arange(1, BURSTS + 1)
    for onset_s in onsets_s:
        rows[onset_s * rate_hz : (onset_s + 1) * rate_hz, 0] += 25 * np.sin(
            2 * np.pi * 17 * np.arange(rate_hz) / rate_hz
        )
    lost = np.flatnonzero(np.random.default_rng(seed).random(round(SECONDS * packets_hz)) < loss)
    played = Played(Delivered(board, rows, lost[lost > 4]), SECONDS, poll_s=POLL_S)
    in_fault_s = np.unique([at_s for times_s in played.faults.values() for at_s in times_s])
    found_s = switches_s(played)
    after_s = found_s[:, None] - onsets_s
    meant = (after_s > 0) & (after_s < 2)
    refused = np.array([(np.abs(in_fault_s - at_s) < 0.2).any() for at_s in found_s], bool)
    heard, false = meant[~refused].any(axis=0).sum(), (~meant.any(axis=1)).sum()
    return Outcome(int(heard), int(false), len(in_fault_s) * POLL_S / SECONDS, set(played.faults))
