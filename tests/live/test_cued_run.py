from collections import Counter

import mne
import numpy as np
import pytest

from edge.clinic.files import read_recording
from edge.errors import InputError
from edge.live.cued_run import CuedRun, checked_movements
from tests.live.scripted import noise


@pytest.mark.parametrize("rate_hz", [250, 125, 499.7])
def test_a_run_reads_back_with_no_options(tmp_path, rate_hz):
    run = CuedRun(["feet", "linke Hand ü"], ["Cz", "wide", "railed", "a" * 20, "a" * 21], rate_hz, seed=1)
    rows = noise(run.duration_s + 0.1, rate_hz, 5) + np.array([30_000, 400_000, 0, 0, 0])
    rows[1000:1010] = np.nan
    rows[2000:2100, 2] = 187_500
    assert run.add(rows) == run.cues
    assert run.done
    path = run.save(tmp_path, "test")

    raw = mne.io.read_raw(path, verbose="warning")
    assert raw.ch_names == ["Cz", "wide", "railed", "ch4", "ch5"]
    assert raw.info["sfreq"] == pytest.approx(rate_hz, rel=1e-6)
    assert Counter(raw.annotations.description) == {"feet": 8, "linke Hand ü": 8, "BAD_ACQ_SKIP": 1}
    assert raw.get_data(units="uV").T[1010:] == pytest.approx(rows[1010 : raw.n_times], abs=0.1)

    recording = read_recording(path)
    assert [a for a in recording.annotations if a.label != "BAD_ACQ_SKIP"] == run.cues
    assert np.flatnonzero(np.isnan(recording.channel("Cz").microvolts)).tolist() == list(range(1000, 1010))
    assert np.flatnonzero(recording.channel("railed").railed).tolist() == list(range(2000, 2100))
    assert not recording.channel("wide").railed.any()


def test_a_run_cut_short_keeps_its_whole_cues_and_replaces_no_file(tmp_path):
    run = CuedRun(["feet"], ["Cz", "C1"], 250, seed=1)
    run.add(noise(run.cues[2].onset_s + 1))
    assert [run.save(tmp_path, "test").name for _ in range(2)] == ["run001.bdf", "run002.bdf"]
    assert read_recording(tmp_path / "runs" / "run002.bdf").annotations == run.cues[:2]


@pytest.mark.parametrize(
    "movements", [[], "feet", None, [1], [""], ["feet", "Feet "], ["a\x14b"], ["x" * 41], ["bad hand"], list("abcdefg")]
)
def test_movements_that_a_file_could_not_tell_apart_are_refused(movements):
    with pytest.raises(InputError, match="different movements"):
        checked_movements(movements)
