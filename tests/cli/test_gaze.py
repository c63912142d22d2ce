"""On synthetic eyes and EEG."""

import json

import numpy as np
import openpyxl
import pytest

from benchmarks.gaze import EYES_M, Person, on_table, write_table
from edge.clinic.gaze.model import read_model


@pytest.fixture(scope="module")
def rows():
    return Person(2).calibration(40)


@pytest.fixture
def calibrate(brainswitch, tmp_path):
    def run(table):
        path = write_table(tmp_path / "targets.csv", table) if isinstance(table, np.ndarray) else table
        return brainswitch("gaze", "calibrate", path, "--out", tmp_path / "gaze.json", "--json")

    return run


@pytest.fixture
def reach(brainswitch, calibrate, rows, tmp_path):
    """Bursts at 5, 10 and 20 s, while the eyes rest on a glass."""
    calibrate(rows)
    t = np.arange(25 * 250) / 250
    bursts = np.isin(np.floor(t), (5, 10, 20)) * 40 * np.sin(2 * np.pi * 17 * t)
    eeg = np.column_stack([t, bursts + np.random.default_rng(0).normal(0, 3, len(t))])
    np.savetxt(tmp_path / "eeg.csv", eeg, "%.3f", ",", header="time_s,Cz (uV)", comments="")
    eyes = write_table(tmp_path / "eyes.csv", Person(2).look(on_table(0.6, 0), 8))
    return lambda *more: brainswitch(
        "gaze", "reach", eyes, tmp_path / "eeg.csv", "--model", tmp_path / "gaze.json", *more
    )


def test_calibration_reports_its_errors_and_an_honest_uncertainty(calibrate, rows, tmp_path):
    verdict = json.loads(calibrate(rows).stdout)
    assert verdict["usable"]
    assert 0.1 < verdict["error_deg"] < 0.8
    assert 1 < verdict["distance_error_cm"] < 10
    assert 0.85 < verdict["within_2_sd"] < 1
    model = read_model(tmp_path / "gaze.json")
    _, (inside, outside) = model.predict(np.add(model.centre, [[0], [200]]))
    assert (outside > 2 * inside).all()


@pytest.mark.parametrize("spoil", ["labels", "one eye", "both eyes"])
def test_a_poor_fit_leaves_the_old_model(calibrate, rows, tmp_path, spoil):
    (tmp_path / "gaze.json").write_text("old")
    spoilt = rows.copy()
    if spoil == "labels":  # a fit would follow 20 such targets closely, unless they were left out whole
        spoilt = spoilt[: 21 * 60]
        spoilt[:, :4] = np.roll(spoilt[:, :4], 60, axis=0)
    else:
        spoilt[:, : 2 if spoil == "one eye" else 4] = 300
    result = calibrate(spoilt)
    assert (result.exit_code, json.loads(result.stdout)["usable"]) == (3, False)
    assert (tmp_path / "gaze.json").read_text() == "old"


def test_blinks_and_late_eyes_do_not_spoil_a_calibration(calibrate, rows):
    looks = rows.reshape(-1, 60, rows.shape[1]).copy()
    looks[1:, :10, :4], looks[:, 30:38, :4] = looks[:-1, -10:, :4], 0
    assert json.loads(calibrate(np.vstack(looks)).stdout)["error_deg"] < 0.8


def test_targets_in_the_heads_frame_in_a_workbook(calibrate, tmp_path):
    person, book = Person(3, noise_deg=0.05), openpyxl.Workbook()
    book.active.append(["Left X", "Left Y", "Right X", "Right Y", *(f"Target {axis} (m)" for axis in "xyz"), "valid"])
    for number, (distance_m, y, z) in enumerate(person.rng.uniform((0.4, -0.3, -0.3), (1, 0.3, 0.3), (50, 3))):
        seen_m = distance_m * np.array([1, y, z])
        pupils = person.look(EYES_M + seen_m, 0.1, np.zeros(3))[0, :4] + 50 * (number < 5)
        book.active.append([*pupils, *seen_m, int(number >= 5)])
    book.save(tmp_path / "targets.xlsx")
    assert json.loads(calibrate(tmp_path / "targets.xlsx").stdout)["usable"]


def test_tables_that_cannot_calibrate_are_refused(calibrate, rows, tmp_path):
    (tmp_path / "other.csv").write_text("a,b\n1,2\n3,4\n5,6\n")
    (tmp_path / "words.csv").write_text("no table\nat all\n")
    for table, why in (
        (rows[:600], "needs 20"),
        (Person(2).calibration(60, (0.6, 0.6)), "one surface"),
        (rows * np.repeat([1, 100, 1, 100], [4, 3, 3, 3]), "in metres"),
        (rows * 0, "no tracked row"),
        (tmp_path / "other.csv", "left_x"),
        (tmp_path / "words.csv", "no table of numbers"),
        (tmp_path / "absent.csv", "no file"),
    ):
        result = calibrate(table)
        assert (result.exit_code, why in result.stderr) == (2, True), why
    assert not (tmp_path / "gaze.json").exists()


def test_reach_joins_the_eyes_with_the_switches(reach):
    grab, refused, place = map(json.loads, reach("--json").stdout.splitlines())
    assert (grab["event"], refused["reason"], place["event"]) == ("grab", "not_home", "place")
    assert 5 < grab["t"] < 7
    assert grab["target_m"] == pytest.approx(on_table(0.6, 0), abs=0.03)
    assert all(word in reach().stdout for word in ("approach", "drink", "place", "still moving"))
    later = [json.loads(line)["event"] for line in reach("--json", "--offset", -5).stdout.splitlines()]
    assert later[:2] == ["refused", "grab"]
    assert "workspace" in reach("--workspace", 0.1, 0.2).stdout


def test_reach_refuses_bad_options_and_clocks(reach, tmp_path):
    for options in (("--offset", 1e9), ("--offset", "nan"), ("--workspace", 20, 80), ("--move-seconds", "nan")):
        result = reach(*options)
        assert (result.exit_code, options[0] in result.stderr) == (2, True)
    header, *lines = (tmp_path / "eyes.csv").read_text().splitlines()
    for wrong in (lines + lines, lines[::10]):
        (tmp_path / "eyes.csv").write_text("\n".join([header, *wrong, ""]))
        assert "time_s must rise" in reach().stderr


def test_a_model_states_its_version_and_a_damaged_one_is_refused(reach, tmp_path):
    path = tmp_path / "gaze.json"
    model = json.loads(path.read_text())
    assert (model["format"], model["version"]) == ("brainswitch gaze model", 1)
    for change, why in (
        ({"version": 2, "centre": "new"}, "version 2"),
        ({"format": "other"}, "another kind"),
        ({"whitening": [[1], [1, 2]]}, "not a usable"),
        ({"centre": [1]}, "wrong size"),
        ({"distance_m": model["distance_m"] | {"covariance": (-np.eye(15)).tolist()}}, "not positive"),
    ):
        path.write_text(json.dumps(model | change))
        result = reach()
        assert (result.exit_code, why in result.stderr) == (2, True), why
