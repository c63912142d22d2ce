"""The contract of base.py, as seen at the arm, on all five kinds."""

import random

import pytest

from edge.clock import NS_PER_MS
from edge.control.faults import Fault
from edge.control.values import OFF
from edge.drivers.stimulators.base import LAPSE_NS
from tests.drivers.stimulators.bench import CYCLE, GRASP, GRASPED, KINDS, OPEN, OPENED, Bench, command

DEAD_HOST_MS = {"trigger": 300, "lines": 300, "rehastim2": 1200, "rehamove3": 2000, "p24": 2000}


@pytest.fixture(params=KINDS)
def bench(request):
    bench = Bench(request.param).arm()
    yield bench
    assert bench.emulator.violations == []


def test_setting_up_gives_no_output(bench):
    """CCS-Lab/DS8R_python issue 5: setting parameters fired a pulse."""
    bench.driver.reset()
    assert bench.run(OFF, 3000) == [{}]
    assert bench.driver.ready


def test_two_grasp_cycles_with_long_holds(bench):
    for stimulation, wanted in zip([*CYCLE[1:], OFF] * 2, [OPENED, GRASPED, OPENED, {}] * 2, strict=True):
        assert bench.run(stimulation, 60)[-1] == wanted
        for _ in range(50):
            assert bench.run(stimulation, 60) == [wanted]
            assert bench.driver.ready


@pytest.mark.parametrize("phase", [1, 2, 3])
def test_stop_takes_effect_before_it_returns_and_the_old_command_cannot_undo_it(bench, phase):
    """On a device that is not busy with an earlier request."""
    assert bench.reach(phase).emulator.output()
    bench.driver.stop()
    assert bench.emulator.output() == {}
    assert bench.run(CYCLE[phase], 2000) == [{}]
    bench.driver.reset()
    assert bench.run(CYCLE[phase], 2000) == [{}]
    assert bench.arm().run(OPEN, 100)[-1] == OPENED


def test_stop_on_every_turn_is_no_fault(bench):
    bench.reach(2)
    for _ in range(1000):
        bench.driver.stop()
        assert bench.run(OFF, 4) == [{}]
    assert bench.driver.fault is None


def test_reset_leaves_a_healthy_grasp_alone(bench):
    bench.reach(2).driver.reset()
    assert bench.run(GRASP, 1000) == [GRASPED]


def test_a_dead_host_is_cut_by_the_hardware(bench):
    bench.reach(2).pause(DEAD_HOST_MS[bench.config.stimulator.kind] - 120)
    assert bench.emulator.output() == GRASPED
    bench.pause(120)
    assert bench.emulator.output() == {}


@pytest.mark.parametrize("pause_ms", [201, 500, 1500, 5000])
def test_a_host_that_wakes_up_stops_and_never_restarts(bench, pause_ms):
    """Psychtoolbox-3 issue 812: the host believed a device armed that had timed out."""
    bench.reach(2).pause(pause_ms - 4)
    assert bench.run(command(2, GRASPED), 3000) == [{}]
    assert (bench.driver.fault, bench.driver.ready) == (Fault.LATE_LOOP, False)
    assert bench.arm().run(OPEN, 100)[-1] == OPENED


def test_pauses_right_up_to_the_lapse_never_interrupt_the_output(bench):
    bench.reach(2)
    for turns in range(1, 40):
        bench.run(GRASP, 4 * (turns // 3))
        bench.clock.sleep_ns(LAPSE_NS - 4 * NS_PER_MS)
        assert bench.emulator.output() == GRASPED
    assert bench.driver.fault is None


@pytest.mark.parametrize("pause_ms", [300, 1100, 1300, 10_000])
@pytest.mark.parametrize("turns_first", [0, 1, 5, 70])
def test_a_pause_with_the_output_off_is_no_fault(bench, pause_ms, turns_first):
    bench.reach(2).driver.stop()
    for _ in range(turns_first):
        bench.run(OFF, 4)
    bench.pause(pause_ms)
    assert bench.run(OFF, 1000) == [{}]
    assert bench.driver.fault is None
    assert bench.driver.ready or bench.config.stimulator.kind == "trigger"


def test_close_stops_in_bounded_time(bench):
    before_ns = bench.reach(2).clock.now_ns()
    bench.driver.close()
    assert bench.emulator.output() == {}
    assert bench.clock.now_ns() - before_ns <= 50 * NS_PER_MS


def test_a_restarted_box_turns_off_what_the_dead_one_left_on(bench):
    bench.reach(2).gpio.close()
    bench.driver = bench.emulator.open_driver()
    assert bench.run(OFF, 1000) == [{}]
    assert bench.arm().run(OPEN, 100)[-1] == OPENED


@pytest.mark.parametrize("seed", range(10))
def test_random_use_gives_only_what_was_asked_and_nothing_unarmed(bench, seed):
    chance, phase, armed = random.Random(seed), 0, True
    for _ in range(40):
        action = chance.choice(["step"] * 4 + ["stop", "pause", "jump", "fault", "arm", "arm"])
        before = {pulse.channel: pulse.current_ma for pulse in CYCLE[phase].pulses}
        if action == "step" and armed and bench.driver.ready:
            phase = (phase + 1) % 4
        elif action == "stop":
            bench.driver.stop()
            phase, armed = 0, False
        elif action == "pause":
            bench.pause(chance.randrange(2500))
        elif action == "jump":
            phase = 0
        elif action == "fault" and bench.emulator.faults:
            bench.emulator.inject(chance.choice(sorted(bench.emulator.faults)))
        elif action == "arm" and not armed:
            bench.run(OFF, 2500)  # an unplugged device runs on until its watchdog acts
            bench.emulator.mend()
            bench.arm()
            armed = True
        wanted = {pulse.channel: pulse.current_ma for pulse in CYCLE[phase].pulses}
        seen = bench.run(CYCLE[phase], chance.randrange(240, 600))
        if getattr(bench.emulator, "plug", True) is not None:
            assert all(output in ({}, before, wanted) for output in seen)
            assert seen[-1] == ({} if bench.driver.fault else wanted)
        if bench.driver.fault or not bench.driver.ready:
            phase, armed = 0, False
