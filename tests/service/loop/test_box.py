"""The whole box under a virtual clock, worked as its users would."""

import numpy as np
import pytest
from msgspec.structs import replace

from edge.clinic.files import read_recording
from edge.clock import NS_PER_MS
from edge.control.detector import Detector
from edge.control.faults import Fault
from edge.control.modes import Mode
from edge.control.profile import decode_profile, encode_profile
from edge.control.signals import Sound
from edge.control.values import Symbol
from edge.dsp.words import from_microvolts
from edge.errors import HardwareError, InputError
from edge.service.loop.calibrations import as_detected
from edge.service.stored_setup import load_setup
from edge.sim.bench import Bench
from edge.sim.rig import Rig
from edge.sim.user import SimulatedUser
from edge.storage.profiles import ProfileStore
from edge.storage.recordings import list_recordings, open_recording
from tests.boxes import (
    KINDS,
    NURSE_PIN,
    armed_bench,
    config_text,
    currents_of,
    go_to,
    kinds_of,
    press_switch,
    settle,
    standing,
)
from tests.calibrated import calibrated_profile


def think(bench, symbol):
    bench.rig.press(symbol)
    bench.run(10)
    return bench.phase


@pytest.mark.parametrize("kind", KINDS)
def test_bursts_walk_through_the_grasp(kind):
    bench = armed_bench(config_text(kind=kind), calibrated_profile())
    bench.run(5)
    for phase in ("open", "grasp", "release", "rest"):
        assert think(bench, "short") == phase
        assert bench.rig.stimulator.output() == currents_of(bench, phase)
    assert bench.rig.stimulator.violations == bench.rig.amplifier.violations == []
    assert [on["channel"] for on in kinds_of(bench, "stimulation")] == [
        "extensors",
        "finger_flexors",
        "thumb",
        "extensors",
    ]


def test_short_toggles_the_hand_and_long_the_elbow():
    bench = armed_bench(config_text("hand_elbow"), calibrated_profile())
    bench.run(5)
    phases = [think(bench, symbol) for symbol in ("short", "short", "long", "long", "short")]
    assert phases == ["open", "closed", "closed_flexed", "closed", "open"]


@pytest.mark.parametrize("kind", KINDS)
def test_with_no_current_set_nothing_reaches_the_stimulator(kind):
    bench = armed_bench(config_text(kind=kind, current_ma=0))
    press_switch(bench)
    assert (bench.phase, standing(bench)) == ("open", (Fault.NO_CURRENT,))
    assert not bench.run_until(lambda: any(bench.rig.outputs().values()), 2)


def test_a_disarmed_box_logs_bursts_and_acts_on_none():
    bench = Bench(config_text())
    bench.run(3)
    assert think(bench, "short") == "rest"
    assert kinds_of(bench, "short") == [{"acted": False, "reason": "disarmed"}]


def test_a_second_press_of_arm_ramps_down():
    bench = armed_bench(config_text(kind="p24"))
    go_to(bench, "open")
    bench.run(1)  # or it would be a jab
    bench.rig.press("arm")
    seen = set()
    assert bench.run_until(
        lambda: seen.update(bench.rig.stimulator.output().values()) or bench.mode is Mode.DISARMED, 2
    )
    assert len(seen) > 8


def test_an_uncalibrated_box_will_not_arm_and_a_calibration_mends_that(tmp_path):
    with Bench(config_text(allow_uncalibrated="false"), state_dir=tmp_path) as bench:
        assert not bench.arm()
        assert standing(bench) == (Fault.NOT_CALIBRATED,)
        assert bench.exercise("calibrate")
        assert bench.arm()
        bench.link.flush()
        assert ProfileStore(tmp_path).load().profile == bench.box.calibration.profile
        assert kinds_of(bench, "stimulation") == []


