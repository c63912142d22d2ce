import errno
import itertools
import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from edge.config.schema import Amplifier
from edge.drivers.ads1299 import Ads1299
from edge.drivers.ads1299.counter import ConversionCounter
from edge.drivers.pins import Edges
from edge.errors import HardwareError
from tests.drivers.ads1299.bench import ONE_INPUT, Bench

WIRED = {"board": "plain", "reset_pin": 23, "start_pin": 22, "power_down_pin": 24}


def numbers(readings):
    """The sample numbers that a caller works out from `lost`."""
    return [total - 1 for total in itertools.accumulate(1 + reading.lost for reading in readings)]


@pytest.mark.parametrize("channels", [4, 6, 8])
@pytest.mark.parametrize("rate_hz", [250, 500])
@pytest.mark.parametrize("oscillator", [0.975, 1.025])
@pytest.mark.parametrize("wiring", [{}, WIRED])
def test_every_part_starts_within_the_datasheet_and_the_time_allowed(channels, rate_hz, oscillator, wiring):
    bench = Bench(channels=channels, rate_hz=rate_hz, oscillator=oscillator, **wiring)
    bench.driver.power_up()
    assert bench.driver.self_test().passed
    bench.driver.start()
    assert bench.clock.now_ns() < 1.3e9
    readings = bench.read(100)
    assert bench.driver.channels == channels
    assert [(r.counts, r.lost, r.lead_off) for r in readings] == [(n, 0, 0) for n in range(100)]
    assert readings[-1].drdy_ns - readings[0].drdy_ns == pytest.approx(99e9 / rate_hz / oscillator)
    assert bench.chip.violations == []


@pytest.mark.parametrize(
    ("settings", "inputs", "rest"),
    [
        ({}, "60 60 60 81", "00 00 07 00 00 00 00 80 20"),
        (ONE_INPUT, "60 81 81 81", "00 00 01 00 00 00 00 80 20"),
        (ONE_INPUT | {"board": "plain"}, "60 81 81 81", "01 01 01 01 00 00 00 0f 00"),
        (
            {"inputs": ("C1", "Pz", "", "Cz"), "channel": "Cz-C1", "gain": 12},
            "50 81 81 50",
            "00 00 09 00 00 00 00 80 20",
        ),
    ],
)
def test_only_the_inputs_of_the_channel_are_powered_and_excited(settings, inputs, rest):
    registers = bytes(Bench(**settings).started().chip.chip.registers)
    assert registers.hex(" ") == f"3e 96 c0 ec 03 {inputs} 81 81 81 81 {rest} 00 02"


def test_an_input_that_the_part_lacks_is_refused():
    with pytest.raises(HardwareError, match=r"has 4 inputs, and `amplifier\.inputs` uses input 5"):
        Bench(channels=4, inputs=("Cz", "", "", "", "C1"), channel="Cz-C1").started()


def test_registers_go_slowly_whatever_the_config_says():
    bench, speeds_hz = Bench(spi_speed_hz=2_000_000), {}
    transfer = bench.chip.xfer2
    bench.chip.xfer2 = lambda data, hz, us: (speeds_hz.setdefault(hz, set()).add(data[0]), transfer(data, hz, us))[1]
    assert [r.counts for r in bench.started().read(500)] == list(range(500))
    assert not bench.driver.lost_settings()
    assert (set(speeds_hz), speeds_hz[2_000_000]) == ({500_000, 2_000_000}, {0x12})


def test_bad_register_reads_spoil_neither_the_start_nor_a_sample():
    bench = Bench()
    bench.chip.spoil_reads(0.05)
    for _ in range(20):
        bench.driver.power_up()
        bench.driver.start()
        bench.driver.sense(dc=True)
        for _ in range(20):
            assert None not in [r.counts for r in bench.read(25)]
            assert not bench.driver.lost_settings()


@pytest.mark.parametrize("gain", [1, 2, 4, 6, 8, 12, 24])
def test_the_channel_keeps_its_microvolts_at_any_gain(gain):
    bench = Bench(lambda: 48_000, gain=gain)
    bench.driver.power_up()
    assert bench.driver.self_test().passed
    assert [r.counts for r in bench.started().read(8)] == pytest.approx([48_000] * 8, abs=24 / gain)


def test_a_lower_gain_takes_an_offset_that_clips_at_24():
    for gain, swing in ((24, 0), (12, 2000)):
        bench = Bench(itertools.cycle([1000] * 4 + [-1000] * 4).__next__, gain=gain, **ONE_INPUT)
        bench.chip.disturb(offsets_uv=(300_000,) * 8)
        counts = [r.counts for r in bench.started().read(20)]
        assert counts[8] - counts[12] == pytest.approx(swing, abs=2)


