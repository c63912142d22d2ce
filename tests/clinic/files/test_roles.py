"""What counts as a signal, by name and by content."""

import numpy as np
import pytest

from edge.clinic.files.roles import Heading, Role, find_roles, role_by_name
from tests.clinic.files.writers import eeg_uv

N = np.arange(1000)
EEG, ZERO = eeg_uv(4), np.zeros(1000)
NOISE = 0.002 * eeg_uv(4, seed=1)
NO_SIGNALS = {
    "counter": N % 256,
    "counter in twos": 2 * N % 256,
    "seconds": 900 + N / 250,
    "unix time in packets": 1.7e9 + N // 12 * 0.048,
    "milliseconds that wrap": 4 * N % 1000,
    "pin": N // 200 % 2,
    "markers": 7 * (N % 300 == 5),
    "battery": 93.33 - N // 400 * 6.67,
    "full battery": ZERO + 100,
    "slower sensor": np.repeat(EEG[:200], 5),
    "sensor in every tenth row": NOISE * (N % 10 == 0),
}


def signals(names, *columns, unit=""):
    roles = find_roles([Heading(name, unit) for name in names], np.column_stack(columns))
    return [position for position, role in enumerate(roles) if role is Role.SIGNAL]


@pytest.mark.parametrize("name", ["", "x17"])
@pytest.mark.parametrize("kind", NO_SIGNALS)
def test_content_tells_where_the_name_does_not(kind, name):
    assert signals([name, "", ""], NO_SIGNALS[kind], EEG, -EEG) == [1, 2]


@pytest.mark.parametrize("kind", ["counter", "seconds", "pin"])
def test_sure_content_overrules_a_default_name_and_unit(kind):
    assert signals(["Ch1", "Ch2"], NO_SIGNALS[kind], EEG, unit="microvolts") == [1]


def test_three_axes_that_add_up_to_gravity_are_motion():
    assert signals([""] * 5, EEG, NOISE, NOISE + 0.6, NOISE + 0.8, -EEG) == [0, 4]
    assert signals([""] * 7, EEG, NOISE, NOISE + 0.6, NOISE + 0.8, *[30 * NOISE] * 3) == [0]


@pytest.mark.parametrize(
    "name",
    ["Interpolate", "HardwareMarker", "eeg_time", "EEG.Counter", "nSeq", "DI", "Battery", "Accel X", "Button 1"],
)
def test_names_of_no_signal(name):
    assert role_by_name(Heading(name)) is not Role.SIGNAL


@pytest.mark.parametrize("name", ["Cz", "EEG Fpz-Cz", "EXG Channel 0", "A4", "Temporal left", "O1", "D12"])
def test_names_of_a_signal(name):
    assert role_by_name(Heading(name)) is Role.SIGNAL


@pytest.mark.parametrize("names", [["", "", ""], ["Cz", "O1", "Pz"], ["A1", "A2", "A3"]])
@pytest.mark.parametrize("idle", [ZERO, ZERO - 187_500, 187_500 * (-1) ** (N // 300), np.where(N < 900, 0, EEG)])
def test_an_electrode_that_is_off_or_railed_keeps_its_number(names, idle):
    assert signals(names, EEG, idle, -EEG) == [0, 1, 2]
    assert signals(names, idle, EEG, -EEG) == [0, 1, 2]


def test_pins_named_like_electrodes():
    assert signals(["I1", "I2", "O1", "O2", "A4"], ZERO + 1, ZERO, ZERO, ZERO, np.rint(512 + EEG)) == [4]


def test_coarse_or_doubled_eeg_is_a_signal():
    assert signals(["", ""], EEG, np.rint(EEG / 12)) == [0, 1]
    assert signals(["", "", ""], np.repeat(EEG[:500], 2), np.repeat(EEG[500:], 2), NO_SIGNALS["pin"]) == [0, 1]


def test_the_only_column_that_moves_like_eeg_is_a_signal():
    assert signals(["time", "analog"], N / 250, EEG) == [1]
    assert signals(["time", "AccX"], N / 250, EEG) == []


def test_before_any_sample_the_names_decide():
    assert signals(["Counter", "Pz", "HardwareMarker"], *np.empty((3, 0))) == [1]
