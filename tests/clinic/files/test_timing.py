"""Clocks as computers and headsets keep them."""

import numpy as np
import pytest

from edge.clinic.files import read_recording
from tests.clinic.files.writers import eeg_uv

SECONDS = 60


def read(tmp_path, times_s, title="", counts=None, values=None, form="%.3f"):
    values = eeg_uv(len(times_s), 1) if values is None else values
    columns = [1.7e9 + times_s, values, *([] if counts is None else [counts])]
    header = title + "timestamps,Cz (uV)" + ",Sample Index" * (counts is not None)
    formats = [form, "%.3f", "%d"][: len(columns)]
    np.savetxt(tmp_path / "a.csv", np.column_stack(columns), formats, ",", header=header, comments="")
    return read_recording(tmp_path / "a.csv")


def arrivals(kind, rate_hz):
    """When each of a minute's samples is stamped."""
    n, random = np.arange(SECONDS * rate_hz), np.random.default_rng(0)
    packet = n // 12
    due_s, sent_s = n / rate_hz, (packet + 1) * 12 / rate_hz
    return {
        "exact": due_s,
        "each stamp jitters": due_s + random.normal(0, 0.002, len(n)),
        "each packet jitters": due_s + random.normal(0, 0.008, len(n))[packet],
        "each packet jitters a little": due_s + random.normal(0, 0.001, len(n))[packet],
        "some packets are late": due_s + (0.04 * (random.random(len(n)) < 0.02))[packet],
        "sawtooth": due_s - n % 96 * 0.00014,
        "one stamp a packet": sent_s,
        "late packets queue": np.maximum.accumulate(sent_s + random.exponential(0.03, len(n))[packet]) + n % 12 * 1e-4,
        "a millisecond apart in bunches": sent_s + n % 12 * 0.001,
        "timer of 15.6 ms": np.ceil(due_s * 64) / 64,
        "whole seconds": np.floor(due_s + 0.3),
        "a stall that is made up": np.where((due_s > 20) & (due_s < 25), 25, due_s),
        "first of each packet": np.where(n % 12, np.nan, due_s),
        "one wild stamp": np.where(n == 999, -1.7e9, due_s),
    }[kind]


KINDS = [
    "exact",
    "each stamp jitters",
    "each packet jitters",
    "each packet jitters a little",
    "some packets are late",
    "sawtooth",
    "one stamp a packet",
    "late packets queue",
    "a millisecond apart in bunches",
    "timer of 15.6 ms",
    "whole seconds",
    "a stall that is made up",
    "first of each packet",
    "one wild stamp",
]


@pytest.mark.parametrize("rate_hz", [128, 250, 256])
@pytest.mark.parametrize("kind", KINDS)
def test_jitter_is_no_gap(tmp_path, kind, rate_hz):
    recording = read(tmp_path, arrivals(kind, rate_hz))
    assert (recording.rate_hz, recording.channel().gaps_s, recording.notes) == (rate_hz, [], [])


@pytest.mark.parametrize("lost_s", [0.75, 9])
@pytest.mark.parametrize("kind", KINDS[:10])
def test_a_dropout_is_a_gap_under_any_jitter(tmp_path, kind, lost_s):
    times_s = np.delete(arrivals(kind, 256), np.s_[7680 : 7680 + round(256 * lost_s)])
    recording = read(tmp_path, times_s)
    assert (recording.rate_hz, recording.channel().gaps_s) == (256, [pytest.approx((30, 30 + lost_s), abs=0.03)])


@pytest.mark.parametrize("share", [0.001, 0.023, 0.1])
@pytest.mark.parametrize("rate_hz", [250, 256])
def test_an_exact_clock_shows_each_lost_row(tmp_path, share, rate_hz):
    kept = np.random.default_rng(0).random(SECONDS * rate_hz) > share
    kept[[0, -1]] = True
    recording = read(tmp_path, arrivals("exact", rate_hz)[kept])
    assert recording.rate_hz == rate_hz
    assert np.isfinite(recording.channel().microvolts).tolist() == kept.tolist()


