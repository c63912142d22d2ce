"""The amplifier as the loop's source: its blocks are the box's clock, whatever the chip does."""

import numpy as np
import pytest

from edge.clock import NS_PER_S
from edge.control.faults import Fault
from edge.dsp.words import is_untrusted, to_counts
from edge.errors import HardwareError
from edge.service.loop.acquisition import Acquisition
from edge.service.loop.source import LONGEST_BLOCK_S
from tests.drivers.ads1299.bench import Bench


class Loop(Bench):
    def __init__(self, source=None, *, start_tied_high=False, **settings):
        super().__init__(source, **settings)
        if start_tied_high:
            self.chip.tie_start_high()
        self.driver.power_up()
        self.source = Acquisition(self.driver, self.settings, self.clock)
        self.run(3)

    def run(self, seconds):
        """The blocks that came meanwhile. It stops at the end of a tick."""
        blocks, end_ns = [], self.clock.now_ns() + seconds * NS_PER_S
        while self.clock.now_ns() < end_ns:
            while not self.source.due:
                self.source.read()
            block = self.source.take()
            blocks.append(block._replace(words=block.words.copy()))
            self.source.tend()
        return blocks


@pytest.mark.parametrize(("rate_hz", "samples"), [(250, 5), (500, 10)])
def test_each_block_holds_20_ms_and_the_state_stays_one_object(rate_hz, samples):
    loop = Loop(rate_hz=rate_hz)
    state = loop.source.state
    assert {(len(block.words), block.lost, block.skipped) for block in loop.run(2)} == {(samples, 0, 0)}
    assert loop.source.state is state
    assert (state.faults, state.checked, state.doubted, state.looking) == ({}, True, False, False)


@pytest.mark.parametrize("fault", [Fault.DRDY_SILENT, Fault.CHIP_RESET])
def test_blocks_keep_time_through_an_outage(fault):
    loop = Loop()
    began_ns = loop.clock.now_ns()
    loop.chip.inject(fault)
    blocks = loop.run(0.2)
    assert fault in loop.source.state.faults
    blocks += loop.run(20)
    loop.chip.mend()
    blocks += loop.run(8)
    assert loop.source.state.faults == {}
    sizes = [len(block.words) for block in blocks]
    assert sum(sizes) == pytest.approx((loop.clock.now_ns() - began_ns) / loop.period_ns, abs=3)
    assert min(sizes) == 5
    assert max(sizes) < 100  # a repair takes 0.3 s


def test_a_lost_sample_repeats_the_last_count_untrusted():
    loop = Loop()
    last = loop.run(0.02)[-1].words[-1]
    loop.chip.miss_samples(2)
    block = loop.run(0.001)[0]
    assert block.lost == 2
    assert is_untrusted(block.words).tolist() == [True, True, False, False, False]
    assert (to_counts(block.words) - last).tolist() == [0, 0, 3, 4, 5]


@pytest.mark.parametrize("stall_s", [1.9, 2, 30])
def test_a_stall_too_long_for_a_block_is_skipped_and_still_counted(stall_s):
    loop = Loop()
    last = loop.run(0.02)[-1].words[-1]
    loop.clock.sleep_ns(round((stall_s + 0.005) * NS_PER_S))
    block = loop.run(0.001)[0]
    assert block.skipped + len(block.words) == block.words[-1] - last
    assert block.lost == len(block.words) - 1
    assert bool(block.skipped) == (stall_s >= LONGEST_BLOCK_S)
    assert Fault.SAMPLES_LOST in loop.source.state.faults


def test_a_reset_under_a_start_pin_tied_high_passes_no_sample_as_good_and_is_repaired():
    loop = Loop(start_tied_high=True)
    loop.chip.reset_unasked()
    blocks = loop.run(0.09)
    assert is_untrusted(np.concatenate([block.words for block in blocks])).all()
    assert Fault.CHIP_RESET in loop.source.state.faults
    blocks = loop.run(4)
    assert loop.source.state.faults == {}
    assert not is_untrusted(blocks[-1].words).any()
    assert loop.chip.violations == []


