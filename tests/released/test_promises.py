"""Both promises, against each commit that `record` has kept: its commands still work, and what it stored opens.

A failure here means that a user would notice. Mend the code, and never record a released commit anew to pass.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.released import observe as see
from tests.released.record import RELEASES, unpack


def each(section):
    cases = [(commit, name, value) for commit, kept in RELEASES.items() for name, value in kept[section].items()]
    return pytest.mark.parametrize(("commit", "name", "then"), cases, ids=[f"{c}-{name[:60]}" for c, name, _ in cases])


every_release = pytest.mark.parametrize("commit", RELEASES)


@pytest.fixture
def kept(commit, tmp_path, monkeypatch):
    """What the release answered. The working folder holds what it stored."""
    unpack(commit, tmp_path)
    monkeypatch.chdir(tmp_path)
    return RELEASES[commit]


def lost(then, now):
    """The keys that are gone or hold another type. Null stands for any."""
    return [key for key, kind in then.items() if key not in now or (kind and now[key] not in (kind, None))]


def cut_to(then, now):
    """Today's objects without the keys that were added since."""
    return [{key: new.get(key, "gone") for key in old} for old, new in zip(then, now, strict=True)]


def test_the_first_release_is_kept():
    assert "bdbbd86" in RELEASES


@each("commands")
def test_a_command_takes_what_it_took(commit, name, then):
    now = see.commands()[name]
    for key, old in then.items():
        new = now[key]
        assert new["values"] == old["values"] or (new["values"], old["values"]) == (-1, 1), key
        assert new["repeats"] >= old["repeats"], key
        assert not new["choices"] or set() < set(old["choices"]) <= set(new["choices"]), key
        assert old["default"] in (None, new["default"]), key
    assert [key for key, new in now.items() if new["required"] and not then.get(key, {}).get("required")] == []


@pytest.mark.usefixtures("kept")
@each("calls")
def test_a_call_keeps_its_exit_code_files_and_json_keys(name, then):
    now = see.outcome(name)
    assert (now["exit_code"], now["writes"], lost(then["keys"], now["keys"])) == (then["exit_code"], then["writes"], [])


@each("python")
def test_a_stable_name_takes_the_arguments_that_it_took(commit, name, then):
    now = see.signature(name)
    by_position = [row for row in then if row[1] != "KEYWORD_ONLY"]
    assert [row[:2] for row in now[: len(by_position)]] == [row[:2] for row in by_position]
    before, defaults = ({argument: default for argument, _, default in rows} for rows in (then, now))
    assert [
        key for key, default in before.items() if key not in defaults or default not in ("required", defaults[key])
    ] == []
    assert [key for key, default in defaults.items() if default == "required" and key not in before] == []


@every_release
def test_the_stable_names_give_the_same_switches(kept):
    from edge.calibration.presets import published_profile
    from edge.clinic.files import read_profile, read_recording
    from edge.control.detector import Detector
    from edge.errors import BrainswitchError, InputError

    words = read_recording("bursts.csv", rate_hz=250).channel("Cz").words(250)
    found = Detector(published_profile(250, (15, 19), 20)).process(words)
    assert [[sample, symbol] for sample, symbol in found] == kept["played"]["switches"]

    words = read_recording("cap.edf").channel("Cz-C1+C2").words(250)
    detector = Detector(read_profile("profile.json"))
    stepped = [[sample / 250, symbol] for sample, word in enumerate(words.tolist()) if (symbol := detector.step(word))]
    assert stepped == next(switches for line, switches in kept["replays"].items() if "profile.json" in line)

    with pytest.raises(InputError) as refusal:
        read_profile("cues.tsv")
    assert isinstance(refusal.value, BrainswitchError)


@pytest.mark.usefixtures("kept")
@each("replays")
def test_a_profile_replays_the_same_switches(name, then):
    assert see.switches(name) == then


@pytest.mark.usefixtures("kept")
@each("configs")
def test_a_config_sets_up_the_same_currents_and_pins(name, then):
    now = see.configured(name)
    assert [line[: len(old)] for old, line in zip(then, now, strict=True)] == then


@every_release
def test_the_state_folder_opens_whole(kept):
    assert cut_to(kept["recordings"], see.objects("logs list --state-dir state")) == kept["recordings"]
    assert cut_to(kept["events"], see.events("state")) == kept["events"]
    assert "1 in force" in see.output("profiles list --state-dir state")
    see.output("logs export --state-dir state --out again.tar.gz")
    assert see.bundled("again.tar.gz") == kept["bundle"]
    manifest = json.loads(Path("again/manifest.json").read_text())
    assert (lost(kept["manifest"], see.keys(manifest)), manifest["problems"]) == ([], [])


@every_release
def test_the_bundle_opens_whole_and_replays_what_the_box_logged(kept):
    now = see.bundled("bundle.tar.gz")
    assert now == kept["bundle"]
    logged = [[event["t"], event["event"]] for event in kept["events"] if event["event"] in ("short", "long")]
    assert [switch for recording in now.values() for switch in recording["switches"]] == logged


@every_release
@pytest.mark.parametrize("checked", [True, False], ids=["passed", "never-checked"])
def test_a_box_with_no_failed_stimulation_check_grasps_as_it_did(kept, checked):
    Path("state/stim-check.json").unlink()
    if checked:
        shutil.copy("passed.json", "state/stim-check.json")
    with see.running("state") as box:
        statuses = see.grasp(box)
    then = kept["grasp"]
    # The release's box had just sat through the check, which takes a minute, and had other events behind it.
    unseen = re.compile(r"\.trial\.(passed|reason)|\.latest_events\[(?!mode)")
    assert [key for key in lost(then["keys"], see.keys(statuses)) if not unseen.search(key)] == []
    assert (statuses[0]["phase"], statuses[0]["currents_ma"]) == (then["phase"], then["currents_ma"])
    assert cut_to([then["profile"]], [statuses[0]["profile"]]) == [then["profile"]]
    assert see.events("state")[: len(kept["events"])] == kept["events"]


@every_release
def test_a_box_whose_stimulation_check_failed_still_will_not_arm(kept):
    with see.running("state") as box:
        box.run_on(2)
        see.call("press arm --state-dir state")
        assert "self_trigger" in box.run_on(4)["faults"]
    since = see.events("state")[len(kept["events"]) :]
    assert "button" in [event["event"] for event in since]
    assert "mode armed" not in see.story(since)


@every_release
def test_the_demo_tells_the_same_story(kept):
    see.output("demo --seed 0 --state-dir demo --report demo.html")
    logged = see.events("demo")
    assert (see.story(logged), lost(kept["demo"]["keys"], see.keys(logged))) == (kept["demo"]["story"], [])


@every_release
def test_a_played_file_gives_the_same_switches(kept):
    then = kept["played"]
    assert see.played(then["seconds"], *then["options"], expected=then["switches"]) == then["switches"]


@pytest.mark.usefixtures("kept")
@pytest.mark.parametrize("commit", ["bdbbd86"])
def test_real_eeg_played_into_the_box_gives_the_switches_of_the_first_release(shared):
    config = Path("box.toml")
    config.write_text(config.read_text().replace("[channels]", "band_hz = [20, 28]\nthreshold_db = 12\n[channels]"))
    source = ("--source", shared / "data/eegmmidb/S001/S001R05.edf", "--channel", "Cz-C1+C2")
    then = [[2579, "short"], [3659, "short"]]
    assert see.played(15, *source, expected=then) == then
