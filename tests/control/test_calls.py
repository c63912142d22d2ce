import pytest

from edge.control.calls import BurstRun
from edge.control.values import Symbol

BOTH, SINGLE = frozenset(Symbol), frozenset({Symbol.SHORT})


def run_of(bursts):
    run = BurstRun(1)
    for at_s, symbol in bursts.items():
        run.add(Symbol(symbol), at_s)
    return run


@pytest.mark.parametrize(
    ("bursts", "known", "count"),
    [
        ({0: "long", 7: "long", 14: "long"}, BOTH, 3),
        ({0: "long", 7: "long", 10: "short", 14: "long"}, BOTH, 0),
        ({0: "long", 14: "long", 28: "long"}, BOTH, 0),
        (dict.fromkeys(range(0, 25, 5), "short"), BOTH, 0),
        (dict.fromkeys(range(0, 28, 9), "short"), SINGLE, 4),
        (dict.fromkeys(range(0, 70, 16), "short"), SINGLE, 0),
    ],
)
def test_which_runs_call(bursts, known, count):
    run = run_of(bursts)
    assert run.calling(known) == count
    assert run.calling(known) == 0


def test_unlocking_takes_two_shorts_of_three_in_half_a_minute():
    assert run_of({0: "short", 10: "long", 29: "short"}).unlock(BOTH, 29)
    assert not run_of({0: "short", 20: "short", 31: "short"}).unlock(BOTH, 31)
    assert not run_of({0: "long", 7: "short", 14: "long"}).unlock(BOTH, 14)


def test_with_one_kind_of_burst_it_waits_to_see_that_no_call_is_meant():
    run = run_of(dict.fromkeys((0, 6, 12), "short"))
    assert [run.unlock(SINGLE, at_s) for at_s in (12, 22, 23)] == [False, False, True]
