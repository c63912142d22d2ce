"""One set of promises for all three back ends, seen at the simulated wires."""

import sys
from types import SimpleNamespace

import pytest

from edge.drivers.ads1299 import Ads1299
from edge.drivers.gpio import open_gpio
from edge.drivers.gpio.gpiod_backend import GpiodPins
from edge.errors import HardwareError
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio
from edge.sim.rpi_gpio import FakeRpiGpio
from tests.drivers.ads1299.bench import Bench
from tests.drivers.gpio.fakes import fake_kernel


@pytest.fixture
def wires():
    return SimGpio(VirtualClock())


@pytest.fixture
def kernel(wires, monkeypatch, tmp_path):
    return fake_kernel(wires, monkeypatch, tmp_path)


@pytest.fixture
def library(wires, monkeypatch):
    monkeypatch.setitem(sys.modules, "RPi.GPIO", FakeRpiGpio(wires))
    return sys.modules["RPi.GPIO"]


@pytest.fixture(params=["gpiod", "rpi-gpio"])
def real(request, tmp_path):
    """A real back end and the fake below it."""
    if request.param == "gpiod":
        return request.getfixturevalue("kernel"), GpiodPins(tmp_path)
    return request.getfixturevalue("library"), open_gpio("rpi-gpio")


@pytest.fixture(params=["simulated", "gpiod", "rpi-gpio"])
def gpio(request, wires, tmp_path):
    if request.param == "simulated":
        return wires
    request.getfixturevalue("kernel" if request.param == "gpiod" else "library")
    return GpiodPins(tmp_path) if request.param == "gpiod" else open_gpio("rpi-gpio")


def pulse(wires, pin, times):
    for _ in range(times):
        wires.drive(pin, False)
        wires.drive(pin, True)


def test_an_output_starts_low_with_no_glitch_and_ends_low(gpio, wires):
    output = gpio.output(17)
    for high in (True, True, False, True):
        output.set(high)
    gpio.close()
    gpio.close()
    assert [level for _, level in wires.history(17)] == [False, True, False, True, False]


def test_an_input_idles_high_and_follows_the_wire(gpio, wires):
    button = gpio.input(5)
    assert button.is_high() is True
    wires.drive(5, False)
    assert button.is_high() is False


@pytest.mark.parametrize("falls", [1, 2, 100])
def test_every_fall_since_the_claim_is_counted_once(gpio, wires, falls):
    pulse(wires, 26, 3)
    edges = gpio.falling_edges(26)
    assert edges.wait(1000) is None
    for _ in range(2):
        pulse(wires, 26, falls)
        assert edges.wait(10**9).falls == falls
        assert edges.wait(0) is None


@pytest.mark.parametrize("role", ["output", "input", "falling_edges"])
def test_a_taken_or_unknown_pin_is_refused(gpio, role):
    gpio.input(5)
    for pin, complaint in ((5, "GPIO 5 is busy"), (28, "does not exist"), (-1, "does not exist")):
        with pytest.raises(HardwareError, match=complaint):
            getattr(gpio, role)(pin)


def test_after_close_old_handles_are_dead_and_pins_are_free(gpio, wires):
    output, button, edges = gpio.output(17), gpio.input(5), gpio.falling_edges(26)
    gpio.close()
    for use in (lambda: output.set(True), button.is_high, lambda: edges.wait(0)):
        with pytest.raises(HardwareError, match="after its release"):
            use()
    assert not wires.level(17)
    gpio.output(17).set(True)
    edges = gpio.falling_edges(26)
    pulse(wires, 26, 1)
    assert wires.level(17)
    assert edges.wait(0).falls == 1


def test_a_pin_that_the_running_box_holds_says_to_stop_it(real):
    below, gpio = real
    below.holders[26] = "brainswitch"
    with pytest.raises(HardwareError, match=r"GPIO 26 is busy.*systemctl stop brainswitch"):
        gpio.falling_edges(26)


