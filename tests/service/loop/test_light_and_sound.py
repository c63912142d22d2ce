"""What the caregiver sees and hears."""

from itertools import pairwise

import pytest

from edge.config.schema import Pins
from edge.control.faults import TABLE, TELL, Fault
from edge.control.signals import Sound
from edge.remote.status import status_lines
from edge.remote.terminal_view import LiveView
from edge.service.cannot_start import show_cannot_start
from edge.sim.bench import Bench
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio
from tests.boxes import config_text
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
    assert holds(steps_ms(bench.rig.gpio, PINS.buzzer), Sound.READY.pattern.steps_ms[:3])
    assert holds(steps_ms(bench.rig.gpio, PINS.led), (1000, 1000, 1000))


@pytest.mark.parametrize("fault", [Fault.LEAD_OFF, Fault.DRDY_SILENT, Fault.HUM])
def test_the_light_counts_out_the_remedy(fault):
    bench = Bench()
    bench.rig.amplifier.inject(fault)
    bench.run(15)
    assert holds(steps_ms(bench.rig.gpio, PINS.led), TABLE[fault].remedy.light.steps_ms)


def test_one_light_means_one_thing_to_do():
    remedies = {row.remedy for row in TABLE.values()} - {TELL}
    assert len({remedy.light.steps_ms for remedy in remedies}) == len(remedies)
    assert len({sound.pattern.steps_ms for sound in Sound}) == len(Sound)


def test_a_box_that_cannot_start_says_so_and_leaves_its_pins_low():
    clock = VirtualClock()
    gpio = SimGpio(clock)
    show_cannot_start(gpio, PINS, clock)
    assert holds(steps_ms(gpio, PINS.led), TABLE[Fault.CANNOT_START].remedy.light.steps_ms)
    assert [high for _, high in gpio.history(PINS.buzzer)] == [False, True, False]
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
    for fault in Fault:
        bench.box.controller.report(fault, True)
    assert len(view.lines(bench.box.status(), columns, rows)) == rows
