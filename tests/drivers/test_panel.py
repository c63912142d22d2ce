from edge.control.signals import Pattern
from edge.drivers.panel import Button, Indicator
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio


def test_a_pattern_played_once_overlays_the_repeating_one():
    gpio = SimGpio(VirtualClock())
    indicator = Indicator(gpio.output(12))
    indicator.repeat(Pattern("", (20, 30)))
    seen = ""
    for now_ms in range(0, 200, 10):
        if now_ms == 80:
            indicator.play(Pattern("", (50, 10)))
        indicator.poll(now_ms)
        seen += "#" if gpio.level(12) else "."
    assert seen == "##...##." + "#####." + ".##..."


def test_bounce_and_spikes_make_no_press():
    gpio = SimGpio(VirtualClock())
    button = Button(gpio.input(5))
    seen = ""
    for at, level in enumerate("..#..#.#.#####.#......"):
        gpio.drive(5, level == ".")
        seen += "#" if button.is_down(10 * at) else "."
    assert seen == "............#######..."
