import subprocess
import sys

import pytest

from edge.admin import outputs_off
from edge.clock import NS_PER_MS
from edge.errors import HardwareError
from edge.sim.clock import VirtualClock
from edge.sim.gpio import SimGpio
from tests.drivers.gpio.fakes import fake_kernel
from tests.drivers.stimulators.bench import SERIAL_KINDS, config_text
from tests.drivers.stimulators.terminal import terminal_bench

LED, BUZZER = 12, 18


@pytest.fixture
def gpio(monkeypatch, tmp_path):
    """Pins as a killed process can leave them: all high."""
    gpio = SimGpio(VirtualClock())
    for pin in set(range(28)) - {LED}:
        gpio.drive(pin, True)
    monkeypatch.setattr(outputs_off, "open_gpio", lambda backend: gpio)
    monkeypatch.setattr(outputs_off, "SYSTEM_ROOT", tmp_path)
    return gpio


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "config.toml").write_text(text)
        return tmp_path / "config.toml"

    return write


def low_pins(gpio):
    return {pin for pin in range(28) if not gpio.level(pin)} - {LED}


@pytest.mark.parametrize(("kind", "pins"), [("trigger", {27, 16, 17}), ("lines", {27, 16, 17, 20, 21})])
def test_it_drives_the_stimulator_and_buzzer_low_and_nothing_else(brainswitch, gpio, write, kind, pins):
    result = brainswitch("outputs-off", "--config", write(config_text(kind)))
    assert (result.exit_code, low_pins(gpio), gpio.history(LED)) == (0, pins | {BUZZER}, [])
    assert result.stdout.startswith("Driven low: GPIO 27, 16, ")


@pytest.mark.parametrize(
    ("text", "own_pins"),
    [
        (None, set()),
        ("\0[[", set()),
        ("[stimulator]\nenable_pin = 22\n# trigger_pin = 23\nkind = oops", {22}),
        ("[channels]\nthumb = { line_pin = 22 }  # was line_pin = 23\noops", {22}),
        ('[stimulator]\nkind = "switch"\nshort_pin = 22\noops', {20, 21, 22}),
        ('[stimulator]\nkind = "lines"  # or kind = "switch"\noops', set()),
    ],
)
def test_a_broken_config_gets_the_default_pins_and_its_own(brainswitch, gpio, write, tmp_path, text, own_pins):
    result = brainswitch("outputs-off", "--config", tmp_path / "missing.toml" if text is None else write(text))
    assert (result.exit_code, low_pins(gpio)) == (0, {27, 16, 17, BUZZER} | own_pins)
    assert "Using the default pins" in result.stdout


def test_it_opens_both_contacts_of_a_switch_output(brainswitch, gpio, write):
    result = brainswitch("outputs-off", "--config", write('[stimulator]\nkind = "switch"\nlong_pin = 22'))
    assert (result.exit_code, low_pins(gpio)) == (0, {20, 22, BUZZER})


def test_a_busy_pin_does_not_keep_the_others_high(brainswitch, gpio, write):
    gpio.input(27)
    result = brainswitch("outputs-off", "--config", write(""))
    assert low_pins(gpio) == {16, 17, BUZZER}
    assert "GPIO 27 is busy" in result.stdout


def test_light_leaves_the_led_on(brainswitch, gpio, write):
    brainswitch("outputs-off", "--light", "--config", write(""))
    assert (gpio.level(LED), low_pins(gpio)) == (True, {27, 16, 17, BUZZER})


@pytest.mark.parametrize(("strict", "claimed"), [("pinctrl_rp1", False), ("pinctrl_bcm2835", True)])
def test_light_is_left_to_the_firmware_where_the_headers_chip_lets_a_released_pin_go_dark(
    brainswitch, gpio, write, tmp_path, monkeypatch, strict, claimed
):
    (tmp_path / "dev").mkdir()
    fake_kernel(gpio, monkeypatch, tmp_path / "dev")
    for module in ("pinctrl_rp1", "pinctrl_bcm2835"):
        (parameters := tmp_path / "sys/module" / module / "parameters").mkdir(parents=True)
        (parameters / "persist_gpio_outputs").write_text("N\n" if module == strict else "Y\n")
    brainswitch("outputs-off", "--light", "--config", write(""))
    assert (bool(gpio.history(LED)), low_pins(gpio)) == (claimed, {27, 16, 17, BUZZER})


def test_no_hardware_is_said_and_is_no_failure(brainswitch, write, tmp_path, monkeypatch):
    def missing(backend):
        raise HardwareError("This is no Pi.")

    monkeypatch.setattr(outputs_off, "open_gpio", missing)
    result = brainswitch("outputs-off", "--config", write(config_text("p24", port=str(tmp_path / "tty"))))
    assert result.exit_code == 0
    assert "No stop was sent" in result.stdout
    assert "No pin was set. This is no Pi." in result.stdout


@pytest.mark.parametrize("kind", SERIAL_KINDS)
@pytest.mark.parametrize("dead_ms", [0, 1300])
def test_it_stops_a_serial_stimulator_that_a_dead_box_left_running(gpio, write, kind, dead_ms):
    with terminal_bench(kind) as bench:
        assert bench.arm().reach(2).emulator.output()
        bench.port.close()
        bench.pause(dead_ms)
        said = outputs_off.force_off(write(config_text(kind, port=bench.emulator.path)), bench.clock, light=False)
        assert (bench.emulator.output(), bench.emulator.violations) == ({}, [])
        assert said[0].endswith("is off.")
        assert low_pins(gpio) == {BUZZER}


def test_a_silent_stimulator_costs_about_a_second(gpio, write):
    with terminal_bench("p24") as bench:
        bench.port.close()
        clock = VirtualClock()  # which does not poll the emulator
        said = outputs_off.force_off(write(config_text("p24", port=bench.emulator.path)), clock, light=False)
    assert "did not confirm" in said[0]
    assert clock.now_ns() <= 1010 * NS_PER_MS


def test_it_loads_no_numerical_library():
    script = "import sys, edge.cli.outputs_off, edge.admin.outputs_off; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "edge.admin.outputs_off" in loaded
    assert not {"numpy", "scipy", "numba"} & set(loaded)
