import json

import pytest

from tests.clinic.files.writers import eeg_uv, patch, write_edf


def test_json_holds_the_contracts_keys(brainswitch, tmp_path):
    cz, c1, c2 = (eeg_uv(4, seed=seed) + 10 * seed for seed in range(3))
    path = write_edf(tmp_path / "a.edf", {"Cz..": cz, "C1..": c1, "C2..": c2}, annotations=[(1, 1, "go")])
    summary = json.loads(brainswitch("inspect", path, "--channel", "Cz-C1+C2", "--json").stdout)
    linked = cz - (c1 + c2) / 2
    assert [summary[key] for key in ("channels", "rate_hz", "samples", "annotations")] == [
        ["Cz", "C1", "C2"],
        250,
        1000,
        1,
    ]
    assert (summary["mean_uv"], summary["std_uv"]) == pytest.approx((linked.mean(), linked.std()), abs=0.01)


def test_notes_and_empty_channels_leave_the_json_clean(brainswitch, tmp_path):
    (tmp_path / "a.csv").write_text("Ch1,Ch2\n" + "".join(f"{value:.2f},\n" for value in eeg_uv(1)))
    result = brainswitch("inspect", tmp_path / "a.csv", "--rate", 250, "--channel", 2, "--json")
    assert "taken as microvolts" in result.stderr
    assert [json.loads(result.stdout)[key] for key in ("samples", "gap_samples", "mean_uv")] == [250, 250, None]


def test_text_from_a_file_cannot_steer_the_terminal(brainswitch, tmp_path):
    path = write_edf(tmp_path / "a.edf", {"Cz_[2J": eeg_uv(2)}, annotations=[(1, 1, "go\x1b]0;x\x07")])
    patch(path, b"Cz_", b"Cz\x1b")
    shown = brainswitch("inspect", path).stdout
    assert "500 samples at 250 Hz" in shown
    assert shown.replace("\n", "").isprintable()
