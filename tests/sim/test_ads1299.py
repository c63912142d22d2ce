"""The emulator must catch a careless driver, or the driver's tests show nothing."""

import numpy as np
import pytest

from edge.dsp.words import UV_PER_COUNT
from edge.errors import InputError
from tests.drivers.ads1299.bench import ONE_INPUT, Bench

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
    bench.chip.xfer2(b"\x11", 500_000, 3)
    bench.clock.sleep_ns(1_000_000)
    assert bench.chip.xfer2(b"\x20\x00\x00", 500_000, 3) == [0xC0, 0, 0]
    assert bench.chip.xfer2(b"\x11\x20\x00\x00", 500_000, 3) == [0, 0, 0, 0x3E]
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
    counts = [r.counts for r in Bench(lambda: 0, board="plain", **ONE_INPUT).started().read(8)]
    assert counts[:4] == counts[4:]
    assert np.std(counts) * 2**0.5 * UV_PER_COUNT == pytest.approx(55.8, rel=0.02)


@pytest.mark.parametrize("settings", [{}, ONE_INPUT])
def test_a_channel_converts_as_its_inputs_given_one_by_one_do_up_to_the_rails(settings):
    near_rail = [side * (2**23 - short) for side in (-1, 1) for short in range(-4000, 9000, 37)]
    values = [*range(-9, 9), *near_rail, *np.random.default_rng(0).integers(-(2**24), 2**24, 500).tolist()]
    spread = [(v,) if settings else (v - (v >> 1), -(v >> 1), -(v >> 1)) for v in values]
    whole, apart = (Bench(iter(each).__next__, matched=False, **settings).started() for each in (values, spread))
    assert np.array_equal(inputs_uv(whole, len(values)), inputs_uv(apart, len(values)))


def inputs_uv(bench, samples):
    """Past the driver, which would not bear registers that it did not write."""
    frames = [bench.chip.chip.wait(10**9) and bench.chip.chip.frame() for _ in range(samples)]
    places = [3 + 3 * n for n in bench.settings.leads.inputs]
    return np.array([[int.from_bytes(f[at : at + 3], signed=True) for f in frames] for at in places]) * UV_PER_COUNT


def tones_uv(bench):
    return np.abs(np.fft.rfft(inputs_uv(bench, 400) * np.hanning(400))[:, 100]) / 100


def test_a_pieeg_shows_its_own_resistors_through_a_short_at_31_hz_as_measured():
    bench = Bench(lambda: 0, impedance_kohm=0, matched=False).started()
    bench.chip.xfer2(b"\x44\x00\x02", 0, 3)
    assert np.abs(np.fft.rfft(inputs_uv(bench, 8))[:, 1]) / 4 == pytest.approx([33.7] * 3, abs=2.1)


def test_ten_kilohms_add_to_a_pieegs_tone_at_31_hz_what_was_measured():
    def tone_uv(kohm):
        bench = Bench(lambda: 0, impedance_kohm=kohm, **ONE_INPUT).started()
        bench.chip.xfer2(b"\x44\x00\x02", 0, 3)
        return abs(np.fft.rfft(inputs_uv(bench, 8))[0, 1]) / 4

    assert tone_uv(10) - tone_uv(0) == pytest.approx(10_000 / 162.05, rel=0.005)  # the bench's fit, in Ω for each µV


def test_behind_srb1_the_n_side_neither_measures_ref_nor_flags_it():
    bench = Bench(lambda: 0, **ONE_INPUT).started()
    bench.chip.xfer2(b"\x50\x00\x01", 0, 3)
    before = inputs_uv(bench, 4).std()
    bench.chip.set_impedance(100, "ref")
    assert inputs_uv(bench, 4).std() == before
    bench.chip.xfer2(b"\x44\x00\x00", 0, 3)
    assert bench.chip.xfer2(b"\x32\x01\x00\x00", 0, 3)[2:] == [0, 1]


def test_a_lost_ref_gives_every_input_one_drift_that_stays_in_range():
    bench = Bench(lambda: 0).started()
    bench.chip.lift("ref")
    drifts_mv = inputs_uv(bench, 2500) / 1000
    assert np.ptp(drifts_mv, axis=0).max() < 0.01
    assert drifts_mv[0, 0] == pytest.approx(-13, abs=0.1)
    assert -86 < drifts_mv[0, 1000:].min() < drifts_mv[0, 1000:].max() < -67


def test_with_no_bias_lead_the_impedances_are_believable():
    bench = Bench(lambda: 0, impedance_kohm=0).started()
    per_kohm = tones_uv(bench) / 5.4
    bench.chip.lift("bias")
    assert tones_uv(bench) / per_kohm - 5.4 == pytest.approx([10.5] * 3, abs=1.55)


def test_a_floating_input_drags_the_others_only_while_it_is_excited():
    bench = Bench(lambda: 0).started()
    before = tones_uv(bench)[0]
    bench.chip.lift("C1")
    assert tones_uv(bench)[0] == pytest.approx(before / 7, rel=0.02)
    bench.driver.sense(dc=False, floating=0b010)
    assert tones_uv(bench)[0] == pytest.approx(before)


def test_a_pieegs_registers_are_unreliable_at_2_mhz_alone(bench):
    for speed_hz, ids in ((500_000, {0x3E}), (2_000_000, {0x3E, 0})):
        assert {bench.chip.xfer2(b"\x20\x00\x00", speed_hz, 3)[2] for _ in range(40)} == ids


def test_a_lead_that_is_not_there_cannot_be_lifted(bench):
    with pytest.raises(InputError, match=r"no lead 'Pz'\. Choose one of: signal, ref, bias, c"):
        bench.chip.lift("Pz")


def test_the_list_of_violations_is_bounded(bench):
    for _ in range(500):
        bench.chip.xfer2(b"\x13", 0, 3)
    assert len(bench.chip.violations) == 100
