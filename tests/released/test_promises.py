"""Both promises, against each commit that `record` has kept: its commands still work, and what it stored opens.

A failure here means that a user would notice. Mend the code, and never record a released commit anew to pass.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

from edge.cli.options import usual_state_dir
from edge.sim.bench import Bench
from tests.processes import running, status_of, wait_for
from tests.released import observe as see
from tests.released.record import RELEASES, stored_names, unpack


def each(section):
    cases = [
        (commit, name, value) for commit, kept in RELEASES.items() for name, value in kept.get(section, {}).items()
    ]
    return pytest.mark.parametrize(("commit", "name", "then"), cases, ids=[f"{c}-{name[:60]}" for c, name, _ in cases])


ON_THE_BOX = "--state-dir state --config box.toml"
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


def test_both_releases_are_kept():
    assert {"bdbbd86", "2ea410c"} <= RELEASES.keys()


@each("commands")
def test_a_command_takes_what_it_took(commit, name, then, monkeypatch, tmp_path):
    now = see.commands()[name]
    if "--state-dir" in now and now["--state-dir"]["default"] is None:
        monkeypatch.setenv("HOME", str(tmp_path))  # docs/upgrading.md: it differs only on a desk where `live` has run
        now["--state-dir"]["default"] = str(usual_state_dir())
    for key, old in then.items():
        new = now[key]
        assert new["values"] == old["values"] or (new["values"], old["values"]) == (-1, 1), key
        assert new["repeats"] >= old["repeats"], key
        assert not new["choices"] or set() < set(old["choices"]) <= set(new["choices"]), key
        assert old["default"] in (None, new["default"]), key
    assert [key for key, new in now.items() if new["required"] and not then.get(key, {}).get("required")] == []


def calls():
    """A call that reads nothing that a release stored is made once, and held to every release's answer."""
    found = {}
    for commit, kept in RELEASES.items():
        for line, then in kept["calls"].items():
            stored = set(line.split()) & stored_names(commit)
            found.setdefault((line, commit if stored else None), (commit, line, []))[2].append(then)
    return [pytest.param(*case, id=f"{case[0]}-{case[1][:60]}") for case in found.values()]


@pytest.mark.usefixtures("kept")
@pytest.mark.parametrize(("commit", "line", "answers"), calls())
def test_a_call_keeps_its_exit_code_files_and_json_keys(line, answers):
    now = see.outcome(line)
    for then in answers:
        assert (now["exit_code"], now["writes"]) == (then["exit_code"], then["writes"])
        assert lost(then["keys"], now["keys"]) == []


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
    # A strong burst: bdbbd86's profile misses one in six of the usual ones, in either release.
    opens = "user burst_db 18; wait 3; press arm; wait 6; burst short; wait 4; do status --json"
    practises = "press stop; wait 4; do start practice; wait 3; do status --json"
    statuses = see.statuses(see.steps(f"{opens}; {practises}", ON_THE_BOX))
    then = kept["grasp"]
    assert (statuses[0]["phase"], statuses[0]["currents_ma"]) == (then["phase"], then["currents_ma"])
    assert cut_to([then["profile"]], [statuses[0]["profile"]]) == [then["profile"]]
    assert statuses[1]["mode"] == "practice"
    # The release's box had just sat through the check. The real recorder adds the other two, tested below.
    unseen = re.compile(r"\.trial\.(?!state)|\.latest_events|\.last_result")
    assert [key for key in lost(then["keys"], see.keys(statuses)) if not unseen.search(key)] == []
    assert see.events("state")[: len(kept["events"])] == kept["events"]


@every_release
def test_the_real_service_starts_on_the_folder_and_tells_its_latest_events(kept):
    with running(Path("state"), "--config", "box.toml"):
        wait_for(lambda: "mode" in [event["event"] for event in status_of(Path("state")).get("latest_events", ())])
        statuses = see.objects("status --state-dir state")
    then = {key: kind for key, kind in kept["grasp"]["keys"].items() if re.search(r"events\[mode|last_result$", key)}
    assert then
    assert lost(then, see.keys(statuses)) == []


@every_release
def test_a_box_whose_stimulation_check_failed_still_will_not_arm(kept):
    timeline = see.steps("wait 3; press arm; wait 6; expect fault self_trigger; expect event button", ON_THE_BOX)
    assert "mode armed" not in see.story(timeline)


@pytest.mark.usefixtures("kept")
@each("mornings")
def test_a_box_remembers_what_the_release_left_in_its_folder(name, then):
    # docs/upgrading.md: the buttons can no longer check currents that no clinician has checked.
    added_on_purpose = ["currents_untried"] if then["stim_check"] == "none" else []
    assert see.morning(name) == then | {"faults": added_on_purpose + then["faults"]}


@pytest.mark.usefixtures("kept")
@each("scripts")
def test_a_shipped_script_passes_and_moves_the_hand_as_it_did(name, then):
    now = see.script(name)
    assert now | {"keys": lost(then["keys"], now["keys"])} == then | {"keys": []}


@pytest.mark.usefixtures("kept")
@each("reaches")
def test_a_gaze_model_reaches_where_it_did(name, then):
    assert "grab" in [step["event"] for step in then]
    assert cut_to(then, see.objects(name)) == then


@every_release
def test_the_demo_tells_the_same_story(kept):
    see.output("demo --seed 0 --state-dir demo --report demo.html")
    logged = see.events("demo")
    assert (see.story(logged), lost(kept["demo"]["keys"], see.keys(logged))) == (kept["demo"]["story"], [])


@pytest.fixture
def played(monkeypatch):
    """The switches that `run --simulate` logs in a file's first seconds, with the box on the virtual clock."""

    def play(seconds, *options):
        def on_the_bench(config_path, state_dir, profile, source):
            with Bench(config_path.read_text(), profile=profile, source=source(250), state_dir=state_dir) as bench:
                bench.run(seconds + 1)

        monkeypatch.setattr("edge.sim.service.run_simulated", on_the_bench)
        see.output(f"run --simulate --config box.toml --state-dir played {' '.join(options)}")
        early = [event for event in see.events("played") if event["t"] < seconds]
        return [[event["sample"], event["event"]] for event in early if event["event"] in ("short", "long")]

    return play


@every_release
def test_a_played_file_gives_the_same_switches(kept, played):
    then = kept["played"]
    assert played(then["seconds"], *then["options"]) == then["switches"]


@pytest.mark.usefixtures("kept")
@pytest.mark.parametrize("commit", ["bdbbd86"])
def test_real_eeg_played_into_the_box_gives_the_switches_of_the_first_release(shared, played):
    config = Path("box.toml")
    config.write_text(config.read_text().replace("[channels]", "band_hz = [20, 28]\nthreshold_db = 12\n[channels]"))
    shutil.copy(shared / "data/eegmmidb/S001/S001R05.edf", "real.edf")
    assert played(15, "--source", "real.edf", "--channel", "Cz-C1+C2") == [[2579, "short"], [3659, "short"]]
