"""GDF, BCI2000, EEGLAB and BrainVision; units and levels in any format."""

import mne
import numpy as np
import pytest
from scipy.io import savemat

from edge.calibration.presets import published_profile
from edge.clinic.evaluation import switches_in
from edge.clinic.files import read_recording, reject_odd_level
from edge.control.profile import Verdict
from edge.errors import InputError
from tests.clinic.files import writers
from tests.clinic.files.writers import eeg_uv, patch, write_bci2000, write_brainvision, write_edf, write_gdf

COUNTS = np.rint(10 * eeg_uv(10))


@pytest.mark.parametrize(
    ("unit", "size_uv"), [(b"\xb5V", 1), ("µV".encode(), 1), (b"mV", 1e3), (4275, 1), (4274, 1e3), (4276, 1e-3)]
)
def test_gdf_keeps_its_own_unit(tmp_path, unit, size_uv):
    signal = read_recording(write_gdf(tmp_path / "a.gdf", COUNTS, 250, unit)).channel()
    assert signal.microvolts == pytest.approx(COUNTS / 10 * size_uv, abs=1e-6)


@pytest.mark.parametrize("unit", [b"uV", 4275])
def test_gdf_agrees_with_mne_where_mne_knows_the_unit(tmp_path, unit):
    path = write_gdf(tmp_path / "a.gdf", COUNTS, 250, unit, [(0, 32766), (300, 768), (777, 771)])
    raw, recording = mne.io.read_raw_gdf(path, verbose="error"), read_recording(path)
    assert recording.channel().microvolts == pytest.approx(raw.get_data()[0] * 1e6, abs=1e-6)
    assert recording.annotations == [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]


def test_gdf_run_breaks_are_gaps_with_or_without_filling(tmp_path):
    counts = COUNTS.copy()
    counts[500:600] = -32768
    path = write_gdf(tmp_path / "a.gdf", counts, 250, events=[(500, 32766), (1500, 32766)])
    assert read_recording(path).channel().gaps_s == [(2, 2.4), (6, 6.04)]
    path.write_bytes(path.read_bytes()[:-3])
    assert "cues are left out" in read_recording(path).notes[0]