def test_a_profile_for_another_sample_rate_is_not_used():
    bench = Bench(config_text(allow_uncalibrated="false", rate_hz=500), profile=calibrated_profile())
    assert standing(bench) == (Fault.NOT_CALIBRATED,)
    with pytest.raises(InputError, match="250 samples a second"):
        bench.ask("use_profile", profile_json=encode_profile(calibrated_profile()).decode())
    assert bench.exercise("calibrate")
    assert bench.arm()


@pytest.mark.parametrize("control", ["calibrate", "quick"])
def test_no_usable_signal_keeps_the_old_profile(control, tmp_path):
    user = SimulatedUser(250, burst_db=-40)
    with Bench(config_text(), profile=calibrated_profile(), user=user, state_dir=tmp_path) as bench:
        assert bench.exercise(control)
        assert [each["verdict"] for each in kinds_of(bench, "calibration")] == ["rejected"]
        assert bench.box.calibration.profile == calibrated_profile()
        ended_ns = bench.clock.now_ns() - 20 * NS_PER_MS
        bench.run(0.46)
        assert bench.sounds[-1][1] is Sound.NO
        assert sum(high for at_ns, high in bench.rig.gpio.history(bench.config.pins.buzzer) if at_ns > ended_ns) == 8
    assert ProfileStore(tmp_path).history() == []


def test_the_quick_recalibration_takes_under_a_minute():
    bench = Bench(config_text(), profile=calibrated_profile(), user=SimulatedUser(250, seed=5))
    assert bench.exercise("quick")
    assert bench.now_s < 63
    assert [(each["kind"], each["verdict"]) for each in kinds_of(bench, "calibration")] == [("quick", "good")]
    assert bench.box.calibration.profile.band_hz == calibrated_profile().band_hz


@pytest.mark.parametrize(("program", "taken"), [("grasp", True), ("hand_elbow", False)])
def test_a_single_switch_is_used_only_if_the_program_allows(program, taken):
    bench = Bench(config_text(program, allow_uncalibrated="false"))
    bench.rig.follower.longest_burst_s = 1.0  # cannot hold a burst
    assert bench.exercise("calibrate")
    assert kinds_of(bench, "calibration")[0]["verdict"] == "single"
    assert bench.arm() == taken


@pytest.mark.parametrize("upset", ["arm", "calibrate", "stop", "lead off"])
def test_a_press_or_a_loose_lead_aborts_a_calibration_and_starts_nothing_else(upset):
    bench = Bench(config_text())
    bench.rig.press("calibrate")
    bench.run(30)
    assert bench.mode is Mode.CALIBRATING
    bench.rig.amplifier.lead_off() if upset == "lead off" else bench.rig.press(upset)
    bench.run(6)
    assert bench.mode is Mode.DISARMED
    assert [each["verdict"] for each in kinds_of(bench, "calibration")] == ["aborted"]


def test_calibration_does_not_start_during_a_grasp():
    bench = armed_bench(config_text())
    go_to(bench, "grasp")
    assert not bench.exercise("calibrate")
    assert not bench.exercise("practice")
    assert bench.rig.stimulator.output() == currents_of(bench, "grasp")


def test_practice_clicks_with_the_signal_scores_and_never_stimulates():
    bench = armed_bench(config_text(), calibrated_profile())
    clicks = []
    bench.rig.gpio.watch(18, lambda _, high: high and clicks.append(bench.box.status()["margin_db"] > 0))
    assert bench.exercise("practice")
    (score,) = kinds_of(bench, "practice")
    assert score["targets"] == 12
    assert score["hits"] >= 11
    assert sum(clicks) > 60  # three a second, in some 25 s of bursts
    assert len(clicks) - sum(clicks) < bench.now_s
    assert kinds_of(bench, "phase") == []


@pytest.mark.parametrize("pattern", [("short", "long", "short"), ("short", "short", "short")])
def test_doze_locks_the_switch_until_the_pattern(pattern):
    bench = armed_bench(config_text(doze_after_min=1), calibrated_profile())
    assert bench.run_until(lambda: bench.mode is Mode.DOZING, 61)
    assert [think(bench, symbol) for symbol in pattern[:2]] == ["rest"] * 2
    assert bench.mode is Mode.DOZING
    assert think(bench, pattern[2]) == "rest"
    assert bench.mode is Mode.ARMED
    assert think(bench, "short") == "open"


