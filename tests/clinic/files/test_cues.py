"""Cues from trigger channels, marker streams, label columns and tables."""

import edfio
import numpy as np
import pytest

from edge.clinic.files import cues_of, read_recording
from tests.clinic.files.writers import eeg_uv, write_edf, write_gdf, write_xdf

N = np.arange(2500)
CODES = 4 * ((N >= 500) & (N < 625)) + 7 * ((N >= 1500) & (N < 1625))
BOTH = [(2, 0.5, "4"), (6, 0.5, "7")]
EEG = ("EEG", 250, {"Cz": "uV"}, 100 + N / 250, eeg_uv(10)[:, None])


def times(recording, label):
    return [(pytest.approx(cue.onset_s), pytest.approx(cue.duration_s)) for cue in cues_of(recording, label)]


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("name", ["STI 014", "Trigger", "TRG", "Event channel"])
@pytest.mark.parametrize("idle", [0, 240, 1000, 65280])
def test_a_trigger_channel_gives_its_physical_codes_less_its_idle_level(tmp_path, bdf, name, idle):
    recording = read_recording(write_edf(tmp_path / "a", {"Cz": eeg_uv(10), name: CODES + idle}, bdf=bdf))
    assert (recording.channels, recording.annotations) == (["Cz"], BOTH)
    assert times(recording, str(4 + idle)) == [(2, 0.5)]


def test_a_status_channel_with_the_eegs_range_holds_unscaled_codes(tmp_path):
    ranges = {"physical_range": (-262144, 262143), "digital_range": (-(2**23), 2**23 - 1)}
    status = edfio.BdfSignal.from_digital((CODES + 0x100000).astype(np.int32), 250, label="Status", **ranges)
    edfio.Bdf([edfio.BdfSignal(eeg_uv(10), 250, label="Cz"), status]).write(tmp_path / "a.bdf")
    assert read_recording(tmp_path / "a.bdf").annotations == BOTH


@pytest.mark.parametrize(
    "streams",
    [
        [("EEG", 250, {"Cz": "uV", "Trigger": ""}, EEG[3], np.column_stack([eeg_uv(10), CODES]))],
        [EEG, ("Markers", 250, {"m": ""}, EEG[3], CODES[:, None])],
        [EEG, ("Markers", 250, {"m": ""}, EEG[3], [[str(code or "")] for code in CODES])],
        [EEG, ("Aux", 250, {"Force": "N", "Trig1": ""}, EEG[3], np.column_stack([N, CODES]))],
        [("Markers", 1000, {"m": ""}, [102, 102.5, 106], [[4], [9], [7]]), EEG],
        [EEG, ("Markers", 1000, {"m": ""}, [102, 102.5, 106], [["4"], ["9"], ["7"]])],
        [EEG, ("Events", 0, {"kind": "", "value": ""}, [102, 106], [[1, 4], [1, 7]])],
    ],
    ids=["own channel", "sampled", "sampled text", "other stream", "numbers, rate", "text, rate", "two fields"],
)
def test_xdf_cues_from_any_stream(tmp_path, streams):
    recording = read_recording(write_xdf(tmp_path / "a.xdf", *streams))
    assert recording.channels == ["Cz"]
    assert [[cue.onset_s for cue in cues_of(recording, label)] for label in "47"] == [[2], [6]]


@pytest.mark.parametrize("heading", [",Direction", ",y", ",", "", None])
@pytest.mark.parametrize(("idle", "label"), [(",0", "4"), (",", "4"), (",", "feet"), ("", "feet"), (",rest", "feet")])
def test_a_label_column_under_any_heading_or_none(tmp_path, heading, idle, label):
    rows = [f"{i / 250},{uv:.2f}{',' + label if CODES[i] == 4 else idle}" for i, uv in enumerate(eeg_uv(10))]
    (tmp_path / "a.csv").write_text("\n".join(([] if heading is None else ["t,Cz" + heading]) + rows) + "\n")
    recording = read_recording(tmp_path / "a.csv")
    assert (len(recording.channels), recording.samples, times(recording, label)) == (1, 2500, [(2, 0.5)])


def test_dead_and_railed_channels_are_no_labels(tmp_path):
    columns = [eeg_uv(10), 0 * N, np.where(N < 1000, 187500, -187500), eeg_uv(10).round()]
    np.savetxt(tmp_path / "a.csv", np.column_stack(columns), "%g", ",")
    recording = read_recording(tmp_path / "a.csv", rate_hz=250)
    assert (len(recording.channels), recording.annotations) == (4, [])


def test_openvibes_events_keep_their_dates_and_durations(tmp_path):
    events = {500: "768:771,2.001:2.002,0:1.5", 501: "768:771,2.005:2.006,0:0"}
    rows = [f"{i / 250},{i // 32},{uv:.2f},{events.get(i, ',,')}" for i, uv in enumerate(eeg_uv(10))]
    (tmp_path / "a.csv").write_text("\n".join(["Time:250Hz,Epoch,Cz,Event Id,Event Date,Event Duration", *rows, ""]))
    assert times(read_recording(tmp_path / "a.csv"), "771") == [(2.002, 1.5), (2.006, 1)]


@pytest.mark.parametrize("end", [0x8000 + 771, 800])
def test_an_end_code_gives_a_cue_its_length(tmp_path, end):
    events = [(250, 771), (500, 771), (600, 781), (1500, end), (2000, 771)]
    recording = read_recording(write_gdf(tmp_path / "a.gdf", 10 * eeg_uv(10), 250, events=events))
    assert times(recording, "771") == [(1, 1), (2, 4), (8, 1)]


def test_start_and_end_in_words(tmp_path):
    annotations = [(2, None, "feet_start"), (6, None, "Feet_End")]
    recording = read_recording(write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(10)}, annotations=annotations))
    assert times(recording, "feet") == times(recording, "feet_start") == [(2, 4)]


def test_every_cue_row_that_is_dropped_is_named(tmp_path):
    (tmp_path / "a_events.csv").write_text("onset,label\n1,feet\nn/a,feet\n3.5,\n#4.5,feet\n-2,feet\n77,FEET\n")
    recording = read_recording(write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(10)}))
    assert times(recording, "feet") == [(1, 1)]
    assert [row in " ".join(recording.notes) for row in ("n/a feet", "3.5", "#4.5", "-2 s", "77 s")] == [True] * 5


def test_spellings_of_one_label_count_together(tmp_path):
    spellings = ["Füße", "Füße", "FÜSSE", "Fu\u0308ße", "füße."]
    annotations = [(onset_s, 1, label) for onset_s, label in enumerate(spellings)]
    recording = read_recording(write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(10)}, annotations=annotations))
    assert [annotation.label for annotation in recording.annotations] == ["Füße"] * 5
    assert "'FÜSSE' (1)" in recording.notes[0]
