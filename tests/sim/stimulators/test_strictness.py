"""The emulators must catch a bad driver, or their silence in other tests means nothing."""

import pytest

from edge.clock import NS_PER_MS
from edge.control.faults import Fault
from edge.control.values import Pulse
from edge.drivers.stimulators.frames import FrameParser, Packet, encode_frame
from edge.drivers.stimulators.mid_level import update_data
from edge.sim.stimulators.mid_level import P24Device, RehaMove3Device
from edge.sim.stimulators.rehastim2 import RehaStim2Device
from tests.drivers.stimulators.bench import GRASPED, Bench

UPDATE = update_data([Pulse(1, 20, 300)], 40)
HELLO_ACK, LIST_INIT = (2, b"\x00"), (30, bytes.fromhex("00 01 00 0d 00 4e 00"))
STOP_ALL = (30, b"\x01")


def talk(device, *requests, gap_ms=50):
    for number, request in enumerate(requests):
        device.receive(encode_frame(device.framing, Packet(number, *request)), number * gap_ms * NS_PER_MS)
    return device


@pytest.mark.parametrize(
    ("device", "requests", "complaint"),
    [
        (RehaStim2Device, [HELLO_ACK, LIST_INIT, (32, b"\x00\x01\x2c\x15")], "out of range"),
        (RehaStim2Device, [HELLO_ACK, LIST_INIT, (32, b"\x00\x00\x00\x14")], "out of range"),
        (RehaStim2Device, [HELLO_ACK, LIST_INIT, (32, b"\x00\x01\x2c\x14" * 2)], "one block for each"),
        (RehaStim2Device, [HELLO_ACK, LIST_INIT, LIST_INIT], "second init"),
        (RehaStim2Device, [HELLO_ACK, (30, bytes.fromhex("00 11 00 0d 00 4e 00"))], "out of range"),
        (RehaStim2Device, [HELLO_ACK, (95, b"")], "unknown"),
        (P24Device, [STOP_ALL, (32, UPDATE[:-4] + UPDATE[4:8])], "net charge"),
        (P24Device, [STOP_ALL, (32, UPDATE[:8] + b"\x06\x40\0\0" + UPDATE[12:])], "out of range"),
        (P24Device, [STOP_ALL, (32, UPDATE + UPDATE[1:])], "only for those"),
        (P24Device, [STOP_ALL, (32, UPDATE[:2] + b"\x00\x02" + UPDATE[4:])], "do not fit"),
        (P24Device, [STOP_ALL, (37, b"\x04")], "unknown"),
        (P24Device, [STOP_ALL, (36, b"\x02")], "keep-alive"),
        (RehaMove3Device, [STOP_ALL], "out of range"),
        (RehaMove3Device, [(30, b"\x00"), (32, b"\x10" + UPDATE[1:])], "only for those"),
    ],
)
def test_a_bad_request_is_refused(device, requests, complaint):
    device = talk(device(), *requests)
    assert device.pulses == []
    assert [complaint in violation for violation in device.violations] == [True]


def test_two_commands_in_flight():
    device = talk(RehaStim2Device(), HELLO_ACK, LIST_INIT, (10, b""), gap_ms=5)
    device.advance(100 * NS_PER_MS)
    assert "before the last one" in device.violations[0]


def test_a_stop_waits_its_turn():
    device = talk(RehaStim2Device(), HELLO_ACK, LIST_INIT, (32, b"\x00\x01\x2c\x14"), (10, b""))
    device.receive(encode_frame(device.framing, Packet(4, 34)), 151 * NS_PER_MS)
    device.advance(164 * NS_PER_MS)
    assert device.pulses
    device.advance(165 * NS_PER_MS)
    assert not device.pulses


def test_a_channel_enabled_at_0_ma_is_a_violation_and_its_pads_are_tested():
    device = RehaMove3Device()
    device.loose_channels = {2}
    talk(device, (30, b"\x00"), (32, update_data([Pulse(1, 20, 300), Pulse(2, 0, 300)], 40)))
    assert "test pulses" in device.violations[0]
    assert device.pulses == [Pulse(1, 20, 300)]


def test_a_late_update_restarts_a_p24_as_it_does_the_real_one():
    device = talk(P24Device(), STOP_ALL, (32, UPDATE), (32, UPDATE), gap_ms=2000)
    assert device.pulses == [Pulse(1, 20, 300)]
    assert "restarted" in device.violations[0]


def test_a_rehastim2_says_hello_twice_a_second_and_takes_nothing_until_answered():
    device, heard = talk(RehaStim2Device(), LIST_INIT, (32, b"\x00\x01\x2c\x14")), b""
    for ms in range(1200):
        device.advance(ms * NS_PER_MS)
        heard += device.transmit()
    assert FrameParser(device.framing).feed(heard) == [Packet(number, 1, b"\x01") for number in range(3)]
    assert device.pulses == []


@pytest.mark.parametrize("stuck_high", [False, True])
def test_the_one_shot_cuts_at_either_level_and_a_late_beat_is_a_violation(stuck_high):
    bench = Bench("lines")
    bench.gpio.close()
    enable, heartbeat, *lines = (bench.gpio.output(pin) for pin in (27, 16, 17, 20))
    for output in (*lines, enable):
        output.set(True)
    assert bench.emulator.output() == {}
    heartbeat.set(True)
    heartbeat.set(stuck_high)
    bench.pause(299)
    assert bench.emulator.output() == GRASPED
    bench.pause(1)
    assert bench.emulator.output() == {}
    heartbeat.set(False)
    heartbeat.set(True)
    assert "restarted" in bench.emulator.violations[0]


def test_arming_a_trigger_device_that_nobody_put_back_to_rest():
    bench = Bench("trigger").arm().reach(1)
    bench.driver.stop()
    bench.emulator.mend = lambda: None
    assert bench.arm().reach(1).emulator.output() == GRASPED
    assert "enabled in phase 1" in bench.emulator.violations[0]


@pytest.mark.parametrize(("kind", "fault"), [("lines", Fault.STIMULATOR_LINK), ("p24", Fault.STIMULATOR_STOP)])
def test_a_fault_that_the_device_cannot_have_is_refused(kind, fault):
    with pytest.raises(ValueError, match="no way to report"):
        Bench(kind).emulator.inject(fault)
