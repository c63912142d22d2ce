import math

import pytest

from edge.control import gate
from edge.control.program import Channel
from edge.control.values import OFF, Pulse, Stimulation

RATE_HZ = 250
LIMITS = {"max_current_ma": 10, "max_width_us": 400, "max_rate_hz": 50, "max_slope_ma_per_s": 500}


def new_gate(longest_on_s=2):
    return gate.Gate([Channel(1, **LIMITS), Channel(3, **LIMITS)], RATE_HZ, longest_on_s)


def on(current_ma=5.0, width_us=300, rate_hz=25.0, channels=(1,)):
    return Stimulation(1, rate_hz, tuple(Pulse(channel, current_ma, width_us) for channel in channels))


@pytest.mark.parametrize("armed", [True, False])
def test_off_always_passes(armed):
    assert new_gate().refusal(OFF, 0, armed) is None


@pytest.mark.parametrize("command", [on(), Stimulation(1, 25.0, ())])
def test_nothing_else_passes_unarmed(command):
    subject = new_gate()
    assert subject.refusal(command, 5, armed=True) is None
    assert subject.refusal(command, 6, armed=False) == "the box is not armed"


@pytest.mark.parametrize(
    ("name", "quantity", "inside", "outside"),
    [
        ("current_ma", "current", [0.01, 9.99, 10], [10.01, 0, -1, math.nan, math.inf]),
        ("width_us", "width", [1, 399, 400], [401, 0, -300]),
        ("rate_hz", "rate", [0.1, 49.9, 50], [50.1, 0, -25, math.nan]),
    ],
)
def test_each_ceiling_at_its_boundary(name, quantity, inside, outside):
    assert [new_gate().refusal(on(**{name: value}), 5, True) for value in inside] == [None] * len(inside)
    refused = f"channel 1: the {quantity} is outside its limit"
    assert [new_gate().refusal(on(**{name: value}), 5, True) for value in outside] == [refused] * len(outside)


def test_channels_must_be_known_and_listed_once_in_order():
    assert new_gate().refusal(on(channels=(1, 3)), 5, True) is None
    for channels in [(2,), (1, 2), (1, 1), (3, 1)]:
        assert "not set up, repeated or out of order" in new_gate().refusal(on(channels=channels), 5, True)


@pytest.mark.parametrize(("to_ma", "passes"), [(5.9, True), (6 + 1e-6, True), (6.001, False), (1, True)])
def test_slope_counts_from_the_last_change(to_ma, passes):
    subject = new_gate()
    assert subject.refusal(on(4), 5, True) is None
    assert subject.refusal(on(4), 5, True) is None
    assert (subject.refusal(on(to_ma), 6, True) is None) == passes  # 4 ms at 500 mA/s is 2 mA


def test_a_long_plateau_buys_no_jump():
    subject = gate.Gate([Channel(1)], RATE_HZ, 60)
    assert subject.refusal(on(2), 5, True) is None
    assert subject.refusal(on(2), 1000, True) is None
    assert "slope" in subject.refusal(on(4.1), 1001, True)


def test_one_channel_gives_no_credit_to_another():
    subject = new_gate()
    assert subject.refusal(on(8), 5, True) is None
    assert "channel 3: the slope" in subject.refusal(on(8, channels=(1, 3)), 6, True)


def test_after_a_refusal_the_current_starts_from_zero():
    subject = new_gate()
    assert subject.refusal(on(8), 5, True) is None
    assert subject.refusal(on(11), 10, True)
    assert "slope" in subject.refusal(on(8), 11, True)


def test_longest_on_time_runs_through_changes_and_restarts_after_off():
    subject = new_gate(longest_on_s=2)
    assert subject.refusal(on(5), 10, True) is None
    assert subject.refusal(on(4), 300, True) is None
    assert subject.refusal(on(4), 510, True) is None
    assert subject.refusal(on(4), 511, True) == "channel 1 has been on for too long"
    assert subject.refusal(on(4), 520, True) is None
