import numpy as np
import pytest

from edge.clinic.decoding.cap import load_cap
from edge.clinic.files import read_recording
from edge.clinic.screening.wirings import find_wirings, fixed_wiring
from tests.clinic.decoding.caps import MOTOR, Take


def cap_of(tmp_path, channels):
    return load_cap([read_recording(Take(0, "a", channels=channels).write(tmp_path / "a.edf"))], 256)


def channels_of(cap):
    return {wiring.channel for wiring in find_wirings(cap)}


def test_a_cap_gives_near_pairs_and_links_astride_an_electrode(tmp_path):
    channels = channels_of(cap_of(tmp_path, (*MOTOR, "Fp1", "O1", "T7")))
    assert {"Cz-C1+C2", "Cz-FCz", "FCz-CPz", "Cz-FCz+CPz", "C3-FC3+CP3", "C4-CP4"} <= channels
    assert not {"Cz", "FCz-Cz", "C3-C4", "Cz-FCz+C1"} & channels
    assert not [channel for channel in channels if any(rim in channel for rim in ("Fp1", "O1", "T7"))]


@pytest.mark.parametrize(
    ("channels", "fixed"),
    [(MOTOR, "Cz-C1+C2"), (("FCz", "Cz"), "Cz-FCz"), (("C2", "Cz", "C1"), "Cz-C1+C2"), (("C3", "C4"), None)],
)
def test_the_fixed_channel_is_the_first_that_the_cap_allows(tmp_path, channels, fixed):
    cap = cap_of(tmp_path, channels)
    assert getattr(fixed_wiring(cap, find_wirings(cap)), "channel", None) == fixed


def test_bipolar_channels_are_never_combined(tmp_path):
    assert channels_of(cap_of(tmp_path, ("EEG Fpz-Cz", "EEG Pz-Oz"))) == {"EEG Fpz-Cz", "EEG Pz-Oz"}


@pytest.mark.parametrize(
    "channels",
    [("EEG",), ("EXG 1", "EXG 2", "EXG 3"), ("0", "1", "2"), ("a", "b", "a-b"), ("x+", "x-", "y"), ("Cz", "CZ.", "C3")],
)
def test_every_name_reads_back_as_the_same_electrodes(tmp_path, channels):
    cap = cap_of(tmp_path, channels)
    wirings, samples = find_wirings(cap), cap.microvolts[0]
    assert len(wirings) == {1: 1, 3: 9}[len(channels)]
    for wiring in wirings:
        meant = samples[wiring.active] - sum(samples[n] / len(wiring.references) for n in wiring.references)
        assert np.corrcoef(cap.recordings[0].channel(wiring.channel).microvolts, meant)[0, 1] > 0.9999
