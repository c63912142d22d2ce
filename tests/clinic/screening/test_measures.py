import numpy as np
import pytest

from edge.clinic.decoding.cap import load_cap
from edge.clinic.decoding.epochs import REST, cues_by_label
from edge.clinic.files import read_recording
from edge.clinic.screening.measures import measure
from tests.clinic.decoding.caps import Take


def measures_of(tmp_path, labels, *takes):
    recordings = [read_recording(take.write(tmp_path / f"{n}.edf")) for n, take in enumerate(takes)]
    return measure(load_cap(recordings, 256), cues_by_label(recordings, labels))


def white(take):
    take.microvolts = {name: 10 * take.rng.standard_normal(len(take.times_s)) for name in take.microvolts}
    return take


def test_only_pairs_with_the_rhythm_pass_the_gate(tmp_path):
    take = Take(0, ["feet", "none"] * 20, every_s=6).rhythm("feet", "Cz..")
    measures = measures_of(tmp_path, ["feet", "none"], take)
    gates = {pair.classes: pair.passes_gate for pair in measures.pairs}
    assert gates == {(REST, "feet"): True, ("feet", "none"): True, (REST, "none"): False}
    assert "feet" in measures.best_pair
    assert measures.pairs[0].band_hz[0] < 22 < measures.pairs[0].band_hz[1]


def test_beta_over_theta_leaves_the_cues_out(tmp_path):
    take = white(Take(0, ["feet"] * 12, channels=["Cz"])).rhythm("feet", "Cz", microvolts=100)
    assert measures_of(tmp_path, ["feet"], take).beta_over_theta == pytest.approx(1, abs=0.15)


def test_beta_over_theta_prefers_a_resting_recording(tmp_path):
    resting = white(Take(1, ["other"] * 12, channels=["Cz"]))
    resting.microvolts["Cz"] += np.sqrt(2 * 18 * 100 / 80) * np.sin(2 * np.pi * 20 * resting.times_s)  # doubles beta
    cued = white(Take(0, ["feet"] * 12, channels=["Cz"]))
    assert measures_of(tmp_path, ["feet"], cued, resting).beta_over_theta == pytest.approx(2, abs=0.25)