@pytest.mark.parametrize("every", [8, 50, 300])
@pytest.mark.parametrize("kind", ["one stamp a packet", "each packet jitters"])
def test_lost_packets_under_an_unsteady_clock_are_placed_or_noted(tmp_path, kind, every):
    times_s = arrivals(kind, 256)
    recording = read(tmp_path, times_s[np.arange(len(times_s)) // 12 % every != 3])
    placed = recording.rate_hz == 256 and recording.duration_s == pytest.approx(SECONDS, abs=0.05)
    assert placed or any("--rate" in note for note in recording.notes)


def test_a_clock_supplies_the_turns_that_a_counter_hides(tmp_path):
    kept = np.r_[:5000, 5000 + 256 + 30 : 15_000]
    recording = read(tmp_path, arrivals("timer of 15.6 ms", 250)[kept], counts=kept % 256)
    assert recording.channel().gaps_s == [pytest.approx((20, 20 + 286 / 250), abs=0.01)]


@pytest.mark.parametrize(("true_hz", "read_hz", "noted"), [(125, 125, True), (231, 250, True), (251, 250, False)])
def test_a_stated_rate_against_the_clock(tmp_path, true_hz, read_hz, noted):
    recording = read(tmp_path, arrivals("one stamp a packet", true_hz), "# Sample rate: 250 Hz\n")
    assert (recording.rate_hz, any("--rate" in note for note in recording.notes)) == (read_hz, noted)


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("times", [np.full(2500, 2), 1 + (np.arange(2500) % 100 == 7)], ids=["all", "some"])
def test_doubled_rows_count_once(tmp_path, times, counted):
    rows, values = np.repeat(np.arange(2500), times), eeg_uv(10).round(3)
    recording = read(tmp_path, rows / 250, counts=rows % 256 if counted else None, values=values[rows])
    assert (recording.rate_hz, recording.channel().microvolts.tolist()) == (250, values.tolist())


def test_doubled_values_under_a_running_clock_are_noted(tmp_path):
    recording = read(tmp_path, np.arange(2500) / 250, values=np.repeat(eeg_uv(5), 2))
    assert "repeated in 2 rows" in recording.notes[0]


@pytest.mark.parametrize("rows", [2500, 250])
def test_a_clock_that_starts_again_marks_a_break(tmp_path, rows):
    recording = read(tmp_path, np.arange(2 * rows) % rows / 250)
    assert (recording.rate_hz, recording.channel().gaps_s) == (250, [(rows / 250, rows / 250 + 0.04)])


def test_a_few_unsteady_rows_do_not_overrule_a_stated_rate(tmp_path):
    recording = read(tmp_path, np.arange(300) // 10 / 12.5, "# Sample rate: 250 Hz\n")
    assert (recording.rate_hz, "--rate" in recording.notes[0]) == (250, True)


def test_mind_monitors_rows_of_events_are_no_samples(tmp_path):
    values, rows = eeg_uv(20, 256).round(2), ["TimeStamp,Delta_TP9,RAW_TP9,HeadBandOn,HSI_TP9,Elements"]
    for i, value in enumerate(values):
        stamp = f"2020-01-01 10:00:{i // 12 * 12 / 256:06.3f}"
        rows += [f"{stamp},,,,,/muse/elements/blink"] * (i % 1024 == 512) + [f"{stamp},0.{i // 25},{value},1,1.0"]
    (tmp_path / "a.csv").write_text("\n".join(rows) + "\n")
    recording = read_recording(tmp_path / "a.csv")
    assert (recording.rate_hz, recording.channel().microvolts.tolist()) == (256, values.tolist())
    assert [annotation.onset_s for annotation in recording.annotations] == [2, 6, 10, 14, 18]
