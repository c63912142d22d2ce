import json
import tarfile

import pytest
from msgspec.structs import replace

from edge.clinic.files import read_profile
from edge.control.profile import Grade, Verdict, encode_profile
from edge.storage.profiles import ProfileStore
from tests.boxes import config_text
from tests.calibrated import calibrated_profile


@pytest.fixture
def rehearse(brainswitch, tmp_path):
    def run(script, *options, profile=None, config=None, encoding="utf-8"):
        (tmp_path / "script.txt").write_text(script.replace("; ", "\n"), encoding)
        if profile:
            options += ("--profile", saved(tmp_path, profile))
        if config:
            (tmp_path / "config.toml").write_text(config)
            options += ("--config", tmp_path / "config.toml")
        result = brainswitch("rehearse", tmp_path / "script.txt", "--json", *options)
        result.lines = [json.loads(line) for line in result.stdout.splitlines()]
        result.of = lambda kind: [line for line in result.lines if line["event"] == kind]
        return result

    return run


def saved(folder, profile, name="p.json"):
    (folder / name).write_bytes(encode_profile(profile))
    return folder / name


def single():
    return replace(calibrated_profile(), switch=replace(calibrated_profile().switch, long_frames=0))


def test_only_wait_takes_time_and_the_device_is_told_as_it_changes(rehearse):
    script = "press arm; wait 2; switch short; stall 100; do status; wait 3; mark a; power-cycle; wait 0.5; mark b  # c"
    result = rehearse(script)
    assert [(line["text"], round(line["t"], 1)) for line in result.of("mark")] == [("a", 5.0), ("b", 5.5)]
    currents_ma = [line["output_ma"].get("3", 0) for line in result.of("device")]
    assert len(currents_ma) > 10
    assert currents_ma == [*sorted(set(currents_ma[:-1])), 0]
    assert currents_ma[-2] == 22
    assert [line["t"] for line in result.lines] == sorted(line["t"] for line in result.lines)


