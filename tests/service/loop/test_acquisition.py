"""The whole box on a board that behaves as a real PiEEG was measured to."""

import numpy as np
import pytest

from edge.calibration.presets import published_profile
from edge.clinic.files import read_recording
from edge.control.detector import Detector
from edge.control.faults import HEAD, TABLE
from edge.control.modes import Mode
from edge.control.values import Symbol
from edge.dsp.words import FULL_SCALE, UNTRUSTED, from_microvolts
from edge.sim.bench import Bench
from edge.sim.rig import simulated_config_text
from edge.sim.user import SimulatedUser
from tests.boxes import standing

SEPARATE = simulated_config_text()
VERSION_1 = """version = 1
[amplifier]
spi_speed_hz = 2000000
series_kohm = 0
[detector]
allow_uncalibrated = true
[channels]
finger_flexors = { number = 1, current_ma = 20 }
thumb = { number = 2, current_ma = 14 }
extensors = { number = 3, current_ma = 22 }
"""
WIRINGS = pytest.mark.parametrize("text", [SEPARATE, VERSION_1], ids=["separate", "version 1"])


def switches(bench):
    return [event for _, event in bench.events if event.kind in tuple(Symbol)]


def head_faults(bench):
    return [fault for fault in standing(bench) if TABLE[fault].remedy is HEAD]


def grasping(text):
    bench = Bench(text, user=SimulatedUser(250, burst_db=22))
    assert bench.arm()
    for phase in ("open", "grasp"):
        bench.run(4)
        bench.rig.user.imagine(1.5)
        assert bench.run_until(lambda phase=phase: bench.phase == phase, 4)
    bench.run(5)
    return bench


@WIRINGS
@pytest.mark.parametrize("lead", ["signal", "ref", "bias"])
def test_a_lead_lifted_in_a_grasp_is_named_within_3_s_gives_no_command_and_ends_stimulation(text, lead):
    bench = grasping(text)
    before = len(switches(bench))
    bench.rig.amplifier.lift(lead)
    assert bench.run_until(lambda: head_faults(bench), 3)
    signal = bench.config.amplifier.leads.names[0]
    assert bench.box.status()["leads_off"] == (signal if lead == "signal" else lead.upper(),)
    assert bench.run_until(lambda: not bench.rig.stimulator.output(), 12)
    assert not any(event.details["acted"] for event in switches(bench)[before:])
    assert bench.rig.amplifier.violations == []


@WIRINGS
@pytest.mark.parametrize("hum_uv", [900, 3000])
def test_sudden_hum_in_a_grasp_gives_no_command(text, hum_uv):
    bench = grasping(text)
    before = len(switches(bench))
    bench.rig.amplifier.set_hum(hum_uv)
    bench.run(2.5)
    assert [event.details["acted"] for event in switches(bench)[before:]] == [False]
    assert bench.phase == "grasp"


@WIRINGS
def test_bad_reads_do_not_drop_a_cup(text):
    bench = grasping(text)
    bench.rig.amplifier.spoil_reads(0.02, frames=0.002)
    before = len(bench.events)
    bench.run(40)
    assert [event.details for _, event in bench.events[before:] if event.kind == "fault"] == []
    assert (bench.mode, bench.phase) == (Mode.ARMED, "grasp")


def test_a_doubt_that_lasts_without_a_fault_does_not_trap_the_hand():
    bench = grasping(SEPARATE)
    for turn in range(15):  # a REF that pops: it cancels from the channel, yet every decision is refused
        bench.rig.amplifier.disturb(offsets_uv=(turn % 2 * 1200.0,) * 8)
        bench.run(1)
    assert not bench.rig.stimulator.output()


def test_an_amplifier_that_stopped_shows_no_impedance():
    bench = Bench()
    assert bench.box.status()["electrodes"]["Cz"] == pytest.approx(5, abs=0.5)
    bench.rig.amplifier.remove_chip()
    bench.run(1)
    assert {bench.box.status()["impedance_kohm"], *bench.box.status()["electrodes"].values()} == {None}


def test_a_played_file_arrives_whole_with_its_gaps_and_rails():
    words = from_microvolts(np.random.default_rng(0).normal(60_000, 20, 4000))
    words[500:503] += UNTRUSTED
    words[1000:1500] += UNTRUSTED
    words[2000:2600], words[3000:3010] = FULL_SCALE, -FULL_SCALE - 1
    bench, arrived = Bench(source=words), []
    add = bench.box.journal.add
    bench.box.journal.add = lambda block: (arrived.extend(block.tolist()), add(block))
    played = words[bench.box.journal.samples :]
    bench.run_until(lambda: len(arrived) >= len(played), 20)
    del arrived[len(played) :]
    assert np.array_equal(np.minimum(arrived, UNTRUSTED // 2), np.minimum(played, UNTRUSTED // 2))


@pytest.mark.parametrize("person", ["S001", "S002"])
def test_real_eeg_on_three_inputs_gives_the_switches_of_replay(shared, person):
    recording = read_recording(shared / f"data/eegmmidb/{person}/{person}R05.edf")
    frames = iter(np.transpose([recording.channel(name).words(250) for name in ("Cz", "C1", "C2")]).tolist())
    words = recording.channel("Cz-C1+C2").words(250)
    profile = published_profile(250, (20, 28), 12)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("edge.sim.user.SimulatedUser.next_counts", lambda _: next(frames))
        bench = Bench(profile=profile)
    assert not bench.run_until(lambda: head_faults(bench), 120)
    made = [(event.sample, event.kind) for event in switches(bench)]
    assert len(made) > 3
    assert made == Detector(bench.box.detector.profile).process(words[: bench.box.journal.samples])
