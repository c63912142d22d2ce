"""The second process's parts."""

import errno

import numpy as np

from edge.control.faults import Fault
from edge.control.memory import Check, Memory
from edge.control.profile import Verdict, decode_profile, encode_profile
from edge.control.schedule import full_schedule
from edge.service.messages import Begin, Fit, Keep, Remember, Samples
from edge.service.recorder.disk_writer import DiskWriter
from edge.service.recorder.fitting import RecentSamples, fit_apart
from edge.sim.user import SimulatedUser
from edge.storage.memory import load_memory
from edge.storage.profiles import ProfileStore
from tests.calibrated import calibrated_profile


def test_a_profile_and_a_refusal_are_saved_once_the_disk_is_back(tmp_path):
    state_dir = tmp_path / "state"
    state_dir.write_text("no folder")
    writer = DiskWriter(state_dir, 100)
    writer.write(Begin(250, "", encode_profile(calibrated_profile())))
    writer.write(Keep(encode_profile(calibrated_profile())))
    memory = Memory(Check(False, "It leaks.", {"rate_hz": 25}), away_from_rest=True)
    writer.write(Remember(7, memory))
    assert (writer.flush(), writer.remembered) == (False, 0)
    state_dir.unlink()
    assert writer.flush()
    writer.close()
    assert ProfileStore(state_dir).load().profile == calibrated_profile()
    assert (load_memory(state_dir), writer.remembered) == (memory, 7)


def test_the_fit_runs_in_its_own_process_and_bears_a_dropped_batch():
    schedule, user, recent = full_schedule(0), SimulatedUser(250), RecentSamples(250)
    for cue in schedule.cues:
        user.imagine(cue.duration_s, after_s=4.4 + cue.onset_s)
    for first in range(0, 1000 + round(schedule.duration_s * 250), 25):
        batch = Samples(first, np.array([user.next_counts() for _ in range(25)], np.int32).tobytes())
        if first != 3000:
            recent.add(batch)
    fitted = fit_apart(recent.job(Fit("full", 1000, round(schedule.duration_s * 250), schedule.cues, "fitted", b"")))
    assert decode_profile(fitted.profile_json, "it").verdict is Verdict.GOOD


def test_a_fit_that_crashes_is_reported():
    fitted = fit_apart(RecentSamples(250).job(Fit("quick", 0, 10, (), "fitted", b"not a profile")))
    assert fitted.profile_json is None
    assert "failed" in fitted.error


def test_a_full_disk_still_takes_bad_news(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    writer = DiskWriter(tmp_path, 100)
    writer.write(Remember(1, Memory(Check(True, "It passed.", {}))))
    monkeypatch.setattr("edge.storage.memory.write_state", full)
    writer.write(Remember(2, Memory(Check(False, "It leaks.", {}), True, Fault.RECALIBRATION_FAILED)))
    memory = load_memory(tmp_path)
    assert (memory.check.passed, memory.away_from_rest, writer.remembered) == (False, True, 1)
    assert memory.failed_calibration is Fault.RECALIBRATION_FAILED
    writer.close()
