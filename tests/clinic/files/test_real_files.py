import mne
import numpy as np
import pytest

from edge.clinic.files import read_recording
from edge.dsp.words import FULL_SCALE
from edge.errors import InputError


@pytest.mark.parametrize(
    "name",
    [
        "eegmmidb/S001/S001R05.edf",
        "eegmmidb/S002/S002R06.edf",
        "formats/duplicate_channel_labels.edf",
        "formats/test.bdf",
        "formats/test.vhdr",
        "formats/test_bdf_stim_channel.bdf",
        "formats/test_subsecond.edf",
        "formats/test_utf8.edf",
    ],
)
def test_values_and_annotations_agree_with_mne(shared, name):
    raw = mne.io.read_raw(shared / "data" / name, verbose="error")
    recording = read_recording(shared / "data" / name)
    ours = [recording.channel(str(number + 1)).microvolts for number in range(len(recording.channels))]
    np.testing.assert_allclose(ours, raw.get_data("eeg") * 1e6, atol=1e-6)
    assert recording.rate_hz == raw.info["sfreq"]
    written = [a for a in recording.annotations if a.label not in recording.trigger_labels]
    assert sorted(a.label for a in written) == sorted(raw.annotations.description)
    assert [a.onset_s for a in written] == pytest.approx(sorted(raw.annotations.onset), abs=1e-4)


@pytest.mark.parametrize("name", ["test_generator.bdf", "test_uneven_samp.edf"])
def test_mixed_rates_agree_with_pyedflib(shared, name):
    """MNE resamples these to one rate."""
    path = shared / "data/formats" / name
    recording = read_recording(path)
    with pytest.importorskip("pyedflib").EdfReader(str(path)) as theirs:
        for number in range(theirs.signals_in_file):
            signal, factor = (
                recording.channel(str(number + 1)),
                1e6 if theirs.getPhysicalDimension(number) == "V" else 1,
            )
            np.testing.assert_allclose(signal.microvolts, theirs.readSignal(number) * factor, atol=1e-6)
            assert signal.rate_hz == pytest.approx(theirs.getSampleFrequency(number))


def test_both_openbci_layouts_hold_one_recording(shared):
    old, new = (read_recording(path) for path in sorted((shared / "data/openbci").glob("*blinks*")))
    assert (len(old.channels), old.samples) == (len(new.channels), new.samples) == (8, 22_490)
    assert old.channel("3-4").microvolts.tolist() == new.channel("3-4").microvolts.tolist()
    assert old.channel("1").microvolts[0] == 61379.36


def test_openbci_with_rails_lost_packets_and_a_cut_row(shared):
    recording = read_recording(shared / "data/openbci/OpenBCI_2016-02-13_Jordan_focus.txt")
    assert np.isnan(recording.channel("1").microvolts).sum() == 365
    assert (np.abs(recording.channel("5-4").words(250)[:4]) >= FULL_SCALE).all()
    with pytest.raises(InputError, match="no samples"):
        read_recording(shared / "data/openbci/OpenBCI-RAW-2016-07-21_16-41-23.txt")


@pytest.mark.parametrize("name", ["dataset1.csv", "dataset.xlsx", "eeg_data_3.txt"])
def test_pieeg(shared, name):
    expected = np.loadtxt(shared / "data/pieeg/dataset1.csv", delimiter=",", skiprows=1)
    recording = read_recording(shared / "data/pieeg" / name, rate_hz=250)
    assert len(recording.channels) == 8
    np.testing.assert_allclose(recording.channel("Ch8").microvolts, expected[:, 7], atol=0.006)


def test_xdf(shared):
    recording = read_recording(shared / "data/formats/minimal.xdf")
    assert recording.channel("1").microvolts.tolist() == [192, 12, 13, 14, 15, 12, 13, 14, 15]
    assert (recording.rate_hz, len(recording.annotations)) == (10, 9)