def test_a_failed_check_exits_1_and_the_script_goes_on(rehearse):
    result = rehearse("expect on thumb; expect mode disarmed; wait 1 until fault; expect event mode mode=armed")
    assert result.exit_code == 1
    assert [(line["line"], line["passed"]) for line in result.of("expect")] == [(1, 0), (2, 1), (3, 0), (4, 0)]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("wiat 3", "Did you mean `wait`"),
        ("wait -1", "S from 0 to"),
        ("wait nan", "S from 0 to"),
        ("press it", "press arm|stop"),
        ("lift nose", "nose"),
        ("expect fault humm", "Write it as"),
        ("expect phase grip", "rest, open, grasp"),
        ("do monitor", "end by themselves"),
        ('do status "', "quotation"),
        ("set stimulator.kind p25; power-cycle", "one of"),
        ("set stimulator.kind p24", "power-cycle"),
        ("repeat 2", "never closed"),
        ("end", "No `repeat`"),
    ],
)
def test_a_bad_script_is_refused_by_line_before_anything_runs(rehearse, line, words):
    result = rehearse(f"# a comment; wait 1; {line}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "line 3" in result.stderr
    assert words in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_script_from_windows_reads_the_same(rehearse, encoding):
    assert rehearse("Press Arm\r\n\r\n\twait  2 \r\nexpect mode armed\r\n", encoding=encoding).exit_code == 0


def test_the_clinicians_script_passes(brainswitch):
    result = brainswitch("rehearse", "clinician")
    assert result.exit_code == 0, result.stdout
    assert "extensors: channel 3, the " in result.stdout


def test_a_version_1_config_that_never_had_a_check_arms_with_a_notice_and_no_guard(rehearse):
    config = '[stimulator]\nkind = "p24"\n' + "".join(
        f"[channels.{name}]\nnumber = {number}\ncurrent_ma = 10\n"
        for number, name in enumerate(("finger_flexors", "thumb", "extensors"), start=1)
    )
    script = "press arm; wait 2; expect mode armed; expect fault not_checked"
    assert rehearse(script, profile=calibrated_profile(), config=config).exit_code == 0
    script = "press arm; wait 2; expect mode disarmed; expect fault check_needed"
    assert rehearse(script, profile=calibrated_profile(), config="version = 2\n" + config).exit_code == 0


@pytest.mark.parametrize(
    ("grade", "setting", "mode"),
    [
        (None, "", "armed"),
        (Grade.DAILY, "", "armed"),
        (Grade.SUPERVISED, "", "supervised"),
        (Grade.PRACTICE, "", "disarmed"),
        (Grade.SUPERVISED, "set use.free_from_grade supervised", "armed"),
        (Grade.PRACTICE, "set use.supervised_from_grade practice", "supervised"),
    ],
)
def test_the_grade_decides_what_arm_gives(rehearse, grade, setting, mode):
    profile = replace(calibrated_profile(), grade=grade)
    assert rehearse(f"{setting}; press arm; wait 2; expect mode {mode}", profile=profile).exit_code == 0


def test_a_quiet_test_with_switches_in_it_lowers_the_grade_for_good(rehearse):
    script = "press quiet; wait 10; repeat 3; burst long; wait 60; end; press attempt; wait 2; power-cycle; press arm"
    result = rehearse(f"{script}; wait 2; expect mode supervised; expect peak 0", profile=calibrated_profile())
    assert result.exit_code == 0
    assert [(line["switches"], line["grade"]) for line in result.of("quiet")] == [(3, "supervised")]


def test_a_rejected_calibration_serves_for_practice_and_never_for_the_hand(rehearse, tmp_path):
    result = rehearse(
        "set detector.allow_uncalibrated false; user burst_db -5; press calibrate; wait 300 until event calibration; "
        "power-cycle; user burst_db 1; press practice; wait 200 until event practice; press arm; wait 2; "
        "expect mode disarmed",
    )
    assert result.exit_code == 0
    assert result.of("calibration")[0]["verdict"] == "rejected"
    assert 5 <= result.of("practice")[0]["cleared"] <= 11


def test_practice_from_several_days_feeds_a_new_fit(rehearse, brainswitch, tmp_path):
    day = "press practice; wait 200 until event practice; power-cycle"
    assert rehearse(f"{day}; {day}", "--state-dir", tmp_path / "state").exit_code == 0
    brainswitch("logs", "export", "--state-dir", tmp_path / "state", "--out", tmp_path / "logs.tar.gz")
    with tarfile.open(tmp_path / "logs.tar.gz") as bundle:
        bundle.extractall(tmp_path, filter="data")
    days = [tmp_path / f"recordings/{number:06}.bdf" for number in (2, 5)]
    fit = brainswitch(
        "calibrate", *days, "--cue", "cue_short", "--long-cue", "cue_long", "--out", tmp_path / "new.json"
    )
    assert fit.exit_code == 0


def test_a_profile_that_would_not_be_used_is_refused_and_displaces_nothing(rehearse, brainswitch, tmp_path):
    state, config = tmp_path / "state", config_text("hand_elbow")
    unusable = {
        "needs short and long": single(),
        "500 samples a second": replace(calibrated_profile(), rate_hz=500),
        "--for-practice": replace(calibrated_profile(), verdict=Verdict.REJECTED),
    }
    paths = [saved(tmp_path, profile, f"{number}.json") for number, profile in enumerate(unusable.values())]
    script = "; ".join(f"do profiles load {path}" for path in paths)
    running = rehearse(script, "--state-dir", state, profile=calibrated_profile(), config=config)
    for words, path, refused in zip(unusable, paths, running.of("refused"), strict=True):
        stopped = brainswitch("profiles", "load", path, "--state-dir", state)
        assert stopped.exit_code == 2
        assert words in stopped.stderr
        assert words in refused["reason"]
    assert brainswitch("profiles", "load", paths[2], "--for-practice", "--state-dir", state).exit_code == 0
    assert read_profile(state / "profiles/000001.json") == calibrated_profile()
    assert [entry.profile for entry in ProfileStore(state).history()] == [calibrated_profile()]
