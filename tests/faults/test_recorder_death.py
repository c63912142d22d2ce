"""The same minute with and without a recorder that dies: the hand and the recording cannot tell."""

import numpy as np
import pytest

from edge.control.detector import Detector
from edge.control.modes import Mode
from edge.control.profile import decode_profile
from edge.sim.bench import Bench
from edge.sim.rig import rehearsal_config_text
from edge.storage.recordings import list_recordings, open_recording


def grasp_and_release(state_dir, kill_after_s):
    """The recorder dies that long into each burst, or never."""
    outputs = []
    with Bench(rehearsal_config_text(), state_dir=state_dir) as bench:

        def run(seconds):
            bench.run_until(lambda: outputs.append(bench.rig.stimulator.output()), seconds)

        assert bench.arm()
        for _ in range(4):
            run(6)
            bench.press("short")
            run(kill_after_s or 0)
            if kill_after_s:
                bench.link.kill()
            run(2 - (kill_after_s or 0))
        run(3)
        phases = [event.details["phase"] for _, event in bench.events if event.kind == "phase"]
    (recording,) = map(open_recording, list_recordings(state_dir))
    return phases, outputs, recording


def switches(recording):
    return [(event.sample, event.kind) for event in recording.events() if event.kind in ("short", "long")]


@pytest.mark.parametrize("kill_after_s", [0.4, 0.8, 1.2])
def test_a_death_in_each_burst_changes_nothing(tmp_path, kill_after_s):
    phases, outputs, recording = grasp_and_release(tmp_path / "killed", kill_after_s)
    _, usual_outputs, usual = grasp_and_release(tmp_path / "usual", None)
    assert phases == ["open", "grasp", "release", "rest"]
    assert outputs == usual_outputs
    assert np.array_equal(recording.words(), usual.words())
    replayed = Detector(decode_profile(recording.profile_json, "it")).hear(recording.words()).bursts
    assert switches(recording) == switches(usual) == [(burst.sample, burst.symbol) for burst in replayed]


def test_a_calibration_outlives_its_recorder(tmp_path):
    """It dies half-way, and again with the fit not yet answered."""
    with Bench(state_dir=tmp_path / "usual") as usual:
        assert usual.exercise("calibrate")
    with Bench(state_dir=tmp_path / "killed") as bench:
        bench.press("calibrate")
        bench.run(70)
        bench.link.kill()
        assert bench.run_until(lambda: bench.mode is Mode.FITTING, 600)
        bench.link.kill()
        assert bench.run_until(lambda: bench.mode is Mode.DISARMED, 10)
    assert bench.box.calibration.is_own
    assert bench.box.calibration.profile == usual.box.calibration.profile


def test_with_no_recorder_to_be_had_the_notice_stands_and_the_hand_works():
    with Bench(rehearsal_config_text()) as bench:
        bench.link.revive = lambda: False
        bench.link.kill()
        bench.run(30)
        assert bench.arm()
        bench.run(6)
        bench.press("short")
        bench.run(4)
        assert (bench.phase, bench.box.status()["faults"]) == ("open", ["recorder_lost"])
