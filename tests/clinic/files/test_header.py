"""The lines that recorders write above a table, and the user's word against them."""

import numpy as np
import pytest

from edge.clinic.files import read_recording
from edge.clinic.files.header import stated_rate_hz
from edge.errors import InputError
from tests.clinic.files import writers
from tests.clinic.files.cases import write_rows
from tests.clinic.files.writers import eeg_uv, overwrite, patch

EEG, N = eeg_uv(4).round(2), np.arange(1000)


@pytest.mark.parametrize(
    ("line", "rate_hz"),
    [
        ("# Sample rate: 250.000", 250),
        ("Abtastrate: 250,000 Hz", 250),
        ("Sample rate: 1,000 Hz", 1000),
        ("Abtastrate 16.000", 16_000),
        ("fs = 1.000 kHz", 1000),
        ("# Sampling Rate (Hz):= 1000.00", 1000),
        ("SamplingRate[kHz]=2", 2000),
        ("sample_rate_hz=2.5e2", 250),
        ("Sample Rate,256,8", 256),
        ("title:a, sampling:128, subject:b", 128),
        ('# {"x": {"sync interval": 2, "sampling rate": 700}}', 700),
        ("Accelerometer sampling rate: 100\nEEG sampling rate: 500 Samples/second", 500),
        ("Baud rate: 115200\nHeart rate: 61\nRate: 200", 200),
        ("0.5 msec/sample", 2000),
        ("Interval=\t0.004 s", 250),
        ("Sampling interval [µs]: 2000", 500),
        ("ADS1299 at 250 SPS", 250),
        ("# 512 Hz", 512),
        ("Notch: 50 Hz\nNotch frequency: 50\nHeart rate: 61", None),
        ("Sample rate: 0", None),
    ],
)
def test_the_stated_rate(line, rate_hz):
    assert stated_rate_hz(line.split("\n")) == rate_hz


@pytest.mark.parametrize(
    "head",
    [
        "# n,Cz,C3",
        "% n Cz C3",
        "# Columns: n, Cz, C3",
        "# Labels:= Cz\tC3",
        '# {"channels": [1, 2], "label": ["Cz", "C3"], "column": ["nSeq", "Cz", "C3"]}',
        "title:run, sampling:250, labels:COUNTER Cz C3, chan:3",
    ],
)
def test_the_stated_names(tmp_path, head):
    recording = read_recording(write_rows(tmp_path / "a.csv", head, N % 128, EEG, -EEG), rate_hz=250)
    assert (recording.channels, recording.channel("C3").microvolts.tolist()) == (["Cz", "C3"], (-EEG).tolist())


def test_a_remark_with_as_many_words_as_there_are_columns_is_no_header(tmp_path):
    recording = read_recording(write_rows(tmp_path / "a.csv", "# first trial today", EEG, EEG, EEG), rate_hz=250)
    assert recording.channels == ["Ch1", "Ch2", "Ch3"]


def without_a_rate(folder, kind):
    if kind == "table":
        return write_rows(folder / "a.csv", "# Sample rate: 250000000\nCz", EEG)
    if kind == "XDF":
        return writers.write_xdf(folder / "a.xdf", ("EEG", 0, {"Cz": "uV"}, 0 * N, EEG[:, None]))
    if kind == "BrainVision":
        patch(path := writers.write_brainvision(folder, EEG, 250), b"=4000", b"=0   ")
    elif kind == "BCI2000":
        patch(path := writers.write_bci2000(folder / "a.dat", 10 * EEG, 0 * N), b"= 250Hz", b"= 0    ")
    elif kind == "GDF":
        overwrite(path := writers.write_gdf(folder / "a.gdf", 10 * EEG, 250), 244, bytes(8))
    else:
        overwrite(path := writers.write_edf(folder / "a.edf", {"Cz": EEG}), 244, kind.encode().ljust(8))
    return path


@pytest.mark.parametrize("kind", ["table", "XDF", "BrainVision", "BCI2000", "GDF", "0", "0.00001"])
def test_the_option_overrules_a_rate_that_cannot_be(tmp_path, kind):
    path = without_a_rate(tmp_path, kind)
    with pytest.raises(InputError, match="--rate"):
        read_recording(path)
    signal = read_recording(path, rate_hz=250).channel("Cz")
    assert (signal.rate_hz, signal.microvolts) == (pytest.approx(250), pytest.approx(EEG, abs=0.11))


@pytest.mark.parametrize(
    ("head", "more"),
    [("Interval=,0.004 s\nChannelTitle=,Cz,C3\nRange=,200 uV,200 uV", []), ("n,Cz,C3,Sampling Rate", [250])],
)
def test_settings_in_rows_or_a_column_of_their_own(tmp_path, head, more):
    recording = read_recording(write_rows(tmp_path / "a.csv", head, N, EEG, -EEG, *more))
    assert (recording.channels, recording.rate_hz) == (["Cz", "C3"], 250)