@pytest.mark.parametrize("address", [0x01, 0x03, 0x04, 0x05, 0x0F, 0x15])
@pytest.mark.parametrize("ticks", [0, 2, 4])
def test_one_changed_register_is_found_within_0_2_s_and_the_loop_hears_before_the_repair(address, ticks):
    loop = Loop()
    loop.run(0.02 * ticks)
    loop.chip.chip.registers[address] ^= 0x20
    began_ns = loop.clock.now_ns()
    for _ in range(10):
        while not loop.source.due:
            loop.source.read()
        loop.source.take()
        if Fault.CHIP_RESET in loop.source.state.faults:
            break
        loop.source.tend()
    assert Fault.CHIP_RESET in loop.source.state.faults
    assert loop.clock.now_ns() - began_ns <= 0.21 * NS_PER_S


def test_a_drdy_reads_one_frame_and_the_registers_wait_for_the_end_of_every_fifth_tick():
    loop, sent = Loop(), []
    transfer = loop.chip.xfer2
    loop.chip.xfer2 = lambda data, *rest: sent.append(data[0]) or transfer(data, *rest)
    register_reads = 0
    for _ in range(500):
        while not loop.source.due:
            loop.source.read()
        loop.source.take()
        assert sent == [0x12] * 5
        loop.source.tend()
        register_reads += sent.count(0x20)
        sent.clear()
    assert register_reads == pytest.approx(100, abs=5)


def test_a_corrupt_frame_is_untrusted_but_not_lost_and_many_are_a_fault():
    loop = Loop()
    last = loop.run(0.02)[-1].words[-1]
    loop.chip.corrupt_frames(2)
    block = loop.run(0.001)[0]
    assert (block.lost, loop.source.state.faults) == (0, {})
    assert is_untrusted(block.words).tolist() == [True, True, False, False, False]
    assert (to_counts(block.words) - last).tolist() == [0, 0, 3, 4, 5]
    loop.chip.corrupt_frames(10)
    loop.run(0.04)
    assert loop.source.state.faults == {Fault.STALE_SAMPLES: ()}
    loop.run(1)
    assert loop.source.state.faults == {}


def test_a_tick_that_stop_brings_early_loses_no_sample():
    loop, words = Loop(), []
    for reads in [0, 1, 5, 3, 0, 2] * 50:
        for _ in range(reads):
            loop.source.read()
        words += loop.source.take().words.tolist()
        loop.source.tend()
    assert words == list(range(words[0], words[0] + 550))
    assert loop.source.status()["impedance_kohm"] == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize(("keeps_up", "loses"), [(True, False), (False, True)])
def test_a_tick_of_three_sample_periods_loses_nothing_if_it_keeps_up(keeps_up, loses):
    loop, words, lost = Loop(), [], 0
    for tick in range(300):
        while not loop.source.due:
            loop.source.read()
        block = loop.source.take()
        words, lost = words + block.words.tolist(), lost + block.lost
        for _ in range(3):
            loop.clock.sleep_ns(loop.period_ns)
            if keeps_up:
                loop.source.keep_up()
        loop.source.tend()
        if tick == 50:
            loop.chip.set_impedance(20)  # so that it looks with DC meanwhile
    assert bool(lost) == loses
    if keeps_up:
        assert words == list(range(words[0], words[0] + 1500))
        assert loop.source.status()["impedance_kohm"] == pytest.approx(20, abs=0.5)


def test_keeping_up_never_waits_for_a_silent_amplifier():
    loop = Loop()
    loop.chip.silence_drdy()
    loop.clock.sleep_ns(2 * loop.period_ns)
    before_ns = loop.clock.now_ns()
    loop.source.keep_up()
    assert loop.clock.now_ns() == before_ns


def test_a_port_that_fails_does_not_end_a_tick_before_its_outputs():
    loop = Loop()
    loop.chip.close()
    loop.clock.sleep_ns(loop.period_ns)
    loop.source.keep_up()
    with pytest.raises(HardwareError, match="Bad file descriptor"):
        loop.source.read()
