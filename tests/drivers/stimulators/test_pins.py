"""What is particular to the trigger and lines kinds."""

from itertools import pairwise

import pytest

from edge.clock import NS_PER_MS
from edge.control.faults import Fault
from edge.control.values import OFF
from edge.drivers.stimulators.factory import open_stimulator
from edge.errors import HardwareError
from tests.drivers.stimulators.bench import CYCLE, GRASP, GRASPED, LINE_PINS, OPEN, OPENED, RELEASE, Bench, command

ENABLE, HEARTBEAT, TRIGGER = 27, 16, 17
RESYNCS = ["by_hand", "enable_resets", "step_round"]
FALLING = command(0, {1: 10, 2: 8})


def rises_ms(bench, pin):
    return [ns // NS_PER_MS for ns, high in bench.gpio.history(pin) if high]


@pytest.mark.parametrize("kind", ["trigger", "lines"])
def test_the_heartbeat_runs_only_while_enabled(kind):
    bench = Bench(kind).arm()
    bench.run(OFF, 1000)
    assert rises_ms(bench, HEARTBEAT) == []
    bench.run(OPEN, 1000)
    beats = rises_ms(bench, HEARTBEAT)
    assert {later - earlier for earlier, later in pairwise(beats)} == {28}
    bench.driver.stop()
    bench.run(OFF, 1000)
    assert rises_ms(bench, HEARTBEAT) == beats
    assert not any(bench.gpio.level(pin) for pin in bench.config.stimulator_pins().values())


@pytest.mark.parametrize("kind", ["trigger", "lines"])
@pytest.mark.parametrize("broken_pin", [ENABLE, HEARTBEAT, TRIGGER])
def test_a_pin_that_fails_latches_a_fault_and_the_output_ends(kind, broken_pin, monkeypatch):
    bench = Bench(kind).arm()
    bench.gpio.close()
    claim, outputs = bench.gpio.output, {}
    monkeypatch.setattr(bench.gpio, "output", lambda pin: outputs.setdefault(pin, claim(pin)))
    bench.driver = bench.emulator.open_driver()
    bench.arm().reach(2)
    outputs[broken_pin].released = True  # it keeps its level and raises
    bench.run(RELEASE, 100)
    bench.driver.stop()
    assert bench.run(OFF, 304)[-1] == {}
    assert bench.driver.fault is Fault.STIMULATOR_ERROR


def test_a_busy_pin_is_a_hardware_error():
    bench = Bench("lines")
    with pytest.raises(HardwareError, match="GPIO 27 is busy"):
        open_stimulator(bench.config, bench.gpio, bench.clock)


def test_lines_never_drive_both_sides_of_a_cross_fade():
    bench = Bench("lines").arm().reach(1)
    for step in range(1, 25):
        part = step / 25
        assert bench.run(command(2, {1: 20 * part, 2: 16 * part, 3: 12 * (1 - part)}), 20) == [GRASPED]
    assert bench.run(GRASP, 20) == bench.run(command(2, GRASPED), 20) == [GRASPED]
    assert bench.run(FALLING, 20) == bench.run(FALLING._replace(), 20) == [{}]
    assert [len(rises_ms(bench, pin)) for pin in LINE_PINS.values()] == [1, 1, 1]


@pytest.mark.parametrize("resync", RESYNCS)
def test_one_pulse_a_phase_even_when_phases_come_faster_than_pulses(resync):
    bench = Bench("trigger", resync=resync).arm()
    seen = [bench.run(stimulation, 40) for stimulation in CYCLE[1:]] + [bench.run(OFF, 1000)]
    assert seen == [[{}, OPENED], [OPENED], [OPENED], [OPENED, GRASPED, OPENED, {}]]
    assert [later - earlier for earlier, later in pairwise(rises_ms(bench, TRIGGER))] == [200] * 3
    assert (bench.emulator.phase, bench.driver.ready, bench.gpio.level(ENABLE)) == (0, True, False)
    assert bench.emulator.violations == []


def test_enable_stays_high_through_a_phase_without_pulses_and_the_last_ramp():
    bench = Bench("trigger", resync="enable_resets").arm().reach(1)
    bench.run(command(2, {}), 1000)
    assert bench.emulator.phase == 2
    bench.run(RELEASE, 400)
    bench.run(command(0, {3: 6}), 400)
    assert [high for _, high in bench.gpio.history(ENABLE)] == [False, True]
    bench.run(OFF, 4)
    assert not bench.gpio.level(ENABLE)


@pytest.mark.parametrize(("resync", "by_itself"), [("by_hand", False), ("step_round", False), ("enable_resets", True)])
def test_a_starting_box_does_not_know_the_phase(resync, by_itself):
    bench = Bench("trigger", resync=resync)
    assert not bench.driver.ready
    bench.run(OFF, 2000)
    assert bench.driver.ready == by_itself
    assert bench.run(OPEN, 400)[-1] == (OPENED if by_itself else {})
    assert bench.driver.fault is (None if by_itself else Fault.STIMULATOR_ERROR)


@pytest.mark.parametrize("phase", [1, 2])
def test_by_hand_waits_for_arm_after_a_jump_to_rest(phase):
    bench = Bench("trigger").arm().reach(phase)
    assert bench.run(FALLING, 400) == bench.run(OFF, 10_000) == [{}]
    assert (bench.driver.ready, bench.driver.fault, len(rises_ms(bench, TRIGGER))) == (False, None, phase)
    assert bench.arm().run(OPEN, 400) == [{}, OPENED]


def test_a_stop_at_rest_keeps_the_count():
    bench = Bench("trigger").arm()
    bench.driver.stop()
    assert bench.driver.ready


@pytest.mark.parametrize("resync", ["enable_resets", "step_round"])
@pytest.mark.parametrize("phase", [1, 2, 3])
@pytest.mark.parametrize("after_ms", [4, 20, 96, 120, 400])
@pytest.mark.parametrize("jump", [False, True])
def test_the_other_two_get_back_in_step_with_no_output(resync, phase, after_ms, jump):
    bench = Bench("trigger", resync=resync).arm().reach(phase - 1)
    bench.run(CYCLE[phase], after_ms)
    if not jump:
        bench.driver.stop()
    seen = bench.run(OFF, 820)
    assert seen == [{}] or (jump and phase == 3)  # that jump is an ordinary step
    assert (bench.driver.ready, bench.emulator.phase) == (True, 0)
    assert bench.run(OPEN, 400) == [{}, OPENED]
    assert bench.emulator.violations == []


def test_step_round_is_not_ready_until_it_is_round():
    bench = Bench("trigger", resync="step_round").arm().reach(1)
    bench.driver.stop()
    bench.driver.reset()
    assert 600 <= bench.ms_until(lambda: bench.driver.ready) <= 620


@pytest.mark.parametrize("resync", RESYNCS)
def test_a_skip_never_stimulates_the_phases_between(resync):
    bench = Bench("trigger", resync=resync).arm()
    assert bench.run(GRASP, 1000) == [{}]
    assert bench.driver.fault is Fault.STIMULATOR_ERROR


@pytest.mark.parametrize(("resync", "phase_after"), [("by_hand", 3), ("step_round", 3), ("enable_resets", 0)])
def test_a_lost_pulse_gives_no_output_at_rest_and_only_enable_resets_heals_it(resync, phase_after):
    bench = Bench("trigger", resync=resync).arm()
    bench.emulator.pulses_to_lose = 1
    bench.reach(3).run(OFF, 120)
    assert bench.run(OFF, 1000) == [{}]
    assert bench.emulator.phase == phase_after
