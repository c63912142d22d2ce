"""A join is a gap however a file marks it, and one wild row is neither."""

import edfio
import numpy as np
import pytest

from edge.calibration.presets import published_profile
from edge.clinic.evaluation import switches_in
from edge.clinic.files import read_recording
from tests.clinic.files.cases import UNIX_S, clock_faces, write_lines, write_rows
from tests.clinic.files.writers import eeg_uv, patch, write_bci2000, write_edf, write_xdf

N = np.arange(3000)
LATER = N >= 1500
EEG = eeg_uv(12).round(2)
JOINED = EEG + 2000 * LATER


def joined(folder, mark):
    csv, rate = folder / "a.csv", "# Sample rate: 250\n"
    if mark == "header again":
        return write_lines(csv, rate + "Cz", *JOINED[:1500], "Cz", *JOINED[1500:])
    if mark == "title again":
        return write_lines(csv, rate, *JOINED[:1500], rate, *JOINED[1500:])
    if mark == "counter starts again":
        return write_rows(csv, rate + "n,Cz", N % 1500, JOINED)
    if mark == "clock set years ahead":
        return write_rows(csv, "time,Cz", N / 250 + UNIX_S * LATER, JOINED)
    if mark == "marker column":
        return write_rows(csv, rate + "Cz,Marker", JOINED, -99 * (N == 1500))
    if mark == "table of cues":
        write_lines(folder / "a_events.tsv", "onset\ttrial_type", "6\tboundary")
        return write_edf(folder / "a.edf", {"Cz": JOINED})
    if mark == "BioSemi's status":
        status = 2.0**16 * ((N % 1500) < 250)
        signals = [
            edfio.BdfSignal(JOINED, 250, label="Cz", physical_dimension="uV"),
            edfio.BdfSignal(status, 250, label="Status", physical_range=(-(2**23), 2**23 - 1)),
        ]
        edfio.Bdf(signals).write(folder / "a.bdf")
        return folder / "a.bdf"
    if mark == "BCI2000's state":
        data = bytearray((path := write_bci2000(folder / "a.dat", 10 * JOINED, 0 * N)).read_bytes())
        data[-1501 * 6 + 4] = 0  # Running, in the last row before the join
        path.write_bytes(data)
        return path
    if mark == "XDF's clock set back":
        return write_xdf(folder / "a.xdf", ("EEG", 250, {"Cz": "uV"}, N % 1500 / 250, JOINED[:, None]))
    return write_edf(folder / "a.edf", {"Cz": JOINED}, annotations=[(6, 0, mark)])


@pytest.mark.parametrize(
    "mark",
    [
        *("header again", "title again", "counter starts again", "clock set years ahead", "marker column"),
        *("table of cues", "BioSemi's status", "BCI2000's state", "XDF's clock set back"),
        *("boundary", "BAD boundary", "New Segment/", "-99"),
    ],
)
def test_a_join_is_a_gap_and_no_switch(tmp_path, mark):
    recording = read_recording(joined(tmp_path, mark))
    signal = recording.channel("1")
    assert (signal.gaps_s, switches_in(signal, published_profile())) == ([(6, 6.04)], [])
    assert any("joined at 6.0 s" in note for note in recording.notes)


def test_the_same_step_without_a_mark_would_be_a_switch(tmp_path):
    assert len(switches_in(read_recording(joined(tmp_path, "go")).channel(), published_profile())) == 1


def test_records_that_skip_time_in_a_file_called_continuous(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"Cz": EEG[:2250]}, annotations=[(1, 0, "go")])
    for second in (8, 7, 6):
        patch(path, f"+{second}\x14\x14".encode(), f"+{second + 1}\x14\x14".encode())
    assert read_recording(path).channel().gaps_s == [(6, 7)]


def test_a_column_that_idles_at_minus_99_marks_no_join(tmp_path):
    path = write_rows(tmp_path / "a.csv", "t,Cz,Marker", N / 250, EEG, np.where(N // 250 % 3 == 1, 4, -99))
    assert read_recording(path).channel().gaps_s == []


@pytest.mark.parametrize("rows", [[0], [1], [1500], [2999], range(1200, 1212), range(12), [7, 900, 2000]], ids=str)
@pytest.mark.parametrize("wild_s", [0, UNIX_S + 100, 9e9])
def test_wild_stamps_do_not_decide_the_length(tmp_path, rows, wild_s):
    times_s = np.where(np.isin(N, rows), wild_s, UNIX_S + N / 250)
    recording = read_recording(write_rows(tmp_path / "a.csv", "", times_s, EEG))
    assert (recording.rate_hz, recording.channel().microvolts.tolist()) == (250, EEG.tolist())


@pytest.mark.parametrize("row", [0, 1500, 2999])
def test_nor_does_a_wild_clock_face_count_or_xdf_stamp(tmp_path, row):
    faces = np.where(row == N, "00:00:00.000", clock_faces(N / 250))
    stamps_s, marker = np.where(row == N, 0, 5000 + N / 250), ("Markers", 0, {"m": ""}, [5007], [["go"]])
    xdf = read_recording(write_xdf(tmp_path / "a.xdf", ("EEG", 250, {"Cz": "uV"}, stamps_s, EEG[:, None]), marker))
    faced = read_recording(write_rows(tmp_path / "a.csv", "time,Cz", faces, EEG))
    counted = read_recording(
        write_rows(tmp_path / "b.csv", "n,Cz", np.where(row == N, 9**9, N % 256), EEG), rate_hz=250
    )
    assert [own.channel().microvolts.tolist() for own in (xdf, faced, counted)] == [EEG.tolist()] * 3
    assert xdf.annotations == [(pytest.approx(7), 0, "go")]


@pytest.mark.parametrize("where", [[0] * 300, [1500], [3000] * 2500], ids=["before", "between", "after"])
def test_rows_of_zeros_among_the_samples_are_padding(tmp_path, where):
    columns = (np.insert(column, where, 0) for column in (N % 256, EEG, UNIX_S + N / 250))
    recording = read_recording(write_rows(tmp_path / "a.csv", "n,Cz,time", *columns))
    assert (recording.rate_hz, recording.channel().microvolts.tolist()) == (250, EEG.tolist())


@pytest.mark.parametrize(("held_uv", "words", "railed"), [(0, "flat", 0), (3.5, "flat", 0), (-1000, "railed", 1500)])
def test_flat_and_railed_stretches_get_a_note(tmp_path, held_uv, words, railed):
    recording = read_recording(write_rows(tmp_path / "a.csv", "t,Cz (uV)", N / 250, np.where(LATER, held_uv, EEG)))
    assert recording.channel().railed_samples == railed
    assert [f"50% of the samples of Cz are {words}" in note for note in recording.notes] == [True]


def test_zeros_stand_for_no_stamp_and_a_first_row_of_them_for_no_sample(tmp_path):
    packets = write_rows(tmp_path / "a.csv", "time,Cz", np.where(N % 12, 0, UNIX_S + N / 250), EEG)
    padded = write_rows(tmp_path / "b.csv", "time,Cz\n0,0", 900 + N / 250, EEG)
    for recording in map(read_recording, (packets, padded)):
        assert (recording.rate_hz, recording.channel().microvolts.tolist()) == (250, EEG.tolist())


def test_a_remark_among_the_rows_is_no_join(tmp_path):
    path = write_lines(tmp_path / "a.csv", "Cz", *EEG[:1500], "# blinked", *EEG[1500:])
    assert read_recording(path, rate_hz=250).channel().gaps_s == []