@pytest.mark.parametrize(
    "left_in", [b"\x10", b"\x04", b"\x0a", b"\x41\x00\x90"], ids=["rdatac", "standby", "stop", "16k"]
)
def test_a_restart_takes_the_chip_from_any_state(left_in):
    bench = Bench(lambda: 7).started()
    bench.read(5)
    bench.chip.xfer2(left_in, 0, 3)
    bench.gpio.close()
    bench.driver = Ads1299(bench.chip, bench.gpio, bench.clock, bench.settings)
    assert [(r.counts, r.lost) for r in bench.started().read(30)] == [(7, 0)] * 30
    assert bench.chip.violations == []


@pytest.mark.parametrize("idle_byte", [0x00, 0xFF])
def test_no_chip_names_the_port(idle_byte):
    bench = Bench()
    bench.chip.remove_chip(idle_byte)
    with pytest.raises(
        HardwareError, match=f"No ADS1299 answers on /dev/spidev0.0: its ID reads {idle_byte:02X}. Check"
    ):
        bench.driver.power_up()


def test_another_chip_is_refused():
    bench = Bench()
    bench.chip.remove_chip(0x92)  # an ADS1298's ID
    with pytest.raises(HardwareError, match="no ADS1299"):
        bench.driver.power_up()


def test_a_chip_that_wakes_slowly_from_power_down_is_waited_for():
    bench = Bench(**WIRED)
    transfer = bench.chip.xfer2
    bench.chip.xfer2 = lambda data, *rest: transfer(data, *rest) if bench.clock.now_ns() > 1e9 else [0] * len(data)
    assert bench.started().read_one().counts == 0


def test_a_write_that_does_not_stick_is_named():
    bench = Bench()
    transfer = bench.chip.xfer2
    bench.chip.xfer2 = lambda data, *rest: [0, 0, 0] if data[0] == 0x45 else transfer(data, *rest)
    with pytest.raises(HardwareError, match="register 05 reads 61 after writing 60"):
        bench.driver.power_up()


def test_a_port_that_fails_is_a_hardware_error_and_close_still_works():
    def fail(*_):
        raise OSError(errno.EIO, "Input/output error")

    bench = Bench().started()
    bench.chip.xfer2 = fail
    with pytest.raises(HardwareError, match="Input/output error"):
        bench.driver.read()
    bench.driver.close()


def test_close_takes_the_test_current_and_the_bias_off_the_user():
    bench = Bench().started()
    bench.driver.close()
    bench.driver.close()
    registers = bench.chip.chip.registers
    assert (registers[0x03], registers[0x0F], registers[0x10]) == (0x60, 0, 0)
    assert bench.chip.chip.wait(10**8) is None


def test_the_ends_of_the_range_keep_their_sign():
    values = [0, 1, -1, 255, -256, 2**23 - 1, -(2**23), 2**24, -(2**24)]
    readings = Bench(iter(values).__next__).started().read(len(values))
    assert [r.counts for r in readings] == [*values[:-2], 2**23 - 1, -(2**23)]


def test_real_pieeg_frames_decode(shared):
    frames = json.loads("[" + (shared / "data/pieeg/eeg_data_3.txt").read_text().replace("][", "],[") + "]")
    assert len(frames) == 19_250
    bench = Bench().started()
    assert bench.chip.chip.frame()[:3] == bytes(frames[0][:3])
    bench.driver.sense(dc=True)
    bench.chip.chip.frame = (bytes(frame) for frame in frames).__next__
    decoded = [(r.inputs, r.lead_off) for r in bench.read(len(frames))]
    assert decoded == [([int.from_bytes(f[at : at + 3], signed=True) for at in (3, 6, 9)], 0) for f in frames]
    assert decoded[0][0][0] == 128_831


@given(st.lists(st.sampled_from([0, 0, 0.4, 0.99, 1, 1.01, 2.5, 17, 300]), min_size=1, max_size=30))
def test_sample_numbers_stay_true_for_a_late_reader(delays):
    bench = Bench(oscillator=1.02).started()
    readings = []
    for periods in delays:
        bench.clock.sleep_ns(round(periods * bench.period_ns))
        readings.append(bench.read_one())
    assert [r.counts for r in readings] == numbers(readings)


@pytest.mark.parametrize("stall_first", [True, False])
def test_sample_numbers_stay_true_when_the_next_frame_lands_during_a_read(stall_first):
    bench, rng = Bench().started(), random.Random(1)
    transfer = bench.chip.xfer2

    def stalled(*arguments):
        stall_ns = round(rng.choice([0, 0, 0, 0, 0.6, 0.999, 1, 1.3, 4]) * bench.period_ns)
        bench.clock.sleep_ns(stall_ns * stall_first)
        reply = transfer(*arguments)
        bench.clock.sleep_ns(stall_ns * (not stall_first))
        return reply

    bench.chip.xfer2 = stalled
    readings = list(filter(None, bench.read(2000)))
    assert len(readings) > 1800
    assert sum(r.lost for r in readings) > 500
    assert [r.counts for r in readings] == numbers(readings)


