"""What Hasomed's documents say of test pulses, answer times and restarts, as seen at the arm."""

from itertools import pairwise

import msgspec
import pytest

from edge.clock import NS_PER_MS
from edge.control.faults import Fault
from edge.control.values import OFF
from edge.drivers.stimulators.dialect import STOP
from tests.drivers.stimulators.bench import GRASP, GRASPED, OPEN, OPENED, SERIAL_KINDS, TURN_MS, Bench, command
from tests.drivers.stimulators.terminal import terminal_bench

mid_level = pytest.mark.parametrize("kind", ["rehamove3", "p24"])
serial = pytest.mark.parametrize("kind", SERIAL_KINDS)


def enabled(bench):
    return [pulse.channel for pulse in bench.emulator.device.pulses]


def slow_bench(kind, answer_ms, switching_ms=0):
    bench = Bench(kind)
    bench.emulator.device.answer_ns = answer_ms * NS_PER_MS
    bench.emulator.device.switching_ns = switching_ms * NS_PER_MS
    return bench.arm()


@mid_level
def test_a_resting_channel_is_disabled_so_it_gets_no_test_pulse(kind):
    bench = Bench(kind).arm()
    for stimulation, channels in ((OPEN, [3]), (GRASP, [1, 2]), (command(2, {1: 20, 2: 0.4}), [1]), (OFF, [])):
        bench.run(stimulation, 200)
        assert enabled(bench) == channels
    assert bench.emulator.violations == []


@serial
def test_a_current_below_the_devices_step_enables_nothing(kind):
    bench = Bench(kind).arm()
    for stimulation in (command(1, {3: 0.4}), OPEN, command(0, {3: 0.4})):
        bench.run(stimulation, 400)
        assert bool(enabled(bench)) == (stimulation is OPEN)
    assert (bench.driver.fault, bench.emulator.violations) == (None, [])


@pytest.mark.parametrize(("kind", "found_at_once"), [("rehastim2", True), ("rehamove3", False), ("p24", False)])
def test_a_loose_pad_is_found_when_its_channel_is_enabled(kind, found_at_once):
    bench = Bench(kind).arm()
    bench.emulator.device.loose_channels = {1}
    assert bench.run(OPEN, 400)[-1] == ({} if found_at_once else OPENED)
    assert bench.run(GRASP, 400)[-1] == {}
    assert bench.driver.fault is Fault.STIMULATOR_ELECTRODE


def test_a_rehastim2_leaves_out_channels_with_no_current_set_unless_one_is_tried():
    config = Bench("rehastim2").config
    unset = {name: msgspec.structs.replace(config.channels[name], current_ma=0) for name in ("thumb", "extensors")}
    bench = Bench("rehastim2", config=msgspec.structs.replace(config, channels=config.channels | unset)).arm()
    bench.emulator.device.loose_channels = {2}
    for currents_ma, channels in (({3: 4}, [1, 3]), ({1: 20}, [1])):
        assert bench.run(command(1, currents_ma), 400)[-1] == currents_ma
        assert enabled(bench) == channels
        bench.run(OFF, 100)


@serial
@pytest.mark.parametrize(("answer_ms", "switching_ms"), [(49, 0), (72, 0), (100, 0), (2, 500), (100, 500)])
def test_a_device_as_slow_as_its_maker_allows_grasps_and_lets_go(kind, answer_ms, switching_ms):
    bench = slow_bench(kind, answer_ms, switching_ms)
    for hold_ms in range(400, 620, 36):  # so that the stop meets a poll at every stage
        assert bench.run(OPEN, 2000)[-1] == OPENED
        assert bench.run(GRASP, hold_ms)[-1] == GRASPED
        assert bench.ms_until(lambda: not bench.emulator.output()) <= answer_ms + TURN_MS
        assert bench.run(OFF, hold_ms) == [{}]
        assert bench.driver.ready
    assert bench.emulator.violations == []


@pytest.mark.parametrize("hold_ms", range(1000, 1104, 20))
def test_a_rehastim2_that_answers_in_100_ms_gets_one_stop(hold_ms):
    bench = slow_bench("rehastim2", 100)
    bench.run(OPEN, hold_ms)
    count = len(bench.emulator.device.received)
    bench.run(OFF, 2000)
    assert bench.commands_since(count).count(STOP) == 1


@serial
def test_a_stop_during_a_slow_init_starts_nothing(kind):
    bench = slow_bench(kind, 15, 500)
    assert bench.run(OPEN, 20) == bench.run(OFF, 3000) == [{}]
    assert (bench.driver.ready, bench.emulator.violations) == (True, [])


@serial
def test_a_slow_init_does_not_turn_the_ramp_into_a_jump(kind):
    bench = slow_bench(kind, 15, 500)
    currents_ma = [bench.run(command(1, {1: min(20, step * 0.8)}), 20)[-1].get(1, 0) for step in range(1, 60)]
    assert currents_ma[-1] == 20
    assert max(after - before for before, after in pairwise(currents_ma)) <= 6


@mid_level
@pytest.mark.parametrize("asked", [False, True])
def test_a_time_out_inside_the_device_is_not_blamed_on_the_cable(kind, asked):
    bench = Bench(kind).arm().reach(1)
    bench.emulator.device.error_result = b"\x04"
    if asked:
        bench.emulator.device.fault = Fault.STIMULATOR_ERROR
    else:
        bench.emulator.inject(Fault.STIMULATOR_ERROR)
    assert bench.run(GRASP if asked else OPEN, 200)[-1] == {}
    assert bench.driver.fault is Fault.STIMULATOR_ERROR


@pytest.mark.parametrize(("kind", "fault"), [("rehastim2", None), ("rehamove3", None), ("p24", Fault.STIMULATOR_LINK)])
def test_a_restart_at_rest_needs_arm_only_where_the_port_goes_with_it(kind, fault):
    with terminal_bench(kind) as bench:
        bench.arm().emulator.restart()
        assert bench.run(OFF, 5000) == [{}]
        assert (bench.driver.fault, bench.driver.ready) == (fault, not fault)
        assert bench.arm().run(OPEN, 200)[-1] == OPENED


@serial
def test_a_restart_in_a_grasp_resumes_nothing_until_arm(kind):
    bench = Bench(kind).arm().reach(2)
    bench.emulator.restart()
    assert bench.run(GRASP, 3000) == [{}]
    assert bench.driver.fault is Fault.STIMULATOR_LINK
    assert bench.arm().run(OPEN, 200)[-1] == OPENED


@serial
def test_arm_mends_nothing_while_the_cause_lasts(kind):
    for fault in sorted(Bench(kind).emulator.faults):
        bench = Bench(kind).arm().reach(2)
        bench.emulator.inject(fault)
        bench.run(GRASP, 2100)
        bench.run(OFF, TURN_MS)
        bench.driver.reset()
        assert bench.run(OFF, 3500) == bench.run(OPEN, 500) == [{}]
        assert bench.driver.fault is not None
