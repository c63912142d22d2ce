import numpy as np
import pytest

from edge.clinic.files.signal import Signal
from edge.dsp.words import FULL_SCALE, is_untrusted
from edge.errors import HardwareError, InputError
from edge.live.source import Habits
from tests.live.scripted import Played, Scripted, noise


def bunched(every_s):
    return lambda taken_s: np.ceil(taken_s / every_s + 1e-9) * every_s


def without(rows, lost):
    return np.setdiff1d(np.arange(len(rows)), lost)


@pytest.mark.parametrize("rate_hz", [125, 160, 250, 256, 499.7, 2000])
@pytest.mark.parametrize("offset_uv", [0, 40_000])
def test_the_words_are_those_of_a_replay(rate_hz, offset_uv):
    rows = noise(4, rate_hz, 3) + np.array([offset_uv, 0, 0])
    played = Played(Scripted(rows, rate_hz, arrive_s=bunched(0.037)), 4.2, channel="1-2+3")
    replayed = Signal(rows[:, 0] - rows[:, 1] / 2 - rows[:, 2] / 2, rate_hz, "").words(250)
    assert len(replayed) - 41 <= len(played.words) <= len(replayed)
    assert np.array_equal(played.words, replayed[: len(played.words)])
    assert not played.faults


def test_resampling_marks_all_that_a_gap_touches():
    rows = noise(4, 160)
    played = Played(Scripted(rows, 160, sent=without(rows, range(300, 310)), exact=True), 4.2)
    rows[300:310] = np.nan
    replayed = Signal(rows[:, 0], 160, "").words(250)[: len(played.words)]
    touched = is_untrusted(replayed)
    assert touched.sum() > 70
    assert np.array_equal(is_untrusted(played.words), touched)
    assert np.array_equal(played.words[~touched], replayed[~touched])


@pytest.mark.parametrize("lost", [[700], [255, 256], list(range(700, 760)), list(range(600, 1300))])
@pytest.mark.parametrize(
    "told_by",
    [
        {"counter": lambda n: n % 256, "stride": 1, "arrive_s": bunched(0.016)},
        {"counter": lambda n: 2 * n % 256, "stride": 2, "arrive_s": bunched(0.016)},
        {"exact": True, "arrive_s": bunched(0.1)},
    ],
)
def test_lost_packets_are_gaps_in_their_own_place(lost, told_by):
    rows = noise(8)
    played = Played(Scripted(rows, sent=without(rows, lost), **told_by), 8.2)
    rows[lost] = np.nan
    assert np.array_equal(played.rows, rows, equal_nan=True)
    assert np.flatnonzero(is_untrusted(played.words)).tolist() == (lost if len(lost) > 12 else [])  # or filled in
    assert played.feed.lost == len(lost)
    assert list(played.faults) == (["drdy_silent"] if len(lost) > 250 else ["samples_lost"] if len(lost) > 12 else [])