@pytest.mark.parametrize("oscillator", [0.975, 1.0, 1.025])
@pytest.mark.parametrize("missed", [1, 2, 1000])
def test_pulses_that_raise_no_interrupt_are_counted_by_time(oscillator, missed):
    bench = Bench(oscillator=oscillator).started()
    readings = bench.read(60)
    bench.chip.miss_samples(missed)
    readings += filter(None, bench.read(400))
    assert sum(r.lost for r in readings) == missed
    assert [r.counts for r in readings] == numbers(readings)


def test_an_edge_that_is_stamped_late_is_not_counted_twice():
    counter = ConversionCounter(4000)
    stamps = [0, 4000, 13_000, 13_010, 16_000, 21_500, 24_000]  # the third is 5000 late
    assert [counter.count(Edges(1, stamp)) for stamp in stamps] == [1, 1, 2, 0, 1, 1, 1]


def test_silent_drdy_costs_three_periods_and_is_no_reset():
    bench = Bench().started()
    bench.read(3)
    bench.chip.silence_drdy()
    before_ns = bench.clock.now_ns()
    assert bench.driver.read() is None
    assert bench.clock.now_ns() - before_ns == 3 * bench.period_ns
    assert not bench.driver.lost_settings()


def test_a_reset_that_stops_drdy_is_found_and_repaired():
    bench = Bench(rate_hz=500).started()
    bench.read(10)
    bench.driver.sense(dc=True)
    bench.chip.reset_unasked()
    assert bench.driver.read() is None
    assert bench.driver.lost_settings()
    bench.driver.repair()
    assert not bench.driver.lost_settings()
    assert bench.chip.chip.registers[0x04] == 0x03
    assert [r.counts for r in bench.read(3)] == [10, 11, 12]
    assert bench.chip.violations == []


@pytest.mark.parametrize(
    ("settings", "lead", "bits"),
    [
        ({}, "C2", 4),
        ({}, "ref", 0),
        ({}, "bias", 7),
        (ONE_INPUT, "signal", 1),
        (ONE_INPUT | {"board": "plain"}, "ref", 2),
    ],
)
def test_lead_off_bits_count_only_with_dc(settings, lead, bits):
    bench = Bench(**settings).started()
    bench.chip.lift(lead)
    assert {r.lead_off for r in bench.read(30)} == {0}
    bench.driver.sense(dc=True)
    assert {r.lead_off for r in bench.read(140)[125:]} == {bits}


def test_a_busy_drdy_pin_stops_us_before_any_byte_is_sent():
    bench = Bench().started()
    with pytest.raises(HardwareError, match="GPIO 26 is busy"):
        Ads1299(bench.chip, bench.gpio, bench.clock, Amplifier())
    assert bench.read_one().counts == 0


@pytest.mark.parametrize(
    ("flaw", "failed"),
    [
        ({"noise_scale": 0}, ["shorted noise"]),
        ({"noise_scale": 30}, ["shorted noise"]),
        ({"dead_inputs": 0b100}, ["square wave", "shorted noise"]),
        ({"offset_uv": 900}, ["shorted offset"]),
        ({"gain_scale": 0.5}, ["square wave", "chip temperature"]),
        ({"gain_scale": 1.07}, ["square wave"]),
        ({"reference_scale": 0.6}, ["chip temperature"]),
        ({"frozen": True}, ["square wave", "shorted noise", "chip temperature"]),
    ],
)
def test_the_self_test_fails_on_impossible_values(flaw, failed):
    bench = Bench()
    bench.chip.disturb(**flaw)
    bench.driver.power_up()
    result = bench.driver.self_test()
    assert not result.passed
    assert [check.name for check in result.checks if not check.passed] == failed
    assert failed[0] in result.reason


@pytest.mark.parametrize(
    ("oscillator", "spoil", "reason"),
    [
        (1.0, lambda chip: chip.silence_drdy(), "DRDY to GPIO 26"),
        (1.0, lambda chip: chip.corrupt_frames(1), "corrupt frames"),
        (1.1, lambda chip: None, "sample rate: 275 Hz"),
    ],
)
def test_the_self_test_needs_real_conversions_at_the_right_rate(oscillator, spoil, reason):
    bench = Bench(oscillator=oscillator)
    bench.driver.power_up()
    spoil(bench.chip)
    assert reason in bench.driver.self_test().reason


def test_the_self_test_bears_lost_samples_and_ignores_the_electrodes():
    bench = Bench(lambda: pytest.fail("the electrodes were read"))
    bench.chip.lead_off("both", rails=True)
    bench.driver.power_up()
    bench.chip.miss_samples(1, again=True)
    assert bench.driver.self_test().reason == ""