def test_one_failing_pin_does_not_leave_the_others_on(real, wires):
    below, gpio = real
    outputs = [gpio.output(pin) for pin in (16, 17, 27)]
    button = gpio.input(5)
    for output in outputs:
        output.set(True)
    below.broken |= {5, 17}
    for use in (lambda: outputs[1].set(False), button.is_high):
        with pytest.raises(HardwareError, match="failed"):
            use()
    gpio.close()
    assert (wires.level(16), wires.level(27)) == (False, False)


def test_the_amplifier_runs_on_gpiod_and_counts_past_the_kernels_buffer(monkeypatch, tmp_path):
    bench = Bench()
    bench.gpio.close()
    fake_kernel(bench.gpio, monkeypatch, tmp_path)
    bench.driver = Ads1299(bench.chip, GpiodPins(tmp_path), bench.clock, bench.settings)
    bench.started().read(5)
    bench.clock.sleep_ns(40 * bench.period_ns)
    assert bench.read_one()[:4] == (44, 39, 0, bench.clock.now_ns())


def test_gpiod_counts_edges_across_the_wrap_of_their_numbers(kernel, wires, tmp_path):
    kernel.first_seqno = 2**32 - 2
    edges = GpiodPins(tmp_path).falling_edges(26)
    pulse(wires, 26, 1)
    edges.wait(0)
    pulse(wires, 26, 3)
    assert edges.wait(0).falls == 3


def test_gpiod_finds_the_chip_by_label_and_names_a_pins_holder(kernel, tmp_path):
    gpio = GpiodPins(tmp_path)
    assert gpio.path.name == "gpiochip14"
    with pytest.raises(HardwareError, match="GPIO 8 is busy: spi0 CS0 holds it"):
        gpio.output(8)


def test_gpiod_says_what_is_missing(kernel, monkeypatch, tmp_path):
    del kernel.labels["gpiochip14"]
    with pytest.raises(HardwareError, match=r"is a Raspberry Pi's.*--simulate"):
        GpiodPins(tmp_path)
    kernel.permitted = False
    with pytest.raises(HardwareError, match="usermod -aG gpio"):
        GpiodPins(tmp_path)
    for module, complaint in ((SimpleNamespace(), "version 2 is needed"), (None, "`pi` extra")):
        monkeypatch.setitem(sys.modules, "gpiod", module)
        with pytest.raises(HardwareError, match=complaint):
            open_gpio("gpiod")


def test_rpi_gpio_never_leaves_an_output_or_a_button_floating(library):
    gpio = open_gpio("rpi-gpio")
    gpio.output(17), gpio.input(5), gpio.falling_edges(26)
    assert library.floating == set()
    gpio.close()
    assert library.floating == {5, 26}


def test_rpi_gpio_says_what_is_missing(library, monkeypatch):
    def off_a_pi(_):
        raise RuntimeError("This module can only be run on a Raspberry Pi!")

    library.edges_work = False
    with pytest.raises(HardwareError, match=r"kernel 6\.6.*rpi-lgpio"):
        open_gpio("rpi-gpio").falling_edges(26)
    library.setmode = off_a_pi
    with pytest.raises(HardwareError, match="--simulate"):
        open_gpio("rpi-gpio")
    monkeypatch.setitem(sys.modules, "RPi.GPIO", None)
    with pytest.raises(HardwareError, match="library is missing"):
        open_gpio("rpi-gpio")


def test_simulated_pins_keep_a_bounded_timed_history_and_refuse_a_short_circuit():
    clock, seen = VirtualClock(), []
    wires = SimGpio(clock, history_length=2)
    wires.watch(17, lambda *change: seen.append(change))
    output = wires.output(17)
    for high in (True, False):
        clock.sleep_ns(5)
        output.set(high)
    assert seen == [(0, False), (5, True), (10, False)]
    assert wires.history(17) == seen[1:]
    with pytest.raises(HardwareError, match="short circuit"):
        wires.drive(17, True)
