"""Tables that are not a row a sample, and columns that are not signals."""

import numpy as np
import pytest

from edge.clinic.files import blocks, cues_of, read_recording
from edge.errors import InputError
from tests.clinic.files.cases import UNIX_S, codes, write_lines, write_rows
from tests.clinic.files.writers import eeg_uv, write_edf

N, EEG = np.arange(2000), eeg_uv(8).round(2)
PRESSED = codes(8, [2, 5], 1, length_s=0.5)
SMOOTH = 20 * eeg_uv(48).reshape(-1, 100).cumsum(axis=1).round(1)


def mixed(sample, other, head=""):
    lines = ([sample.format(t=i / 250, v=v)] + [other.format(t=i / 250)] * (i % 5 == 0) for i, v in enumerate(EEG))
    return [head, *(line for pair in lines for line in pair)]


@pytest.mark.parametrize(
    "lines",
    [
        mixed("{t},EEG,{v}", "{t},ACC,0.1,0.2,0.9"),
        mixed("eeg;{t};{v}", "battery;{t};93", "type;time;value"),
        mixed("{t},{v},", "{t},,0.98", "time,Cz,AccZ"),
        mixed("{t},{v},", "{t},,tick", "time,Cz,Event"),
    ],
    ids=["tagged", "tagged, one width", "sparse", "rows of events"],
)
def test_the_eeg_among_other_kinds_of_row_is_read(tmp_path, monkeypatch, lines):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 12_000)
    recording = read_recording(write_lines(tmp_path / "a.csv", *lines))
    assert (recording.rate_hz, recording.channel().microvolts.tolist()) == (250, EEG.tolist())


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (mixed("{t},A,{v}", "{t},B,0.1,0.2,0.9"), r"kinds of row \(., .\)"),
        (mixed("{t},{v},800,800,800", "{t},-120.3,980.1,15.6"), "kinds of row"),
        (["t,name,value", *(f"{i // 2 / 250},{('Cz', 'C3')[i % 2]},{v}" for i, v in enumerate(EEG))], "column 2 names"),
        (["t,channel,value", *(f"{i // 4 / 250},{i % 4},{v}" for i, v in enumerate(EEG))], "column 2 names"),
        ([",".join([name, *map(str, EEG[:300])]) for name in ("Cz", "C3")], "transposed"),
        ([",".join(map(str, row)) for row in SMOOTH], "transposed"),
    ],
    ids=["tags unknown", "no tags", "a row a value", "numbered", "a row a channel", "a row a trial"],
)
def test_what_cannot_be_told_is_refused_by_name(tmp_path, lines, words):
    with pytest.raises(InputError, match=words):
        read_recording(write_lines(tmp_path / "a.csv", *lines), rate_hz=250)


def test_a_wide_cap_and_a_busy_column_of_words_are_ordinary(tmp_path):
    wide = read_recording(write_rows(tmp_path / "a.csv", "", *SMOOTH[:64]), rate_hz=250)
    busy = read_recording(write_rows(tmp_path / "b.csv", "t,Cz,link", N / 250, EEG, np.where(EEG > 0, "good", "weak")))
    assert (len(wide.channels), busy.samples) == (64, 2000)


def test_a_channel_that_is_flat_only_at_first_keeps_its_number(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 12_000)
    path = write_rows(tmp_path / "a.csv", "t,left,right", N / 250, np.where(N < 1000, 0, EEG), EEG)
    assert read_recording(path).channels == ["left", "right"]


@pytest.mark.parametrize(
    ("heading", "values", "label"),
    [
        ("Button", PRESSED, "1"),
        ("Aux 1", 3.14 * PRESSED, "3.14"),
        ("Digital Channel 0 (D11)", 1 - PRESSED, "0"),
        ("D2", PRESSED, "1"),
        ("O1", PRESSED, "1"),
        ("Ch2", 5 * PRESSED, "5"),
    ],
)
def test_a_button_gives_cues_and_is_no_signal(tmp_path, heading, values, label):
    recording = read_recording(write_rows(tmp_path / "a.csv", f"t,{heading},Cz", N / 250, values, EEG))
    assert (recording.channels, recording.annotations) == (["Cz"], [(2, 0.5, label), (5, 0.5, label)])


