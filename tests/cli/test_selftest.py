import json
import sys
from types import SimpleNamespace

import pytest

from edge.drivers.gpio.gpiod_backend import GpiodPins
from tests.drivers.ads1299.bench import Bench
from tests.drivers.gpio.fakes import fake_kernel


@pytest.fixture
def pi(monkeypatch, tmp_path):
    """The hardware path, with fakes below spidev and gpiod."""
    bench = Bench(impedance_kohm=20)
    bench.gpio.close()
    bench.kernel = fake_kernel(bench.gpio, monkeypatch, tmp_path)
    monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: bench.chip))
    monkeypatch.setattr("edge.drivers.gpio.GpiodPins", lambda: GpiodPins(tmp_path))
    monkeypatch.setattr("edge.clock.SystemClock", lambda: bench.clock)
    return bench


def test_the_simulated_test_passes_and_says_that_it_is_simulated(brainswitch):
    result = brainswitch("selftest", "--simulate")
    assert result.exit_code == 0
    assert all(words in result.stdout for words in ("emulated", "3750 µV p-p", "10 kΩ", "passed"))


def test_good_hardware_passes_and_is_left_released(brainswitch, pi):
    result = brainswitch("selftest", "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["passed"], report["simulated"], report["channels"]) == (0, True, False, 8)
    assert report["contact"]["impedance_kohm"] == pytest.approx(20, abs=1)
    assert [request.offsets for request in pi.kernel.requests] == [[26]]
    assert 26 not in pi.kernel.holders
    assert pi.chip.violations == []


def test_electrodes_that_nobody_wears_do_not_fail_it(brainswitch, pi):
    pi.chip.lead_off("both", rails=True)
    result = brainswitch("selftest")
    assert result.exit_code == 0
    assert "A head electrode is off" in result.stdout


def test_it_names_each_electrode_and_never_shows_ref_as_good(brainswitch, pi):
    pi.chip.lift("C2")
    lines = [" ".join(line.split()) for line in brainswitch("selftest").stdout.splitlines()]
    assert {"C2 OFF", "REF not measured", "BIAS not measured"} <= set(lines)


def test_it_settles_whether_the_board_gives_the_tone(brainswitch, pi):
    pi.chip.disturb(tone_works=False)
    assert "this board gives no tone" in brainswitch("selftest").stdout


def test_a_failure_exits_2_with_the_table_and_the_mend(brainswitch, pi):
    pi.chip.disturb(noise_scale=0)
    result = brainswitch("selftest")
    assert result.exit_code == 2
    assert "FAIL  shorted noise" in result.stdout
    assert "analog supply" in result.stderr
    assert json.loads(brainswitch("selftest", "--json").stdout)["passed"] is False


def test_it_leaves_a_running_box_alone(brainswitch, pi):
    pi.kernel.holders[26] = "brainswitch"
    pi.chip.xfer2 = lambda *_: pytest.fail("it talked to the running box's amplifier")
    result = brainswitch("selftest")
    assert result.exit_code == 2
    assert "systemctl stop brainswitch" in result.stderr


def test_without_the_hardware_it_says_what_is_missing(brainswitch, monkeypatch):
    monkeypatch.setitem(sys.modules, "spidev", None)
    result = brainswitch("selftest", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert all(words in result.stderr for words in ("spidev", "`pi` extra", "--simulate"))
