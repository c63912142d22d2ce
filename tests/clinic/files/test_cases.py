"""Small files of the kinds that people have, each with its right result, through the command line."""

import json

import pytest

from edge.clinic.files import cues_of, read_recording

LEVEL = {"std_uv": pytest.approx(5.81, abs=0.01)}
SIX, THREE = ({"cues": count, "hits": count, "false_switches": 0} for count in (6, 3))
CASES = [
    ("inspect gdf_micro_sign.gdf --channel Cz", LEVEL, ""),
    ("evaluate gdf_micro_sign.gdf --cue 771", SIX, ""),
    ("evaluate edf_unit_mV_wrong.edf --cue feet", {"cues": 6}, "about 1,000 times that of EEG"),
    ("inspect edf_unit_mV_wrong.edf --channel Cz --unit uV", LEVEL, ""),
    ("inspect edf_mne_stim.edf", {"labels": {"4": 6}}, ""),
    ("inspect openbci_header_250_true_125.txt --channel 1", {"rate_hz": 125, "duration_s": 20}, "--rate"),
    ("inspect clock_unsteady_lost_rows.csv --channel Cz", {"samples": 7390}, "an estimate and no usual rate"),
    ("inspect brainflow_doubled.csv --channel 1", {"rate_hz": 125, "samples": 1100}, "repeated rows"),
    ("inspect gdf_run_breaks.gdf --channel Cz", {"gap_samples": 200, **LEVEL}, ""),
    ("inspect bv_paused.vhdr --channel Cz", {"gap_samples": 20}, "11.0 s, 31.0 s"),
    ("evaluate bv_paused.vhdr --cue S4", SIX, ""),
    ("evaluate xdf_text_markers_with_rate.xdf --cue feet", SIX, ""),
    ("inspect emotiv_pro.csv --channel FC5", {"channels": ["EEG.FC5"], "labels": {"4": 3}}, ""),
    ("inspect emotiv_pro.csv --channel 1", {"std_uv": pytest.approx(5.9, abs=0.05)}, ""),
    ("evaluate plain.edf --cue feet --events cues_mixed_case.csv", SIX, "'Feet' (2)"),
    ("evaluate muse_packet_jitter.csv --cue 1", THREE, ""),
    ("inspect muse_packet_jitter.csv --channel TP9", {"rate_hz": 256, "gap_samples": 0}, ""),
    ("inspect openbci_ragged_daisy.txt --channel 8", {"samples": 1500, "gap_samples": 0}, ""),
    ("inspect signal_two_line_remark.csv --rate 250 --channel Cz", {"samples": 1000, "gap_samples": 0}, ""),
    ("evaluate openvibe_joined_events.csv --cue 771", THREE, ""),
    ("inspect openvibe_joined_events.csv", {"labels": dict.fromkeys(("768", "771", "786", "33282"), 3)}, ""),
    ("evaluate xdf_trigger_channel.xdf --cue 4", SIX, ""),
    ("evaluate xdf_two_field_markers.xdf --cue feet", SIX, ""),
    ("inspect xdf_two_field_markers.xdf", {"labels": {"cue": 12, "feet": 6, "rest": 6}}, ""),
    ("evaluate bids_eeg.edf --cue 11", SIX, ""),
    ("inspect bids_eeg.edf", {"annotations": 12, "labels": {"stimulus": 12, "11": 6, "12": 6}}, ""),
    ("evaluate label_column_other_name.csv --cue Feet", THREE, ""),
    ("evaluate muse_marker_unnamed.csv --channel TP9 --cue 1", THREE, ""),
    ("inspect muse_marker_unnamed.csv", {"channels": ["TP9", "AF7"], "labels": {"1": 3}}, ""),
    ("evaluate bdf_upper_byte_high.bdf --cue 4", SIX, "65280"),
    ("evaluate bdf_upper_byte_high.bdf --cue 65284", SIX, ""),
    ("inspect gdf_eeg_hyphen.gdf --channel Cz", LEVEL, ""),
    ("inspect edf_unit_dotV.edf --unit uV --channel Cz", LEVEL, ""),
    ("inspect edf_version_date.edf", {"channels": ["Cz"], "rate_hz": 250, "samples": 16000, "triggers": 6}, "version"),
    ("inspect bv_renamed.vhdr", {"samples": 16000, "annotations": 6}, "bv_renamed.eeg"),
    ("inspect bv_lostmrk.vhdr", {"samples": 16000}, "bv_lostmrk.vmrk is missing"),
]


@pytest.fixture(autouse=True)
def _in_the_cases(shared, monkeypatch):
    if not (shared / "cases/files").is_dir():
        pytest.skip("needs the cases beside the real recordings")
    monkeypatch.chdir(shared / "cases/files")


@pytest.mark.parametrize(("command", "expected", "note"), CASES, ids=[case[0] for case in CASES])
def test_the_right_result(brainswitch, command, expected, note):
    profile = ["--profile", "profile.json"] * command.startswith("evaluate")
    result = brainswitch(*command.split(), *profile, "--json")
    assert result.exit_code == 0, result.stderr
    assert {key: json.loads(result.stdout)[key] for key in expected} == expected
    assert note in result.stderr


@pytest.mark.parametrize(
    ("file", "label", "count"),
    [("xdf_text_markers_with_rate.xdf", "feet", 6), ("label_column_other_name.csv", "feet", 3)],
)
def test_cues_lie_where_they_were_given(file, label, count):
    cues = cues_of(read_recording(file), label)
    assert [(cue.onset_s, cue.duration_s) for cue in cues] == [(5 + 10 * i, 1) for i in range(count)]