@pytest.mark.parametrize("kind", ["int16", "int32", "float32"])
def test_bci2000(tmp_path, kind):
    path = write_bci2000(tmp_path / "a.dat", COUNTS, 6 * (np.arange(2500) // 500 == 1), kind)
    recording = read_recording(path)
    assert (recording.channels, recording.rate_hz) == (["Cz", "EEG C3"], 250)
    assert recording.annotations == [(2, 2, "6"), (2, 2, "Feedback/1")]
    for name in ("Cz", "C3"):
        assert recording.channel(name).microvolts == pytest.approx(COUNTS / 10)


def write_set(path, microvolts, apart=False, trials=1):
    events = [(4.0, 251.0, 500.0), ("boundary", 1000.5, np.nan), (4.0, 99_999.0, 0.0)]
    return writers.write_set(path, {"Cz": microvolts, "C3": -microvolts}, events, apart, trials)


@pytest.mark.parametrize(
    ("name", "given"), [("a.set", "a.set"), ("a.mat", "a.mat"), ("b.set", "b.set"), ("b.set", "b.fdt")]
)
def test_eeglab(tmp_path, name, given):
    write_set(tmp_path / name, eeg_uv(10), apart=name == "b.set")
    recording = read_recording(tmp_path / given)
    assert recording.channel("C3").microvolts[:900] == pytest.approx(-eeg_uv(10)[:900], abs=1e-4)
    assert (recording.annotations[0], len(recording.channel("Cz").gaps_s)) == ((1, 2, "4"), 1)
    assert "left out" in recording.notes[0]


def test_what_cannot_be_read_is_named_for_what_it_is(tmp_path):
    savemat(tmp_path / "a.mat", {"EEG": eeg_uv(1)})
    write_set(tmp_path / "epochs.set", eeg_uv(10), trials=2)
    write_set(tmp_path / "lone.set", eeg_uv(10), apart=True).with_suffix(".fdt").rename(tmp_path / "other.fdt")
    write_brainvision(tmp_path, eeg_uv(3), 250).unlink()
    for name, message in {
        "a.mat": "is a MATLAB file",
        "epochs.set": "cut into epochs",
        "lone.set": r"needs lone\.fdt",
        "other.fdt": r"other\.set beside it",
        "run.eeg": r"run\.vhdr beside it",
        "run.vmrk": r"run\.vhdr beside it",
    }.items():
        with pytest.raises(InputError, match=message):
            read_recording(tmp_path / name)


@pytest.mark.parametrize("jump_uv", [300, 20_000])
def test_the_step_at_a_brainvision_pause_is_no_switch(tmp_path, jump_uv):
    header = write_brainvision(tmp_path, eeg_uv(30) + jump_uv * (np.arange(7500) >= 3750), 250)
    with (tmp_path / "run.vmrk").open("a") as markers:
        markers.write("Mk2=New Segment,,3751,1,0,20200101100111000000\n")
    signal = read_recording(header).channel()
    assert (signal.gaps_s, switches_in(signal, published_profile())) == ([(15, 15.04)], [])


def stating(folder, kind, unit):
    """A file of EEG in microvolts that states this unit."""
    if kind == "BrainVision":
        patch(header := write_brainvision(folder, COUNTS / 10, 250), b",uV", b"," + unit.encode())
        return header
    if kind == "table":
        np.savetxt(folder / "a.csv", COUNTS / 10, header=f"# 250 Hz, rate 250\nCz ({unit})", comments="")
        return folder / "a.csv"
    if kind == "GDF":
        return write_gdf(folder / "a.gdf", COUNTS, 250, unit.encode())
    return write_edf(folder / "a.edf", {"Cz": COUNTS / 10}, unit=unit)


@pytest.mark.parametrize("kind", ["EDF", "GDF", "BrainVision", "table"])
@pytest.mark.parametrize(("unit", "words"), [("mV", "1,000 times that"), ("nV", "1,000 times smaller")])
def test_a_level_that_cannot_be_eeg_is_noted_and_rejects_a_profile(tmp_path, kind, unit, words):
    recording = read_recording(stating(tmp_path, kind, unit))
    recording.channel()
    profile = reject_odd_level(published_profile(), [recording])
    assert profile.verdict is Verdict.REJECTED
    for text in (recording.notes[-1], profile.reason):
        assert words in text
        assert "--unit" in text


@pytest.mark.parametrize("kind", ["EDF", "GDF", "BrainVision"])
@pytest.mark.parametrize("unit", ["mV", ".V", "xx"])
def test_the_option_settles_a_wrong_or_garbled_unit(tmp_path, kind, unit):
    recording = read_recording(stating(tmp_path, kind, unit), unit="uV")
    assert recording.channel("Cz").microvolts == pytest.approx(COUNTS / 10, abs=0.01)
    assert reject_odd_level(published_profile(), [recording]) == published_profile()


def test_hum_offset_and_a_flat_line_are_no_wrong_unit(tmp_path):
    hum_uv = 100_000 + 5000 * np.sin(2 * np.pi * 50 * np.arange(2500) / 250) + eeg_uv(10)
    recording = read_recording(write_edf(tmp_path / "a.bdf", {"Cz": hum_uv, "C3": 0 * hum_uv}, bdf=True))
    assert [recording.channel(name).name for name in ("Cz", "C3")] == ["Cz", "C3"]
    assert recording.odd_levels == []


def test_counters_and_quality_channels_are_no_signals(tmp_path):
    others = ["COUNTER", "INTERPOLATED", "RAW_CQ", "CQ_AF3", "EQ.AF3", "GYROX", "Battery Level", "Signal Quality"]
    recording = read_recording(write_edf(tmp_path / "a.edf", dict.fromkeys([*others, "EEG.AF3"], eeg_uv(2))))
    assert (recording.channel("af3").name, recording.other_channels) == ("EEG.AF3", others)
