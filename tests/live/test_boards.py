"""Each board's own rail and packet counter, on streams shaped as its driver's source says. The EEG is synthetic."""

import numpy as np
import pytest

from edge.dsp.words import is_untrusted
from edge.live.source import Habits
from tests.live.radio import listen, resting, switches_s
from tests.live.scripted import BOARDS, Delivered, Played, Scripted

RAILS_UV = {"cyton": 187_500, "daisy": 187_500, "ganglion": 15_686, "muse": 1000}


@pytest.mark.parametrize("board", BOARDS)
def test_bursts_are_heard_under_hum_with_one_packet_in_a_hundred_lost(board):
    outcome = listen(board, loss=0.01, hum_uv=300, seed=1)
    assert (outcome.heard >= 8, outcome.false) == (True, 0)


@pytest.mark.parametrize("board", ["daisy", "ganglion, firmware 2", "muse"])
def test_a_loss_too_heavy_to_hear_through_is_named_and_gives_no_switch(board):
    _, rate_hz, packets_hz, _ = BOARDS[board]
    packets = np.arange(round(2 * packets_hz), round(20 * packets_hz))
    lost = packets[np.random.default_rng(0).random(len(packets)) < 0.15]
    played = Played(Delivered(board, resting(rate_hz, 20, hum_uv=300), lost), 20, poll_s=0.05)
    assert list(played.faults) == ["samples_lost"]
    assert len(played.faults["samples_lost"]) * 0.05 > 12
    assert not len(switches_s(played))


@pytest.mark.parametrize(
    ("board", "packet", "gaps"),
    [
        ("cyton", 768, [768]),
        ("daisy", 768, [384]),
        ("daisy", 769, [384]),
        ("ganglion", 300, [600, 601]),
        ("ganglion, firmware 2", 303, [603, 804]),  # the next whole sample mends the level, with a jump
        ("ganglion, firmware 2", 310, [616, 617, 804]),
        ("muse", 536, range(6432, 6444)),  # where its number wraps
        ("muse-lsl", 70, range(840, 852)),
    ],
)
def test_one_lost_packet_costs_that_packet(board, packet, gaps):
    rate_hz = BOARDS[board][1]
    seconds = max(gaps) / rate_hz + 3
    played = Played(Delivered(board, resting(rate_hz, seconds, hum_uv=300), [packet]), seconds, poll_s=0.05)
    assert (played.gaps, played.faults) == (list(gaps), {})
    assert played.feed.lost == int(len(gaps) * 250 / rate_hz)
    assert not is_untrusted(played.words).any()


def test_a_gap_of_the_wrong_length_is_left_open_and_named_if_it_recurs():
    rows = resting(250, 12, hum_uv=300)
    rows = np.insert(rows, [750, 750, 1500, 1500, 2250, 2250], np.nan, axis=0)  # the hum does not fit across these
    played = Played(Scripted(rows), 12, poll_s=0.05)
    assert np.flatnonzero(is_untrusted(played.words)).tolist() == played.gaps
    assert played.faults["samples_lost"][0] == pytest.approx(9.1, abs=0.1)


@pytest.mark.parametrize("named", [True, False], ids=["by BrainFlow", "over LSL"])
@pytest.mark.parametrize("board", RAILS_UV)
def test_ten_lifted_electrodes_give_no_switch_and_a_fault_each(board, named):
    rate_hz, rail_uv = BOARDS[board][1], RAILS_UV[board]
    rows, times_s = resting(rate_hz, 43), np.arange(rate_hz) / rate_hz
    shapes = (np.ones(rate_hz), 1 - np.exp(-times_s / 0.05), np.sin(2 * np.pi * 50 * times_s))
    for lift in range(10):
        rows[(3 + 4 * lift) * rate_hz :][:rate_hz, 0] += (-1) ** lift * 2 * rail_uv * shapes[lift % 3]
    source = Delivered(board, rows)
    if not named:
        source.habits = Habits()
    played = Played(source, 43, poll_s=0.05)
    assert not len(switches_s(played))
    assert len({(at_s - 3) // 4 for at_s in played.faults["clipping"]}) == 10


def test_a_wide_amplifier_may_pass_through_a_muses_rail():
    rows = np.rint(resting(250, 4) + 1000)
    assert not Played(Scripted(rows), 4, poll_s=0.05).faults


def test_each_electrode_gets_its_verdict_and_a_trace_without_hum_or_offset():
    rng = np.random.default_rng(0)
    rest = resting(250, 5)[:, 0]
    columns = {
        "good": rest + 20_000,
        "railed": np.full(1250, 187_500.0),
        "flat": np.zeros(1250),
        "hum": resting(250, 5, hum_uv=400, seed=1)[:, 0],
        "muscle": rest + rng.normal(0, 40, 1250),
        "noisy": 50 * rest,
    }
    watch = Played(Scripted(np.transpose(list(columns.values()))), 5, names=list(columns), channel="good").feed.watch
    assert watch.verdicts == {name: name for name in columns}
    assert [np.std(watch.traces["uv"][name][-250:]) for name in ("good", "hum")] == pytest.approx([9, 9], abs=3)


def test_an_electrode_with_no_samples_is_not_called_good():
    assert Played(Scripted(resting(250, 3)), 7, poll_s=0.05).feed.watch.verdicts == {"ch1": "unknown"}


@pytest.mark.parametrize("board", RAILS_UV)
def test_electrodes_that_slide_to_the_rail_and_back_give_no_switch(board):
    rate_hz, rail_uv = BOARDS[board][1], RAILS_UV[board]
    rows = resting(rate_hz, 34, hum_uv=300)
    for lift, slide_s in enumerate((0.15, 0.3, 0.6, 1.0, 2.0)):
        corners_s = 3 + 6 * lift + np.array([0, slide_s, slide_s + 0.5, 2 * slide_s + 0.5])
        rows[:, 0] += np.interp(np.arange(len(rows)) / rate_hz, corners_s, [0, 1.1 * rail_uv, 1.1 * rail_uv, 0])
    played = Played(Delivered(board, rows), 34, poll_s=0.05)
    assert (switches_s(played).tolist(), list(played.faults)) == ([], ["clipping"])


def test_a_large_hum_is_not_taken_for_a_sliding_electrode():
    assert not Played(Delivered("daisy", resting(125, 4, hum_uv=3000, seed=1)), 4, poll_s=0.05).faults