def test_a_button_in_an_edf(tmp_path):
    recording = read_recording(write_edf(tmp_path / "a.edf", {"Cz": EEG, "Button": PRESSED}, unit=""))
    assert (recording.channels, recording.annotations) == (["Cz"], [(2, 0.5, "1"), (5, 0.5, "1")])


def test_a_buttons_code_is_kept_apart_from_the_same_marker(tmp_path):
    path = write_rows(tmp_path / "a.csv", "t,Cz,Marker,Button", N / 250, EEG, codes(8, [7], 1), PRESSED)
    onsets_s = [[cue.onset_s for cue in cues_of(read_recording(path), label)] for label in ("1", "Button/1")]
    assert onsets_s == [[7], [2, 5]]


def test_a_battery_or_a_slow_sensor_gives_no_cues(tmp_path):
    columns = N % 256, EEG, -EEG, 0.98 + EEG[N // 25] / 1e3, 100 - N // 600, UNIX_S + N / 250
    recording = read_recording(write_rows(tmp_path / "a.csv", "", *columns))
    assert (recording.channels, recording.annotations) == (["Ch1", "Ch2"], [])


def test_a_spare_input_is_read_when_it_is_asked_for_by_name(tmp_path):
    recording = read_recording(write_rows(tmp_path / "a.csv", "t,Cz,Aux", N / 250, EEG, -EEG))
    assert (recording.channels, recording.channel("aux").microvolts.tolist()) == (["Cz"], (-EEG).tolist())


def test_a_number_says_which_column_it_picked(tmp_path):
    recording = read_recording(write_rows(tmp_path / "a.csv", "t,Cz (uV),Battery,C3 (uV)", N / 250, EEG, 90, -EEG))
    recording.channel("Cz-C3")
    assert recording.notes == []
    recording.channel("2-1")
    assert recording.notes[0].endswith("channel 2 is C3 (column 4) and 1 is Cz (column 2).")


@pytest.mark.parametrize("label", ["Analog 0", "1"])
@pytest.mark.parametrize("values", [900 * PRESSED + EEG, 3.3 * (1 - PRESSED) + EEG / 100])
def test_a_noisy_input_with_two_levels_gives_cues_when_asked(tmp_path, values, label):
    recording = read_recording(write_rows(tmp_path / "a.csv", "t,Cz,Analog 0,Analog 1", N / 250, EEG, values, EEG))
    assert (cues_of(recording, label), cues_of(recording, "Analog 1")) == ([(2, 0.5, "short"), (5, 0.5, "short")], [])


@pytest.mark.parametrize(
    ("row", "label"), [("/Marker/1", "1"), ("/muse/annotation, 'feet'", "feet"), ("event, 7", "7")]
)
def test_a_rare_row_of_another_kind_may_be_a_marker(tmp_path, row, label):
    rows = [f"{i / 250}, /muse/eeg, {value}" for i, value in enumerate(EEG)]
    recording = read_recording(write_lines(tmp_path / "a.csv", *rows[:250], f"1.0, {row}", *rows[250:]))
    assert (recording.channel().microvolts.tolist(), cues_of(recording, label)) == (EEG.tolist(), [(1, 1, "short")])


def test_packet_numbers_and_a_batterys_volts_are_neither_signals_nor_cues(tmp_path):
    recording = read_recording(write_rows(tmp_path / "a.csv", "t,pkt,Cz,batt_v", N / 250, N // 12, EEG, 3.71))
    assert (recording.channels, recording.annotations) == (["Cz"], [])


def test_a_measurement_that_is_named_like_a_marker_gives_no_cues(tmp_path):
    recording = read_recording(write_edf(tmp_path / "a.edf", {"Cz": EEG, "Event marker": 900 + 9 * EEG}, unit=""))
    assert (recording.channels, recording.annotations) == (["Cz"], [])
    assert "gives no cues" in recording.notes[0]
