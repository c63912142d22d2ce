"""What a user brings to any release: synthetic EEG with cues, and configs. Nothing here imports the product."""

import edfio
import numpy as np

RATE_HZ = 250
CUES = [(12.0 + 9 * n, (1.0, 3.0)[n % 2], ("feet", "hold")[n % 2]) for n in range(20)]

# It leaves most keys out and takes GPIO 23, so a default that moves must not reach it.
BOX_CONFIG = """\
version = 1
[stimulator]
kind = "lines"
[detector]
allow_uncalibrated = true
[channels]
finger_flexors = { number = 1, current_ma = 20, line_pin = 17 }
thumb = { number = 2, current_ma = 14, line_pin = 22 }
extensors = { number = 3, current_ma = 22, line_pin = 23 }
"""
# No version, and every key away from its default.
FULL_CONFIG = """\
[amplifier]
board = "plain"
rate_hz = 500
spi_device = 1
spi_speed_hz = 1000000
drdy_pin = 25
reset_pin = 23
start_pin = 22
power_down_pin = 24
srb1 = false
series_kohm = 4
max_impedance_kohm = 60
max_hum_uv = 800
[pins]
backend = "rpi-gpio"
led = 13
buzzer = 19
arm_button = 4
calibrate_button = 5
stop_button = 6
short_switch = 2
long_switch = 3
[stimulator]
kind = "trigger"
program = "key_grip"
longest_hold_s = 30
port = "/dev/ttyUSB1"
enable_pin = 20
heartbeat_pin = 21
trigger_pin = 26
trigger_ms = 200
resync = "step_round"
[detector]
allow_uncalibrated = true
band_hz = [20, 26]
threshold_db = 15
threshold_rule = "paper"
doze_after_min = 10
[storage]
quota_mb = 100
[channels.thumb]
number = 5
current_ma = 12
width_us = 250
max_current_ma = 30
max_width_us = 300
max_rate_hz = 40
max_slope_ma_per_s = 80
[channels.extensors]
number = 6
current_ma = 16
[programs.key_grip]
rate_hz = 35
ramp_s = 1.0
phases = [
    { name = "rest", short = "grip" },
    { name = "grip", channels = ["thumb"], short = "open" },
    { name = "open", channels = ["extensors"], after_s = 3, then = "rest" },
]
"""
# Version 2, with each key that it added away from its default. One channel has a ceiling above 40 mA.
SECOND_CONFIG = """\
version = 2
[amplifier]
inputs = ["Cz", "", "FCz"]
channel = "Cz-FCz"
gain = 12
[pins]
short_switch = 2
nurse_call = 24
low_battery = 25
[stimulator]
kind = "rehastim2"
on_min_per_hour = 20
relax_within_s = 20
check = "waived"
[use]
free_from_grade = "never"
attempt_s = 6
guard_release = false
user_lock = true
low_battery_percent = 30
[channels]
finger_flexors = { number = 1, current_ma = 44, max_current_ma = 50 }
thumb = { number = 2, current_ma = 14, longest_hold_s = 40 }
extensors = { number = 3, current_ma = 22, opens = true }
"""
# A box that needs the stimulation check. KIND is its stimulator.
CHECKED_CONFIG = """\
version = 2
[stimulator]
kind = "KIND"
[channels]
finger_flexors = { number = 1, current_ma = 20 }
thumb = { number = 2, current_ma = 14 }
extensors = { number = 3, current_ma = 22 }
"""


def write_inputs(folder):
    (folder / "cap.edf").write_bytes(_cap().to_bytes())
    np.savetxt(folder / "bursts.csv", _eeg(12, [(4, 1.5), (9, 1.5)], seed=9), "%.2f", header="Cz", comments="")
    rows = [("onset", "duration", "trial_type"), *CUES]
    (folder / "cues.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def _eeg(duration_s, bursts, seed):
    """Noise in microvolts, with 17 Hz bursts. RandomState's stream is the same in every numpy."""
    t_s = np.arange(duration_s * RATE_HZ) / RATE_HZ
    on = sum((t_s >= onset_s + 0.4) & (t_s < onset_s + 0.4 + length_s) for onset_s, length_s, *_ in bursts)
    return np.random.RandomState(seed).normal(0, 8, len(t_s)) + 25 * on * np.sin(2 * np.pi * 17 * t_s)


def _cap():
    signals = [
        edfio.EdfSignal(
            _eeg(195, CUES if name == "Cz" else [], seed),
            RATE_HZ,
            label=name,
            physical_dimension="uV",
            physical_range=(-200, 200),
        )
        for seed, name in enumerate(("Cz", "FCz", "C1", "C2", "Grip"))
    ]
    return edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*cue) for cue in CUES])
