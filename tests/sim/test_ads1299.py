"""The emulator must catch a careless driver, or the driver's tests show nothing."""

import numpy as np
import pytest

from edge.dsp.words import UV_PER_COUNT
from tests.drivers.ads1299.bench import Bench

RDATA = b"\x12" + bytes(27)


@pytest.fixture
def bench():
    bench = Bench()
    bench.driver.power_up()
    return bench


@pytest.mark.parametrize(
    ("transfers", "complaint"),
    [
        ([b"\x06", b"\x11"], "too soon"),
        ([b"\x06\x11"], "straight after RESET"),
        ([b"\x10", b"\x20\x00\x00"], "RDATAC"),
        ([b"\x10", b"\x45\x00\x65"], "RDATAC"),
        ([b"\x04", b"\x08"], "standby"),
        ([b"\x08", b"\x08"], "START while converting"),
        ([b"\x43\x00\x60", b"\x43\x00\xe0", b"\x08"], "reference"),
        ([b"\x44\x00\x13"], "not allowed"),
        ([b"\x41\x00\x97"], "not allowed"),
        ([b"\x45\x00\x70"], "not allowed"),
        ([b"\x40\x00\x00"], "read-only"),
        ([b"\x37\x01\x00\x00"], "past the last"),
        ([b"\x45\x01\x60"], "cut short"),
        ([RDATA[:7]], "27 zero bytes"),
        ([RDATA[:-1] + b"\x06"], "27 zero bytes"),
        ([b"\x13"], "no opcode"),
    ],
)
def test_a_breach_of_the_datasheet_is_listed(bench, transfers, complaint):
    for data in transfers:
        bench.chip.xfer2(data, 0, 3)
    assert len(bench.chip.violations) == 1
    assert complaint in bench.chip.violations[0]


@pytest.mark.parametrize(("mode", "speed_hz", "hold_us"), [(0, 2_000_000, 3), (1, 5_000_000, 3), (1, 2_000_000, 1)])
def test_wrong_spi_settings_get_no_answer(bench, mode, speed_hz, hold_us):
    bench.chip.mode = mode
    assert bench.chip.xfer2(b"\x20\x00\x00", speed_hz, hold_us) == [0, 0, 0]
    assert len(bench.chip.violations) == 1


def test_it_is_deaf_for_128_ms_and_then_wakes_streaming():
    bench = Bench()
    bench.chip.mode = 1
    bench.clock.sleep_ns(127_000_000)
    bench.chip.xfer2(b"\x11", 2_000_000, 3)
    bench.clock.sleep_ns(1_000_000)
    assert bench.chip.xfer2(b"\x20\x00\x00", 2_000_000, 3) == [0xC0, 0, 0]
    assert bench.chip.xfer2(b"\x11\x20\x00\x00", 2_000_000, 3) == [0, 0, 0, 0x3E]
    assert len(bench.chip.violations) == 2


def test_a_small_part_has_no_registers_for_absent_channels():
    bench = Bench(channels=4).started()
    bench.chip.xfer2(b"\x49\x00\x81", 0, 3)
    assert "absent channel" in bench.chip.violations[0]


def test_the_start_pin_must_stay_low():
    bench = Bench(start_pin=22)
    bench.gpio.close()
    bench.gpio.output(22).set(True)
    assert "START pin" in bench.chip.violations[0]


def test_it_has_the_traps_of_py_spidev(bench):
    request = [0x20, 0x100, 0]
    assert bench.chip.xfer2(request, 0, 3) is request
    assert request == [0, 0, 0x3E]
    assert bench.chip.xfer2((0x20, 0, 0), 0, 3) == (0, 0, 0x3E)
    for data, error in (([np.int64(0x11)], TypeError), (b"", TypeError), (bytes(4097), OverflowError)):
        with pytest.raises(error):
            bench.chip.xfer2(data, 0, 3)
    with pytest.raises(TypeError):
        bench.chip.xfer2(b"\x11", delay_usecs=3)
    bench.chip.close()
    with pytest.raises(OSError, match="Bad file descriptor"):
        bench.chip.xfer2(b"\x11", 0, 3)


def test_the_first_frame_takes_16_ms_and_stop_lets_one_more_finish(bench):
    started_ns = bench.clock.now_ns()
    bench.chip.xfer2(b"\x08", 0, 3)
    assert bench.chip.chip.wait(10**9) == (1, started_ns + 16_004_395)
    bench.chip.xfer2(b"\x0a", 0, 3)
    assert [bool(bench.chip.chip.wait(10**9)) for _ in range(2)] == [True, False]


def test_ten_kilohms_give_the_tone_that_the_datasheet_implies():
    counts = [r.counts for r in Bench(lambda: 0, impedance_kohm=10).started().read(8)]
    assert counts[:4] == counts[4:]
    assert np.std(counts) * 2**0.5 * UV_PER_COUNT == pytest.approx(55.8, rel=0.02)


def test_the_list_of_violations_is_bounded(bench):
    for _ in range(500):
        bench.chip.xfer2(b"\x13", 0, 3)
    assert len(bench.chip.violations) == 100
