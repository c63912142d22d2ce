"""The amplifier as the loop's source: its blocks are the box's clock, whatever the chip does."""

import pytest

from edge.clock import NS_PER_S
from edge.control.faults import Fault
from edge.dsp.words import is_untrusted, to_counts
from edge.service.loop.acquisition import Acquisition
from edge.service.loop.source import LONGEST_BLOCK_S
from tests.drivers.ads1299.bench import Bench


class Loop(Bench):
    def __init__(self, **settings):
        super().__init__(**settings)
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
