from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from edge.dsp.frames import FrameDecoder
from edge.dsp.words import FULL_SCALE, UNTRUSTED

COUNTS = st.sampled_from([FULL_SCALE - 1, 1 - FULL_SCALE]) | st.integers(1 - FULL_SCALE, FULL_SCALE - 1)
GAINS = st.sampled_from([1, 2, 4, 6, 8, 12, 24])


def words_of(samples, gain=24, statuses=None, untrusted_bits=0):
    """`samples` has the counts of each input."""
    inputs = len(samples[0])
    decoder = FrameDecoder(range(inputs), gain, 4 + 3 * inputs, len(samples))
    decoder.raw[:] = b"".join(
        b"\xff" + status.to_bytes(3) + b"".join(counts.to_bytes(3, signed=True) for counts in sample)
        for sample, status in zip(samples, statuses or [0xC00000] * len(samples), strict=True)
    )
    decoder.decode(len(samples), untrusted_bits)
    return decoder.words.tolist()


@settings(deadline=None)  # the first example may compile
@given(st.lists(COUNTS, min_size=2, max_size=8), GAINS)
def test_the_channel_is_exact_to_half_a_count_or_else_clipped(inputs, gain):
    exact = (inputs[0] - Fraction(sum(inputs[1:]), len(inputs) - 1)) * 24 / gain
    (counts,) = words_of([inputs], gain)
    assert abs(max(-FULL_SCALE - 1, min(exact, FULL_SCALE)) - counts) <= 12 / gain


def test_a_clipped_input_clips_the_channel_even_where_the_others_cancel_it():
    assert abs(words_of([[FULL_SCALE] * 3])[0]) >= FULL_SCALE


def test_an_offset_beyond_a_word_costs_one_clipped_sample():
    assert words_of([[6_000_000 + n, -6_000_000] for n in range(3)]) == [FULL_SCALE, 1, 2]


def test_a_bad_header_repeats_the_last_count_and_a_flagged_lead_keeps_its_own():
    statuses = [0xC00000, 0x900000, 0xC01000, 0xC02000]
    words = words_of([[-1], [2], [3], [4]], statuses=statuses, untrusted_bits=0x1000)
    assert words == [-1, -1 + UNTRUSTED, 3 + UNTRUSTED, 4]
