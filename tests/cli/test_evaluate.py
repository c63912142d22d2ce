import json

import pytest

from edge.calibration.presets import published_profile
from edge.control.detector import Decision
from edge.control.schedule import Cue
from edge.control.values import Symbol
from edge.sim import sequence
from tests.clinic.files.writers import eeg_uv, write_edf


def test_cued_and_idle_files_are_scored_together(brainswitch, tmp_path):
    cues = [(10, 2, "feet"), (20, 2, "feet"), (30, 2, "feet")]
    cued = write_edf(tmp_path / "a.edf", {"Cz": eeg_uv(40, bursts=[(10, 2), (20, 2)])}, annotations=cues)
    idle = write_edf(tmp_path / "b.edf", {"Cz": eeg_uv(60, bursts=[(30, 2)])})
    figures = json.loads(brainswitch("evaluate", cued, idle, "--cue", "feet", "--json").stdout)
    assert [figures[key] for key in ("cues", "hits", "wrong", "misses", "false_switches")] == [3, 2, 0, 1, 1]
    assert figures["false_per_hour"]["value"] == pytest.approx(3600 / (100 - 3 * 4.75))
    assert figures["delay_s"]["short"]["value"] == pytest.approx(0.45, abs=0.15)
    assert 0 < figures["chance"] < 0.1
    assert "2 of 3 cues" in brainswitch("evaluate", cued, "--cue", "feet").stdout


@pytest.mark.parametrize(
    ("arguments", "mend"),
    [
        ([], "--sequence"),
        (["a.edf"], "--cue"),
        (["a.edf", "--sequence"], "no file"),
        (["a", "b", "--cue", "x", "--events", "t"], "one file"),
    ],
)
def test_options_that_do_not_fit(brainswitch, arguments, mend):
    result = brainswitch("evaluate", *arguments)
    assert result.exit_code == 2
    assert mend in result.stderr


def test_the_sequence_is_scored_the_same_way(brainswitch, monkeypatch):
    decisions = [Decision(2750, Symbol.SHORT), Decision(20_000, Symbol.SHORT)]
    result = sequence.SequenceResult(published_profile(), [Cue(10, 1, Symbol.SHORT)], decisions, 100, 250, [41.0], 1, 2)
    monkeypatch.setattr(sequence, "run_sequence", {7: result}.get)
    figures = json.loads(brainswitch("evaluate", "--sequence", "--seed", 7, "--json").stdout)
    assert [figures[key] for key in ("hits", "false_switches", "rounds_completed", "synthetic")] == [1, 1, 1, True]
    assert "1 of 2 rounds completed, in 41.0 s" in brainswitch("evaluate", "--sequence", "--seed", 7).stdout
