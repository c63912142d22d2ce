import numpy as np
import pytest
from msgspec.structs import replace

from edge.control.detector import Frames, run_switch
from edge.control.profile import SwitchSettings
from edge.control.switch import LONG, SHORT

PULSE_WIDTH = SwitchSettings(
    threshold_mdb=10, release_mdb=5, short_frames=3, long_frames=8, refractory_frames=12, rearm_frames=2, dip_frames=1
)
SINGLE = replace(PULSE_WIDTH, long_frames=0)
# rest, between the two levels, burst, burst with no evidence, vetoed burst
SCORES = {".": 0, "-": 7, "#": 20, "?": 20, "x": 20}


def decisions(settings, picture):
    scores = np.array([SCORES[mark] for mark in picture], np.int32)
    marks = np.array(list(picture))
    symbols = run_switch(settings, Frames(scores, scores * (marks != "?"), marks == "x", scores[:, None]))
    return [(int(i), int(symbols[i])) for i in np.flatnonzero(symbols)]


@pytest.mark.parametrize(
    ("picture", "expected"),
    [
        ("..##....", []),
        ("..###....", [(6, SHORT)]),
        ("..#######....", [(10, SHORT)]),
        ("..########....", [(9, LONG)]),
        (".." + "#" * 60 + "....", [(9, LONG)]),
        ("..--------....", []),
        ("..#--....", [(6, SHORT)]),
        ("..####.###....", [(9, LONG)]),
        ("..####..###....", [(7, SHORT)]),
        ("#####....", []),
        ("..####x....", []),
        ("..x#########....", []),
        ("..x..###..", [(9, SHORT)]),
        ("..###.........#######....", [(6, SHORT)]),
        ("..###.............###..", [(6, SHORT), (22, SHORT)]),
    ],
)
def test_the_pulse_width_switch(picture, expected):
    assert decisions(PULSE_WIDTH, picture) == expected


@pytest.mark.parametrize(
    ("picture", "expected"),
    [
        ("..##....", []),
        ("..###....", [(4, SHORT)]),
        (".." + "#" * 60 + "..", [(4, SHORT)]),
        (".." + "######." * 9, [(4, SHORT)]),
        (".." + "####----" * 9, [(4, SHORT)]),
        (".." + "#" * 20 + "..###", [(4, SHORT), (26, SHORT)]),
    ],
)
def test_the_single_switch(picture, expected):
    assert decisions(SINGLE, picture) == expected


@pytest.mark.parametrize(
    ("picture", "expected"),
    [
        ("..?????..", []),
        ("..###..", []),
        ("..####..", [(7, SHORT)]),
        ("..??####..", [(9, SHORT)]),
        ("..####??..", [(9, SHORT)]),
        (".." + "?" * 20 + "####..", []),
    ],
)
def test_a_burst_must_prove_itself_and_no_frame_counts_beyond_the_cap(picture, expected):
    assert decisions(replace(PULSE_WIDTH, area_mdb=20, cap_mdb=5), picture) == expected
