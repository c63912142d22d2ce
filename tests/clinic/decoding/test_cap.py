import numpy as np
import pytest

from edge.clinic.decoding.cap import load_cap
from edge.clinic.files import read_recording
from edge.errors import InputError
from tests.clinic.decoding.caps import Take


def cap_of(tmp_path, *takes):
    return load_cap([read_recording(take.write(tmp_path / f"{n}.edf")) for n, take in enumerate(takes)], 256)


def test_channels_that_cannot_serve_are_left_out_with_the_reason(tmp_path):
    first = Take(0, "a", channels=("Cz..", "C3..", "C4..", "Fz..", "Pz..", "VEOG"))
    second = Take(1, "a", channels=("VEOG", "Fz", "C4", "C3", "CZ"))
    first.microvolts["C4.."][:] = 0
    second.microvolts["Fz"][1000:] = 5000
    cap = cap_of(tmp_path, first, second)
    assert [(e.name, e.positions) for e in cap.electrodes] == [("Cz", (0, 4)), ("C3", (1, 3))]
    assert cap.left_out == {
        "Pz": "not in every file",
        "VEOG": "not EEG",
        "C4": "flat, railed or broken",
        "Fz": "flat, railed or broken",
    }
    assert np.corrcoef(cap.microvolts[1][0], second.microvolts["CZ"])[0, 1] > 0.9999


def test_padding_on_every_channel_is_a_gap_and_no_fault(tmp_path):
    take = Take(0, "a", channels=("Cz", "C3"))
    for values in take.microvolts.values():
        values[-1600:] = 0
    cap = cap_of(tmp_path, take)
    assert cap.names == ["Cz", "C3"]
    assert np.isnan(cap.microvolts[0]).sum(axis=1).tolist() == [1599, 1599]


def test_files_at_different_rates_meet_at_the_lower(tmp_path):
    cap = cap_of(tmp_path, Take(0, "a", channels=["Cz"], rate_hz=500), Take(1, "a", channels=["Cz"], rate_hz=200))
    assert (cap.rate_hz, [samples.shape for samples in cap.microvolts]) == (200, [(1, 21 * 200)] * 2)


def test_a_copy_of_a_recording_is_refused(tmp_path):
    with pytest.raises(InputError, match="hold the same EEG"):
        cap_of(tmp_path, Take(0, "a"), Take(0, "a"))


def test_files_with_no_channel_in_common_are_refused(tmp_path):
    with pytest.raises(InputError, match="Cz: not in every file"):
        cap_of(tmp_path, Take(0, "a", channels=["Cz"]), Take(1, "a", channels=["C3"]))
