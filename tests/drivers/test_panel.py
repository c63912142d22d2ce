from edge.drivers.panel import Contact
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio


def test_bounce_and_spikes_make_no_press():
    gpio = SimGpio(VirtualClock())
    button = Contact(gpio.input(5))
    seen = ""
    for at, level in enumerate("..#..#.#.#####.#......"):
        gpio.drive(5, level == ".")
        seen += "#" if button.is_down(10 * at) else "."
    assert seen == "............#######..."
