import json
import sys

import numpy as np
import pytest

from tests.clinic.decoding.caps import Take

QUICK = ("--folds", 2, "--permutations", 19)
HANDS = ("--cue", "left", "--cue", "right")
CHANNELS = ("C3", "Cz", "C4")


def two_hands(seed=0, **options):
    labels = np.random.default_rng(seed).permutation(["left", "right"] * 8)
    return Take(seed, labels, **{"channels": CHANNELS, "every_s": 5} | options)


@pytest.fixture(scope="module")
def hands(tmp_path_factory):
    return two_hands().rhythm("left", "C4").rhythm("right", "C3").write(tmp_path_factory.mktemp("hands") / "run.edf")


def test_two_rhythms_give_two_commands(brainswitch, hands):
    result = brainswitch("decode", hands, *HANDS, "--method", "csp", *QUICK, "--json")
    study = json.loads(result.stdout)
    assert (result.exit_code, study["more_commands"], study["best"]) == (0, True, "csp")
    assert study["decoders"][0]["confusion"] == [[8, 0], [0, 8]]
    assert study["pairs"][0]["passes_gate"]
    assert study["cursor"]["wrong"] == 0
    assert study["cursor"]["right"] >= 14


def test_noise_gives_none(brainswitch, tmp_path):
    result = brainswitch("decode", two_hands().write(tmp_path / "a.edf"), *HANDS, "--folds", 2, "--permutations", 39)
    assert result.exit_code == 0
    assert result.stdout.startswith("No more commands: no decoder is above chance.")
    assert "SVM on high gamma was not tried: it needs a recording at 250 Hz" in result.stdout


def test_one_cue_is_decoded_against_rest(brainswitch, hands):
    result = brainswitch("decode", hands, "--cue", "left", "--method", "csp", *QUICK)
    assert result.stdout.startswith("One movement against rest: CSP with LDA names 100%")


def test_high_gamma_is_decoded_only_while_it_is_there(brainswitch, tmp_path):
    take = two_hands(rate_hz=500, cue_s=1.0).rhythm("left", "C4", 110).rhythm("right", "C3", 110)
    options = ("--method", "gamma", "--seconds", 2.5, "--json")
    result = brainswitch("decode", take.write(tmp_path / "a.edf"), *HANDS, *QUICK, *options)
    (gamma,) = json.loads(result.stdout)["decoders"]
    at = {moment["start_s"]: moment["accuracy"] for moment in gamma["over_time"]}
    assert (gamma["accuracy"], at[0.5]) == (1, 1)
    assert max(at[-0.5], at[2.0]) < 0.8


@pytest.mark.parametrize("unit", ["uV", "cm"])
def test_the_histogram_decoder_follows_a_kinematic_channel(brainswitch, tmp_path, unit):
    take = two_hands(rate_hz=200)
    for hz in range(0, 20, 3):
        take.rhythm("left", "C3", 20 + hz).rhythm("right", "C3", 70 + hz)
    take.microvolts["hand"], take.units["hand"] = 30.0 * (take.during("left") + take.during("right")), unit
    options = ("--method", "histogram", "--kinematic", "hand", "--json")
    study = json.loads(brainswitch("decode", take.write(tmp_path / "a.edf"), *HANDS, *QUICK, *options).stdout)
    assert study["channels"] == list(CHANNELS)
    assert study["decoders"][0]["accuracy"] == 1


def test_decoded_classes_step_a_program_on_the_emulator(brainswitch, hands):
    options = ("--method", "csp", "--play", "grasp", "--short", "right", "--json")
    played = json.loads(brainswitch("decode", hands, *HANDS, *QUICK, *options).stdout)["played"]
    assert all(step["right"] and (step["command"] == "short") == (step["cued"] == "right") for step in played)
    taken = [step for step in played if step["command"]]
    assert [step["phase"] for step in taken] == ["open", "grasp", "release", "rest"] * 2
    assert set(taken[1]["output_ma"]) == {"finger_flexors", "thumb"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--cue", "foot"), "left (8), right (8)"),
        (("--cue", "LEFT"), "mark the same trials"),
        (("--method", "gamma"), "250 Hz or more, not 160 Hz"),
        (("--method", "histogram"), "needs --kinematic"),
        (("--kinematic", "hand"), "has no channel 'hand'"),
        (("--permutations", 10), "--permutations 39 or more"),
        (("--seconds", "nan"), "out of range"),
        (("--play", "wave"), "one of: grasp"),
        (("--short", "left"), "go with --play"),
        (("--play", "grasp", "--long", "foot"), "not among the cues"),
        (("--play", "grasp", "--long", "left", "--short", "left"), "the same class"),
    ],
)
def test_bad_options_are_refused_with_the_mend(brainswitch, hands, options, words):
    result = brainswitch("decode", hands, *HANDS, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_too_few_trials_are_refused(brainswitch, tmp_path):
    result = brainswitch("decode", Take(0, ["left"] * 6 + ["right"] * 4).write(tmp_path / "a.edf"), *HANDS)
    assert result.exit_code == 2
    assert "Class right has 4 clean trials" in result.stderr


def test_a_dead_cap_is_no_usable_signal(brainswitch, tmp_path):
    take = two_hands()
    take.microvolts = dict.fromkeys(CHANNELS, 0 * take.times_s)
    result = brainswitch("decode", take.write(tmp_path / "a.edf"), *HANDS)
    assert result.exit_code == 3
    assert "flat or railed" in result.stderr


def test_a_missing_library_names_the_extra(brainswitch, hands, monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn", None)
    result = brainswitch("decode", hands, *HANDS)
    assert result.exit_code == 2
    assert "[clinic]" in result.stderr