def test_the_user_can_let_go_during_the_hold_warning_and_stays_armed_after_it():
    bench = armed_bench(config_text(longest_hold_s=10))
    go_to(bench, "grasp")
    assert bench.run_until(lambda: Fault.HOLD_TOO_LONG in standing(bench), 11)
    go_to(bench, "release")
    assert standing(bench) == ()
    assert bench.run_until(lambda: bench.phase == "rest", 21)
    settle(bench)
    go_to(bench, "open")


def test_a_lead_that_is_back_within_the_warning_drops_no_cup():
    bench = armed_bench(config_text(), calibrated_profile())
    go_to(bench, "grasp")
    bench.rig.amplifier.lead_off()
    assert bench.run_until(lambda: Fault.LEAD_OFF in standing(bench), 2)
    bench.rig.amplifier.mend()
    assert not bench.run_until(lambda: bench.rig.stimulator.output() != currents_of(bench, "grasp"), 15)
    assert standing(bench) == ()


@pytest.mark.parametrize("button", ["arm", "calibrate"])
@pytest.mark.parametrize("armed", [True, False])
def test_a_button_that_takes_the_hand_and_stays_down_calls_for_help(button, armed):
    bench = Bench(config_text(nurse_call=NURSE_PIN))
    assert not armed or bench.arm()
    bench.run(2)
    bench.rig.hold(button, 16)
    assert not bench.run_until(lambda: bench.rig.gpio.level(NURSE_PIN), 14)
    bench.run(3)
    keeps_hand = armed and button == "calibrate"
    assert bench.mode is (Mode.ARMED if keeps_hand else Mode.DISARMED)
    assert bench.rig.gpio.level(NURSE_PIN) == (armed and not keeps_hand)


def test_one_spike_on_the_stop_line_drops_no_cup():
    bench = armed_bench(config_text())
    go_to(bench, "grasp")
    bench.rig.push(bench.config.pins.stop_button, 0.002, to_high=True)
    bench.run(1)
    assert bench.phase == "grasp"


@pytest.mark.parametrize(
    ("request_", "output"),
    [
        ({"channel": "thumb", "current_ma": 8}, {2: 8}),
        ({"channel": "3"}, {3: 22}),
        ({"phase": "grasp"}, {1: 20, 2: 14}),
    ],
)
def test_a_trial_waits_for_arm_runs_once_and_disarms(request_, output):
    bench = Bench(config_text(kind="p24", allow_uncalibrated="false"))
    bench.ask("try", seconds=2, **request_)
    assert not bench.run_until(bench.rig.stimulator.output, 5)
    assert bench.arm()
    bench.run(1)
    assert bench.rig.stimulator.output() == output
    assert bench.run_until(lambda: bench.mode is Mode.DISARMED, 1.6)
    bench.run(0.1)
    assert bench.rig.stimulator.output() == {}
    assert bench.box.status()["trial"] == {"state": "completed"}


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"channel": "thumb", "current_ma": 41}, "up to 40"),
        ({"channel": "thumb", "current_ma": float("nan")}, "up to 40"),
        ({"channel": "thumb", "seconds": 11}, "0.5 to 10"),
        ({"channel": "toe"}, "extensors"),
        ({"phase": "rest"}, "open, grasp, release"),
    ],
)
def test_a_trial_outside_the_limits_is_refused(request_, words):
    with pytest.raises(InputError, match=words):
        Bench(config_text(kind="p24")).ask("try", **request_)


def test_the_socket_cannot_arm_nor_disturb_an_armed_box():
    bench = armed_bench(config_text())
    profile_json = encode_profile(calibrated_profile()).decode()
    for action, arguments in [("arm", {}), ("try", {"phase": "open"}), ("use_profile", {"profile_json": profile_json})]:
        with pytest.raises(InputError):
            bench.ask(action, **arguments)
    assert bench.mode is Mode.ARMED


