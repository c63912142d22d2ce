"""What the caregiver sees and hears."""

from itertools import pairwise
from pathlib import Path

import pytest

import edge.control
from edge.config.schema import Pins
from edge.control.faults import TABLE, Fault
from edge.control.sentences import SENTENCES, wording
from edge.control.signals import Light, Sound
from edge.remote.status import status_lines
from edge.remote.terminal_view import LiveView
from edge.service.cannot_start import show_cannot_start
from edge.sim.bench import Bench
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio
from edge.sim.rig import simulated_config_text
from tests.boxes import armed_bench, config_text, go_to
from tests.calibrated import calibrated_profile

PINS = Pins()


def steps_ms(gpio, pin, since_ns=0):
    times_ns = [at_ns for at_ns, _ in gpio.history(pin) if at_ns > since_ns]
    return [(later - earlier) / 1e6 for earlier, later in pairwise(times_ns)]


def holds(steps, pattern):
    size = len(pattern)
    return any(steps[at : at + size] == pytest.approx(pattern, abs=25) for at in range(len(steps) - size + 1))


def test_power_on_ends_in_the_ready_signal_and_a_slow_blink():
    bench = Bench()
    bench.run(6)
    assert holds(steps_ms(bench.rig.gpio, PINS.buzzer), Sound.YES.steps_ms[:1])
    assert holds(steps_ms(bench.rig.gpio, PINS.led), (1000, 1000, 1000))


@pytest.mark.parametrize("fault", [Fault.LEAD_OFF, Fault.DRDY_SILENT, Fault.HUM])
def test_the_light_counts_out_the_remedy(fault):
    bench = Bench()
    bench.rig.amplifier.inject(fault)
    bench.run(15)
    assert holds(steps_ms(bench.rig.gpio, PINS.led), TABLE[fault].remedy.light.steps_ms)


def test_there_are_few_signals_and_no_two_alike():
    assert len({light.steps_ms for light in Light}) == len(Light) <= 10
    assert len({sound.steps_ms for sound in Sound}) == len(Sound) <= 7


def test_every_sentence_is_used_and_every_remedy_has_one():
    sources = [path for path in Path(edge.control.__file__).parent.glob("*.py") if path.name != "sentences.py"]
    code = "".join(path.read_text(encoding="utf-8") for path in sources)
    assert {key for key in SENTENCES if f'"{key}"' not in code} == {"left", "right", "middle", "reference", "ground"}
    assert all(row.remedy.action for row in TABLE.values())


def said(bench):
    return [wording(each.key, each.electrode) for each in bench.shown.says]


def test_the_box_says_only_what_is_true_now():
    bench = Bench(config_text(), profile=calibrated_profile())
    assert said(bench) == ["Hello. Press Calibrate."]
    assert bench.arm()
    bench.rig.amplifier.lift("C1")
    bench.run(4)
    assert said(bench) == ["The left electrode, C1, is loose.", "The head signal is lost, but your switch works."]
    bench.rig.amplifier.seat("C1")
    bench.run(10)
    assert said(bench) == ["You are in control."]
    bench.rig.press("arm")
    bench.run(10)
    assert said(bench) == ["The hand is switched off."]


def test_a_calibration_that_was_cut_short_does_not_sound_like_success():
    bench = Bench(config_text(), profile=calibrated_profile())
    for _ in range(2):
        bench.run(12)
        bench.rig.press("calibrate")
    bench.run(1)
    assert said(bench) == ["The calibration was stopped.", "Hello. Press Calibrate."]


def test_a_grip_that_a_fault_cuts_is_the_first_thing_said():
    bench = armed_bench(config_text(kind="p24"), calibrated_profile())
    go_to(bench, "grasp")
    bench.rig.stimulator.inject(Fault.STIMULATOR_LINK)
    bench.run(1.5)
    assert max(bench.shown.says, key=lambda each: each.urgency).key == "let_go"


def test_the_urgent_sound_is_for_a_grip_that_is_about_to_go_and_not_for_an_open_hand():
    for phase, sound in (("open", Sound.ACT_SOON), ("grasp", Sound.ACT_NOW)):
        bench = armed_bench(config_text(longest_hold_s=5), calibrated_profile())
        go_to(bench, phase)
        bench.run(7)
        assert bench.shown.sound is sound


def test_a_stop_line_that_stays_open_calls_for_help():
    bench = armed_bench(config_text(nurse_call=24))
    bench.rig.gpio.drive(PINS.stop_button, True)
    assert not bench.run_until(lambda: bench.rig.gpio.level(24), 14)
    assert bench.run_until(lambda: bench.rig.gpio.level(24), 2)
    bench.ask("answer")
    assert not bench.run_until(lambda: bench.rig.gpio.level(24), 20)


def test_a_user_with_no_switch_is_called_for_again_until_they_can_be_heard():
    bench = armed_bench(simulated_config_text(), calibrated_profile())
    bench.rig.amplifier.lift("C1")
    for wait_s in (60, 120):
        bench.run(wait_s - 3)
        assert not bench.box.outputs.calling
        bench.run(6)
        assert bench.box.outputs.calling
        bench.ask("answer")


def test_status_gives_the_current_that_the_device_delivers():
    bench = armed_bench(config_text(kind="rehastim2", current_ma=9))
    go_to(bench, "open")
    assert bench.box.status()["currents_ma"]["extensors"] == bench.rig.stimulator.output()[3] == 8


def test_a_box_that_cannot_start_says_so_and_leaves_its_pins_low():
    clock = VirtualClock()
    gpio = SimGpio(clock)
    show_cannot_start(gpio, PINS, clock)
    assert holds(steps_ms(gpio, PINS.led), TABLE[Fault.CANNOT_START].remedy.light.steps_ms)
    assert [high for _, high in gpio.history(PINS.buzzer)] == [False, *[True, False] * 3]
    assert not gpio.level(PINS.led)


def test_status_gives_each_fault_with_its_mend():
    bench = Bench()
    bench.rig.amplifier.lead_off("negative")
    bench.run(6)
    text = "\n".join(status_lines(bench.box.status()))
    assert "REF lead off" in text
    assert TABLE[Fault.LEAD_OFF].remedy.action in text


@pytest.mark.parametrize(("columns", "rows"), [(79, 24), (20, 5), (200, 60)])
def test_the_live_view_fits_and_the_ball_clears_an_obstacle(columns, rows):
    bench, view = Bench(config_text(), profile=calibrated_profile()), LiveView()
    bench.ask("start", kind="practice")
    over_an_obstacle = False
    for _ in range(250):
        bench.run(0.1)
        lines = view.lines(bench.box.status(), columns, rows)
        assert len(lines) == rows
        assert max(map(len, lines)) <= columns
        column = "".join(line[12:13] for line in lines)
        over_an_obstacle |= "O#" in column.replace(" ", "")
    assert over_an_obstacle == (rows >= 24)
    assert len(view.lines(bench.box.status() | {"faults": list(Fault)}, columns, rows)) == rows
