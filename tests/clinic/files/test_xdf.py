"""Files with several streams, and files that are too long."""

import json

import numpy as np
import pytest
import pyxdf

from edge.clinic.decoding.cap import load_cap
from edge.clinic.files import read_recording, xdf_chunks
from edge.errors import InputError
from tests.clinic.files.writers import eeg_uv, write_edf, write_xdf

MARKER = ("Markers", 0, {"m": ""}, [1018], [["go"]])


def stream(name, start_s, seconds, true_hz=128, kind="EEG"):
    """It states 128 Hz, and has a spike at the marker's time."""
    stamps_s = start_s + np.arange(128 * seconds) / true_hz
    values = eeg_uv(seconds, 128) + 500 * (np.abs(stamps_s - 1018) <= 0.5 / true_hz)
    return kind, 128, {name: "microvolts"}, stamps_s, values[:, None]


@pytest.mark.parametrize(
    ("second", "gaps_s"),
    [
        (stream("Cz", 1000, 20), []),
        (stream("Cz", 1003, 17), [(0, 3)]),
        (stream("Cz", 996, 23), [(23, 24)]),
        (stream("Cz", 1000, 20, 127.5), []),
    ],
    ids=["together", "late", "early", "drifting"],
)
def test_a_marker_lies_at_the_same_moment_in_each_stream(tmp_path, second, gaps_s):
    recording = read_recording(write_xdf(tmp_path / "a.xdf", stream("Fz", 1000, 20), second, MARKER))
    for signal in map(recording.channel, ("Fz", "Cz")):
        spike_s = np.abs(signal.words(250) * (np.abs(signal.words(250)) < 2**23)).argmax() / 250
        assert spike_s == pytest.approx(recording.annotations[0].onset_s, abs=0.01)
    assert signal.gaps_s == gaps_s


def test_streams_are_told_apart_and_never_mixed(tmp_path):
    recording = read_recording(write_xdf(tmp_path / "a.xdf", stream("Cz", 1000, 20), stream("Cz", 1000, 20)))
    assert (recording.channels, load_cap([recording], 256).names) == (["Cz", "s2/Cz"], ["Cz"])
    with pytest.raises(InputError, match="not sampled together"):
        recording.channel("Cz-s2/Cz")


def test_the_option_chooses_any_one_stream(tmp_path, brainswitch):
    path = write_xdf(tmp_path / "a.xdf", stream("Fz", 1000, 20), stream("Cz", 1010, 10, kind="Signal"))
    for option, channels in (((), ["Fz"]), (("--stream", "s2"), ["Cz"]), (("--stream", "2"), ["Cz"])):
        assert json.loads(brainswitch("inspect", path, *option, "--json").stdout)["channels"] == channels
    assert "1 s1, 2 s2" in brainswitch("inspect", path, "--stream", "s3").stderr
    edf = write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(1)})
    assert "no XDF" in brainswitch("inspect", edf, "--stream", "1").stderr


def test_channels_without_names_are_judged_by_content(tmp_path):
    n, eeg = np.arange(1280), eeg_uv(10, 128)
    rows = np.column_stack([n, eeg, -eeg, 93 + 0 * n, 4 * (n // 128 == 5)])
    path = write_xdf(tmp_path / "a.xdf", ("EEG", 128, {" " * k: "" for k in range(5)}, n / 128, rows))
    recording = read_recording(path)
    assert (recording.channels, recording.annotations) == (["Ch2", "Ch3"], [(5, 1, "4")])


def test_too_many_samples_are_refused_before_any_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(xdf_chunks, "MAX_SAMPLES", 2000)
    sound = write_xdf(tmp_path / "b.xdf", stream("mic", 1000, 20, kind="Audio"), stream("Cz", 1000, 10))
    assert "left out" in read_recording(sound).notes[0]
    monkeypatch.delattr(pyxdf, "load_xdf")
    with pytest.raises(InputError, match=r"too many samples.*Split"):
        read_recording(write_xdf(tmp_path / "a.xdf", stream("Cz", 1000, 20)))


def test_a_stream_on_another_clock_does_not_stretch_the_first(tmp_path):
    recording = read_recording(write_xdf(tmp_path / "a.xdf", stream("Fz", 90_000, 20), stream("Cz", 1000, 20)))
    assert (recording.channels, recording.duration_s, "left out" in recording.notes[-1]) == (["Fz"], 20, True)
