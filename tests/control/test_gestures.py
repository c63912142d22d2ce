import pytest

from edge.control.gestures import Gestures


def gestures_of(*spans_ms, down=False, gestures=None):
    """The spans alternate, up and down. DOWN is left out."""
    gestures, now_ms, seen = gestures or Gestures(), 0, []
    for span_ms in spans_ms:
        seen += [gestures.step(down, at_ms) for at_ms in range(now_ms, now_ms + span_ms, 20)]
        now_ms, down = now_ms + span_ms, not down
    return [gesture for gesture in seen if gesture not in (None, "down")]


@pytest.mark.parametrize(
    ("spans_ms", "expected"),
    [
        ((100, 200, 1000), ["press"]),
        ((100, 2900, 1000), ["press"]),
        ((100, 3100, 1000), ["hold"]),
        ((100, 200, 300, 200, 1000), ["press", "press", "double"]),
        ((100, 200, 700, 200, 1000), ["press", "press"]),
        ((100, *[200] * 5, 1000), ["press"] * 3 + ["triple"]),
        ((100, *[200] * 7, 1000), ["press"] * 4 + ["quadruple"]),
    ],
)
def test_gestures(spans_ms, expected):
    assert gestures_of(*spans_ms) == expected


def test_a_button_down_at_power_on_does_nothing_but_become_stuck():
    assert gestures_of(500, 1000, down=True) == []
    gestures = Gestures()
    assert gestures_of(15_100, down=True, gestures=gestures) == []
    assert gestures.stuck
