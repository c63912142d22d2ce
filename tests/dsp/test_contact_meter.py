"""The compiled, incremental statistics against their plain definitions. Every signal is synthetic."""

import numpy as np
import pytest

from edge.dsp import jolts
from edge.dsp.contact_meter import BLOCK_ENDED, ContactMeter
from edge.dsp.words import FULL_SCALE, UV_PER_COUNT


def as_rows(*microvolts):
    return np.ascontiguousarray(np.rint(np.transpose(microvolts) / UV_PER_COUNT), np.int32)


def blocks_of(rows, rate_hz=250, at_once=5):
    meter, pieces = ContactMeter(rows.shape[1] - 1, 24, rate_hz), np.split(rows, range(at_once, len(rows), at_once))
    return [meter.measured() for piece in pieces if meter.add(piece, len(piece)) >= BLOCK_ENDED]


def plain_jolt(rows_uv, rate_hz):
    size, lag = rate_hz // 10, rate_hz // 250
    if rows_uv.shape[1] < 5 * size:
        return jolts.TOO_FEW_SAMPLES
    slopes = rows_uv[0, lag:] - rows_uv[0, :-lag]
    noise_uv = slopes[len(slopes) % (2 * size) :].reshape(-1, 2 * size).std(axis=1)
    if noise_uv.max() > max(noise_uv.min() + 100, noise_uv.min() * 1.75):
        return jolts.SUDDEN_NOISE
    sums = rows_uv.cumsum(axis=1)
    moves_uv = np.sort(np.abs(sums[:, 2 * size :] - 2 * sums[:, size:-size] + sums[:, : -2 * size])) / size
    jumps_uv = moves_uv[:, -1] - 2 * moves_uv[:, moves_uv.shape[1] // 2]
    return jolts.JUMP if jumps_uv[0] > 120 or jumps_uv.max() > 1000 else jolts.CALM


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_jolts_are_found_as_by_their_definition(rate_hz):
    rng, seconds = np.random.default_rng(0), 60
    noise_uv = rng.normal(size=(2, seconds * rate_hz)) * rng.choice([5, 5, 5, 5, 90], seconds // 2).repeat(2 * rate_hz)
    steps_uv = (rng.random(noise_uv.shape) < 0.2 / rate_hz) * rng.normal(0, [[200], [1500]], noise_uv.shape)
    rows, meter = as_rows(*(50_000 + noise_uv + steps_uv.cumsum(axis=1))), ContactMeter(1, 24, rate_hz)
    ends = range(20, len(rows), 20)
    found = [meter.add(rows[end - 20 : end], 20) % BLOCK_ENDED for end in ends]
    assert found == [plain_jolt(rows[:end][-2 * rate_hz :].T * UV_PER_COUNT, rate_hz) for end in ends]
    assert len(set(found)) == 4


def test_the_figures_do_not_depend_on_the_size_of_a_tick():
    rows = as_rows(*np.random.default_rng(0).normal(0, 100, (3, 3000)))
    assert blocks_of(rows, at_once=1) == blocks_of(rows, at_once=5) == blocks_of(rows, at_once=97)


@pytest.mark.parametrize("rate_hz", [250, 500])
def test_a_tone_from_rail_to_rail_overflows_nothing(rate_hz):
    rows = np.resize(np.repeat([FULL_SCALE, -FULL_SCALE - 1], 2 * 9), (20 * rate_hz, 9)).astype(np.int32)
    block = blocks_of(rows, rate_hz)[-1]
    assert block.tone_uv == pytest.approx([2**0.5 * FULL_SCALE * UV_PER_COUNT] * 9, rel=1e-3)
    assert block.clipped_share == [1] * 9


@pytest.mark.parametrize(("noise_uv", "hum_uv"), [(3, 0), (100, 0), (3, 1300)])
def test_the_stated_error_is_honest_and_small(noise_uv, hum_uv):
    rng, samples = np.random.default_rng(1), np.arange(250 * 200)
    size = 1 + 0.3 * np.sin(2 * np.pi * 0.6 * samples / 250)
    microvolts = 50 * np.sin(np.pi / 2 * samples + 1) + rng.normal(0, noise_uv, len(samples))
    microvolts += 2**0.5 * hum_uv * size * np.sin(2 * np.pi * 60 * samples / 250)
    blocks = blocks_of(as_rows(microvolts, microvolts))[16:]
    tones_uv, errors_uv = np.transpose([(block.tone_uv[1], block.tone_error_uv[1]) for block in blocks])
    assert np.mean(abs(tones_uv - 50) > 3 * errors_uv) < 0.02
    assert np.median(errors_uv) < 1.5 + noise_uv / 20
