"""The serial kinds on real pseudo-terminals."""

import os
import signal
import subprocess
import sys
import termios
import time

import pytest
import serial

from edge.clock import SystemClock
from edge.config.reader import parse_config
from edge.control.faults import Fault
from edge.control.values import OFF
from edge.drivers.stimulators.factory import open_serial_stimulator
from edge.errors import HardwareError
from edge.sim.gpio import SimGpio
from edge.sim.stimulators import emulate_stimulator
from tests.drivers.stimulators.bench import GRASP, GRASPED, OPEN, OPENED, SERIAL_KINDS, config_text
from tests.drivers.stimulators.terminal import terminal_bench


@pytest.fixture(params=SERIAL_KINDS)
def bench(request):
    with terminal_bench(request.param) as bench:
        yield bench.arm()
        assert bench.emulator.violations == []


def open_at(kind, path, clock):
    return open_serial_stimulator(parse_config(config_text(kind, port=str(path))), clock)


def test_a_grasp_and_a_close(bench):
    assert bench.reach(2).run(GRASP, 3000) == [GRASPED]
    bench.driver.close()
    assert bench.emulator.output() == {}


def test_the_watchdog_cuts_a_stalled_host_and_waking_restarts_nothing(bench):
    bench.reach(2).pause(2001)
    assert bench.emulator.output() == {}
    assert bench.run(GRASP, 1000) == [{}]
    assert bench.driver.fault is Fault.LATE_LOOP
    assert bench.arm().run(OPEN, 100)[-1] == OPENED


def test_unplugging_and_plugging_in_again(bench):
    bench.reach(2).emulator.inject(Fault.STIMULATOR_LINK)
    assert bench.run(GRASP, 2004) == [GRASPED, {}]
    assert bench.driver.fault is Fault.STIMULATOR_LINK
    bench.emulator.mend()
    assert bench.arm().run(OPEN, 100)[-1] == OPENED


def test_a_port_that_takes_no_bytes_does_not_block_the_loop(bench):
    bench.reach(2)
    other = os.open(bench.emulator.path, os.O_RDWR | os.O_NOCTTY)
    termios.tcflow(other, termios.TCOOFF)
    os.close(other)
    assert bench.run(GRASP, 2004)[-1] == {}
    assert bench.driver.fault is Fault.STIMULATOR_LINK
    bench.driver.close()


def test_a_second_program_cannot_take_the_port(bench):
    bench.reach(2)
    with pytest.raises(HardwareError, match="another program has it open"):
        open_at(bench.config.stimulator.kind, bench.emulator.path, bench.clock)
    assert bench.run(GRASP, 500) == [GRASPED]


def test_a_missing_port_and_a_file_that_is_no_port(tmp_path):
    with pytest.raises(HardwareError, match=r"P24's port .*tty: it does not exist\. Plug"):
        open_at("p24", tmp_path / "tty", SystemClock())
    (tmp_path / "tty").touch()
    with pytest.raises(HardwareError, match="Check the cable"):
        open_at("p24", tmp_path / "tty", SystemClock())


@pytest.mark.parametrize(
    ("kind", "wanted"),
    [("rehastim2", (460800, "E", 1, False)), ("rehamove3", (3000000, "N", 2, True)), ("p24", (3000000, "N", 2, True))],
)
def test_a_real_port_gets_the_vendors_line_settings(kind, wanted, monkeypatch, tmp_path):
    def refuse(port):
        raise serial.SerialException(str((port.baudrate, port.parity, port.stopbits, port.rtscts)))

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(HardwareError) as caught:
        open_at(kind, tmp_path / "tty", SystemClock())
    assert str(wanted) in str(caught.value)


def test_renew_makes_no_system_call_when_nothing_is_due(bench, monkeypatch):
    reads = []
    read = bench.port.read
    monkeypatch.setattr(bench.port, "read", lambda: reads.append(1) or read())
    bench.run(OFF, 10_000)
    assert 0 < len(reads) < 0.1 * 2500


HOST = """
import sys, time
from edge.clock import SystemClock
from edge.config.reader import parse_config
from edge.control.values import OFF, Pulse, Stimulation
from edge.drivers.stimulators.factory import open_serial_stimulator

driver = open_serial_stimulator(parse_config(sys.argv[1]), SystemClock())
grasp = Stimulation(2, 25.0, (Pulse(1, 20, 300), Pulse(2, 16, 300)))
while driver.fault is None:
    driver.renew(grasp if driver.ready else OFF)
    time.sleep(0.004)
print(driver.fault, flush=True)
driver.close()
"""


@pytest.mark.parametrize("kind", ["rehastim2", "p24"])
def test_a_real_process_that_is_frozen_in_real_time(kind):
    clock = SystemClock()
    emulator = emulate_stimulator(parse_config(config_text(kind)), SimGpio(clock), clock, pty=True)

    def watch(until):
        seen, deadline = [], time.monotonic() + 30
        while seen.append(emulator.output()) or not until(seen[-1]):
            assert time.monotonic() < deadline
            time.sleep(0.002)
        return seen

    arguments = [sys.executable, "-c", HOST, config_text(kind, port=emulator.path)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as host:
        try:
            watch(lambda output: output == GRASPED)
            host.send_signal(signal.SIGSTOP)
            watch(lambda output: not output)
            host.send_signal(signal.SIGCONT)
            assert not any(watch(lambda output: host.poll() is not None))
            assert (host.stdout.read(), emulator.violations) == ("late_loop\n", [])
        finally:
            host.kill()
            emulator.close()
