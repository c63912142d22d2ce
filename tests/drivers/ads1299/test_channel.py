from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from edge.drivers.ads1299.channel import ChannelFormer
from edge.dsp.words import FULL_SCALE

COUNTS = st.sampled_from([FULL_SCALE - 1, 1 - FULL_SCALE]) | st.integers(1 - FULL_SCALE, FULL_SCALE - 1)
GAINS = st.sampled_from([1, 2, 4, 6, 8, 12, 24])


@given(st.lists(COUNTS, min_size=2, max_size=8), GAINS)
def test_the_channel_is_exact_to_half_a_count_or_else_clipped(inputs, gain):
    exact = (inputs[0] - Fraction(sum(inputs[1:]), len(inputs) - 1)) * 24 / gain
    counts = ChannelFormer(len(inputs), gain).form(inputs)
    assert abs(max(-FULL_SCALE - 1, min(exact, FULL_SCALE)) - counts) <= 12 / gain


@given(st.lists(st.lists(COUNTS, min_size=8, max_size=8), max_size=8), GAINS)
def test_no_step_needs_more_than_32_bits(frames, gain):
    narrow, wide = ChannelFormer(8, gain), ChannelFormer(8, gain)
    with np.errstate(over="raise"):
        assert [narrow.form([np.int32(c) for c in frame]) for frame in frames] == list(map(wide.form, frames))


def test_a_clipped_input_clips_the_channel_even_where_the_others_cancel_it():
    assert abs(ChannelFormer(3, 24).form([FULL_SCALE] * 3)) >= FULL_SCALE


def test_an_offset_beyond_a_word_costs_one_clipped_sample():
    form = ChannelFormer(2, 24).form
    assert [form([6_000_000 + n, -6_000_000]) for n in range(3)] == [FULL_SCALE, 1, 2]