@pytest.mark.parametrize(
    ("counter", "gaps"), [(lambda n: n % 1000, [1500]), (lambda n: n % 200, []), (lambda n: n // 12, [])]
)
def test_an_unknown_counter_is_believed_only_if_it_counts_samples(counter, gaps):
    rows = noise(10)
    assert Played(Scripted(rows, sent=without(rows, [1500]), counter=counter, arrive_s=bunched(0.05)), 10).gaps == gaps


@pytest.mark.parametrize("true_hz", [244, 250, 256])
@pytest.mark.parametrize("every_s", [0.016, 0.48])
def test_bunches_and_an_oscillator_that_is_off_are_no_loss(true_hz, every_s):
    played = Played(Scripted(noise(21), true_hz=true_hz, arrive_s=bunched(every_s)), 20)
    assert (played.gaps, played.faults) == ([], {})


def test_a_sender_that_stalls_and_catches_up_loses_nothing():
    stalled = Scripted(noise(8), arrive_s=lambda t: np.where((t > 3) & (t < 3.6), 3.6, bunched(0.01)(t)))
    assert Played(stalled, 8).gaps == []


def test_a_loss_that_only_the_time_of_arrival_shows_is_counted():
    rows = noise(8)
    played = Played(Scripted(rows, sent=without(rows, range(800, 875)), arrive_s=bunched(0.02)), 8.2)
    assert len(played.gaps) == pytest.approx(75, abs=5)
    assert "samples_lost" in played.faults


@pytest.mark.parametrize(("true_hz", "fault"), [(125, "samples_lost"), (500, "stale_samples")])
def test_a_wrong_rate_is_a_fault_until_it_is_given(true_hz, fault):
    def source():
        return Scripted(noise(12, true_hz), true_hz=true_hz, arrive_s=bunched(0.02))

    assert Played(source(), 10).faults[fault][-1] > 9
    assert not Played(source(), 10, rate_hz=true_hz).faults


def test_a_stream_that_stops_is_a_fault_and_time_goes_on():
    played = Played(Scripted(noise(2)), 6)
    assert played.faults["drdy_silent"][0] == pytest.approx(3, abs=0.03)
    assert len(played.words) == pytest.approx(1250, abs=5)
    assert is_untrusted(played.words[500:]).all()


@pytest.mark.parametrize("told_by", [{"exact": True}, {"counter": lambda n: n % 256, "stride": 1}])
def test_a_backlog_is_not_acted_on_and_keeps_its_place(told_by):
    rows = noise(10)
    played = Played(Scripted(rows, **told_by, arrive_s=lambda t: np.where((t > 3) & (t < 7), 7, t)), 10.1)
    assert (played.gaps[0], played.gaps[-1]) == (751, pytest.approx(1500, abs=3))
    assert np.array_equal(played.rows[1510:], rows[1510:])
    assert played.faults["stale_samples"][-1] < 8.1


@pytest.mark.parametrize("loop_rows", [1, 10, 250, 2000])
def test_old_samples_with_new_stamps_are_a_fault(loop_rows):
    rows = noise(14)
    rows[:, 1] = 187_500  # an input with nothing on it
    rows[2250:] = np.resize(rows[2250 - loop_rows : 2250], (1250, 2))
    played = Played(Scripted(rows), 14)
    assert played.faults["stale_samples"][0] == pytest.approx(9.1, abs=0.03)
    assert is_untrusted(played.words[2275:]).all()


def test_a_packet_that_comes_twice_is_taken_once():
    rows = noise(2)
    twice = Scripted(rows, sent=np.sort(np.append(np.arange(500), 100)), counter=lambda n: n % 256, stride=1)
    assert np.array_equal(Played(twice, 2.1).rows, rows)


@pytest.mark.parametrize("stuck_uv", [187_500.0, -187_500.02])
def test_a_railed_electrode_is_a_fault_even_where_the_pair_hides_it(stuck_uv):
    rows = noise(3, channels=3) + np.sign(stuck_uv) * 150_000
    rows[250:, 1] = stuck_uv
    played = Played(Scripted(rows), 3, channel="1-2")
    assert list(played.faults) == ["clipping"]
    assert (np.abs(played.words[250:]) >= FULL_SCALE).all()


@pytest.mark.parametrize("push_rows", [128, 256])
@pytest.mark.parametrize("jitter_s", [0.002, 0.08])
def test_long_pushes_that_come_unevenly_are_no_loss(push_rows, jitter_s):
    """liblsl stamps a push's last sample with the time of the push, and counts back evenly from there."""
    pushes, within = np.divmod(np.arange(40 * 256), push_rows)
    pushed_s = ((np.arange(80) + 1) * push_rows / 250 + np.random.default_rng(0).uniform(0, jitter_s, 80))[pushes]
    source = Scripted(noise(40, 256), arrive_s=lambda _: pushed_s)
    source.stamp(pushed_s - (push_rows - 1 - within) / 250)
    played = Played(source, 40, poll_s=0.05)
    assert (played.gaps, played.faults) == ([], {})


@pytest.mark.parametrize("set_by_s", [-3600, -2, 2, 3600])
@pytest.mark.parametrize("told_by", [{}, {"counter": lambda n: n % 256, "stride": 1}])
def test_a_wall_clock_that_is_set_costs_nothing(set_by_s, told_by):
    source = Scripted(noise(8), arrive_s=bunched(0.016), **told_by)
    source.stamp(bunched(0.016)(np.arange(2000) / 250) + set_by_s * (np.arange(2000) > 801))
    played = Played(source, 8, poll_s=0.05)
    assert (played.gaps, played.faults) == ([], {})


def test_nanovolts_with_no_unit_are_refused_and_a_large_hum_is_not():
    def unstated(rows):
        source = Scripted(rows)
        source.habits = Habits(states_unit=False)
        return source

    with pytest.raises(InputError, match="--unit nV"):
        Played(unstated(noise(1) * 500), 0.5)
    assert not Played(unstated(noise(1) + 3000 * np.sin(2 * np.pi * 50 * np.arange(250) / 250)[:, None]), 0.5).faults


def test_one_flat_input_is_a_fault():
    rows = noise(3)
    rows[250:, 0] = 0
    assert list(Played(Scripted(rows), 3).faults) == ["stale_samples"]


def test_a_wide_amplifiers_offset_does_not_clip():
    played = Played(Scripted(noise(2) + 400_000), 2)
    assert not played.faults
    assert np.abs(played.words).max() < 5000


@pytest.mark.parametrize(
    ("names", "channel"), [((), "ch1"), (("C1", "cz", "C2"), "cz-C1+C2"), (("FCz", "Cz"), "Cz-FCz"), (("Pz",), "Pz")]
)
def test_the_channel_is_over_the_feet_unless_one_is_given(names, channel):
    played = Played(Scripted(noise(1, channels=4)), 0.5, names=names)
    assert (played.feed.channel_name, played.rows.shape[1]) == (channel, len(names) or 4)


@pytest.mark.parametrize(
    ("rows", "choices", "words"),
    [
        (noise(1) * 1e-6, {}, "--unit"),
        (noise(1), {"rate_hz": 50}, "--rate"),
        (noise(1), {"rate_hz": float("nan")}, "--rate"),
        (noise(1), {"names": ("O1", "O2")}, "no Cz.*1 O1, 2 O2"),
        (noise(1), {"names": ("Cz", "cz")}, "different names"),
        (noise(1), {"names": ("a", "b", "c")}, "has 2 inputs"),
        (noise(1), {"channel": "Cz"}, "no channel 'Cz'"),
    ],
)
def test_bad_choices_name_their_mend(rows, choices, words):
    with pytest.raises(InputError, match=words):
        Played(Scripted(rows), 1, **choices)


def test_a_source_that_never_sends_gets_its_mend():
    with pytest.raises(HardwareError, match=r"sends no samples\. Plug it in"):
        Played(Scripted(noise(1), arrive_s=lambda t: t + 99), 1)