def test_a_failed_self_test_stops_the_start(monkeypatch):
    open_spi = Rig.open_spi
    monkeypatch.setattr(Rig, "open_spi", lambda rig: rig.amplifier.disturb(noise_scale=0) or open_spi(rig))
    with pytest.raises(HardwareError, match="self-test"):
        Bench()


def test_what_storage_holds_against_the_box_is_found_at_the_start(tmp_path):
    bench, store = Bench(), ProfileStore(tmp_path)
    assert load_setup(bench.config, "", tmp_path).faults == ()
    store.save(calibrated_profile())
    store.save(replace(calibrated_profile(), reason="newer"))
    (tmp_path / "profiles" / "000002.json").write_text("{")
    (tmp_path / "stim-check.json").write_text('{"version":1,"passed":false,"reason":"It leaks."}')
    setup = load_setup(bench.config, "", tmp_path)
    assert (setup.profile, setup.faults) == (calibrated_profile(), (Fault.PROFILE_FALLBACK,))
    assert not setup.memory.check.passed


def test_each_recording_replays_to_the_switches_that_the_box_made_through_every_upset(tmp_path):
    with Bench(config_text(), user=SimulatedUser(250, artefact_db=20), state_dir=tmp_path) as bench:
        bench.exercise("calibrate")
        for upset in (Fault.LEAD_OFF, Fault.CHIP_RESET, Fault.DRDY_SILENT, Fault.SAMPLES_LOST, Fault.STALE_SAMPLES):
            bench.rig.amplifier.inject(upset)
            bench.run(3)
            bench.clock.sleep_ns(700 * NS_PER_MS)
            bench.rig.amplifier.mend()
            bench.run(8)
            assert bench.arm()
            think(bench, "long")
            bench.rig.press("stop")
        assert bench.box.journal.samples == pytest.approx(bench.now_s * 250, abs=10)
    recordings = [open_recording(path) for path in list_recordings(tmp_path)]
    assert len(recordings) == 2
    for recording in recordings:
        made = [(event.sample, event.kind) for event in recording.events() if event.kind in tuple(Symbol)]
        assert len(made) >= 5
        assert Detector(decode_profile(recording.profile_json, "its profile")).process(recording.words()) == made


@pytest.mark.parametrize("run", range(1, 15))
def test_real_eeg_gives_the_same_switches_through_the_driver_as_in_replay(shared, run):
    words = read_recording(shared / f"data/eegmmidb/S001/S001R{run:02}.edf").channel("Cz").words(250)
    bench = Bench(source=words)
    bench.run_until(lambda: bench.box.journal.samples == len(words), 200)
    made = [(event.sample, event.kind) for _, event in bench.events if event.kind in tuple(Symbol)]
    assert made == Detector(as_detected(bench.box.calibration.profile, bench.config)).process(words)
    assert made or run in (1, 2)


@pytest.mark.parametrize("person", ["S001", "S002", "S003"])
def test_four_synthetic_bursts_in_real_eeg_make_one_whole_grasp(shared, person):
    rest = read_recording(shared / f"data/eegmmidb/{person}/{person}R01.edf").channel("Cz-FCz").words(250)[: 50 * 250]
    t_s = np.arange(len(rest)) / 250
    bursting = sum((t_s >= onset_s) & (t_s < onset_s + 5) for onset_s in (5, 17, 29, 41))
    words = rest + from_microvolts(bursting * 25 * np.sin(2 * np.pi * 17 * t_s))
    bench = armed_bench(config_text(kind="trigger", threshold_db=20), source=words)
    outputs = [{}]
    while bench.now_s < 50:
        bench.run(0.5)
        if (output := bench.rig.stimulator.output()) != outputs[-1]:
            outputs.append(output)
    assert kinds_of(bench, "short") == [{"acted": True, "reason": None}] * 4
    assert outputs == [currents_of(bench, phase) for phase in ("rest", "open", "grasp", "release", "rest")]
