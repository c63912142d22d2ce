"""The rehearsal steps `user eeg` and `user add`, through the command."""

import edfio
import pytest

from tests.calibration import eeg


def write_edf(path, *signals_uv, rate_hz=160):
    signals = [
        edfio.EdfSignal(x, rate_hz, label=f"C{i}", physical_dimension="uV", physical_range=(-500, 500))
        for i, x in enumerate(signals_uv)
    ]
    edfio.Edf(signals).write(path)


@pytest.fixture
def rehearse(brainswitch, tmp_path, monkeypatch):
    (tmp_path / "scripts").mkdir()
    monkeypatch.chdir(tmp_path)

    def run(script):
        (tmp_path / "scripts/script.txt").write_text(script.replace("; ", "\n"))
        return brainswitch("rehearse", "scripts/script.txt")

    return run


def test_the_box_hears_the_files_from_either_folder(rehearse, tmp_path):
    write_edf(tmp_path / "my rest.edf", 0.5 * eeg.rest(10, 0, 160))
    write_edf(tmp_path / "scripts/beta.edf", eeg.sine(2000, 17, 15, 1000), rate_hz=1000)
    result = rehearse(
        'user eeg "my rest.edf"; press arm; wait 25; expect no event short; '
        "user add beta.edf; wait 2; user add off; wait 5; expect on extensors; "
        "mark quiet; burst short; wait 6; expect no event short; "  # 15 dB over this quiet rest is under the threshold
        "user burst_db 24; burst short; wait 6; expect phase grasp"
    )
    assert result.exit_code == 0, result.stdout + result.stderr


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("user eeg missing.edf", "no such file in the working folder or beside the script"),
        ("user eeg off", "no such file"),
        ("user add two.edf", "It has 2 signals"),
        ("user add slow.edf", "20 samples a second"),
        ("user eeg scripts/script.txt", "script.txt"),
        ("user eeg", "`user eeg|add ...`"),
    ],
)
def test_a_bad_file_is_refused_by_its_line_before_anything_runs(rehearse, tmp_path, step, words):
    write_edf(tmp_path / "two.edf", eeg.rest(2, 0, 160), eeg.rest(2, 1, 160))
    write_edf(tmp_path / "slow.edf", eeg.rest(10, 0, 20), rate_hz=20)
    result = rehearse(f"press arm; wait 1; {step}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "line 3" in result.stderr
    assert words in result.stderr
