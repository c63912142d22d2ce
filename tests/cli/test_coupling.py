"""On synthetic signals."""

import json

import numpy as np
import pytest


@pytest.fixture
def coupling(brainswitch, tmp_path):
    def run(*options, rate_hz=500, seconds=24, gain=1):
        t = np.arange(seconds * rate_hz) / rate_hz
        theta, noise = np.cos(2 * np.pi * 6 * t), np.random.default_rng(0).normal(0, 3, len(t))
        values = gain * ((20 + t) * theta + (4 - 3 * theta) * np.sin(2 * np.pi * 80 * t) + noise)
        np.savetxt(tmp_path / "a.csv", np.c_[t, values], "%.4f", ",", header="time_s,<b>G1 (uV)", comments="")
        return brainswitch("coupling", tmp_path / "a.csv", "--surrogates", 99, *options)

    return run


def test_json_and_page_with_trials(coupling, tmp_path):
    events, page = tmp_path / "a_events.csv", tmp_path / "page.html"
    events.write_text("onset,label,score\n" + "".join(f"{n},go,{n + n % 3}\n" for n in range(0, 22, 2)))
    result = coupling("--cue", "go", "--performance", events, "score", "--out", page, "--json")
    found = json.loads(result.stdout)
    assert (found["peak_phase_hz"], found["p_value"]) == (6, 0.01)
    assert found["peak_amplitude_hz"] == pytest.approx(80, abs=5)
    assert found["modulation_index"] == pytest.approx(np.max(found["comodulogram"]), rel=0.05)
    assert found["trials"][0] == {"onset_s": 0, "trough_to_peak": None, "performance": 0}
    assert "1 of 11 trials" in result.stderr
    assert found["correlation"]["r"] > 0.8
    assert found["partial_correlation"]["trials"] == 10
    assert all(part in page.read_text() for part in ("Comodulogram", "Time taken out", "&lt;b&gt;G1"))
    assert "Ratio with time   r = 0.9" in coupling("--cue", "go").stdout
    assert "would replace" in coupling("--cue", "go", "--out", events).stderr


def test_a_low_rate_is_refused_with_a_mend_that_works(coupling, tmp_path):
    result = coupling(rate_hz=250)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "too low" in result.stderr
    narrower = result.stderr.strip(".\n").split()[-3:]
    assert "phase at 6 Hz" in coupling(*narrower, rate_hz=250).stdout
    (tmp_path / "a_events.csv").write_text("onset,label\n5,go\n")
    assert "too low for the trough" in coupling(*narrower, "--cue", "go", rate_hz=250).stderr


@pytest.mark.parametrize(
    ("options", "signal", "code", "why"),
    [
        (("--phase", 8, 4), {}, 2, "--phase"),
        (("--phase", "nan", 4), {}, 2, "--phase"),
        (("--phase", 13, 30), {}, 2, "from 62"),
        (("--cue", "go"), {}, 2, "no annotations"),
        (("--performance", "t.csv", "score"), {}, 2, "needs --cue"),
        ((), {"seconds": 8}, 2, "longer recording"),
        ((), {"gain": 0}, 3, "flat"),
    ],
)
def test_refusals(coupling, options, signal, code, why):
    result = coupling(*options, **signal)
    assert (result.exit_code, result.stdout) == (code, "")
    assert why in result.stderr
