import numpy as np
import pytest
from msgspec.structs import replace

from edge.control.detector import Frames, run_switch
from edge.control.profile import RhythmSettings, SwitchSettings
from edge.control.switch import LONG, SHORT

PULSE_WIDTH = SwitchSettings(
    threshold_mdb=10, release_mdb=5, short_frames=3, long_frames=8, refractory_frames=12, rearm_frames=2, dip_frames=1
)
SINGLE = replace(PULSE_WIDTH, long_frames=0)
RHYTHM = RhythmSettings(
    store_mdb=30,
    fill_mdb=10,
    drain_mdb=10,
    ongoing_mdb=25,
    proof_mdb=15,
    firm_mdb=25,
    lasting_mdb=10,
    patience_frames=6,
    calm_mdb=100,
    memory_frames=10,
    most_raise_mdb=8,
)
WAXING = replace(PULSE_WIDTH, release_mdb=10, long_frames=10, area_mdb=20, cap_mdb=5, rhythm=RHYTHM)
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


@pytest.mark.parametrize(
    ("picture", "expected"),
    [
        ("..##......", []),
        ("..####......", [(9, SHORT)]),
        ("..?????......", []),
        ("..####...#####......", [(11, LONG)]),
        ("..####....##......", [(9, SHORT)]),
        ("..#..####......", [(12, SHORT)]),
        ("..#######..#......", [(14, SHORT)]),
        ("..###x......", []),
        (".." + "?" * 25 + "#" * 12 + "......", []),
    ],
)
def test_a_rhythm_is_held_through_dips_as_long_as_its_store_lasts(picture, expected):
    assert decisions(WAXING, picture) == expected


@pytest.mark.parametrize(("firm_mdb", "at"), [(20, 4), (25, 7)])
def test_a_single_switch_waits_for_firm_evidence_but_not_for_long(firm_mdb, at):
    single = replace(WAXING, long_frames=0, rhythm=replace(RHYTHM, firm_mdb=firm_mdb))
    assert decisions(single, ".." + "#" * 30) == [(at, SHORT)]


@pytest.mark.parametrize(("before", "fires"), [("." * 30, True), ("-" * 30, False), ("-" * 30 + "." * 30, True)])
def test_restless_eeg_raises_the_proof_for_a_while(before, fires):
    wary = replace(WAXING, rhythm=replace(RHYTHM, calm_mdb=0))
    assert bool(decisions(wary, before + "####......")) == fires


def test_long_attempts_that_fail_do_not_raise_the_proof():
    wary = replace(WAXING, long_frames=30, rhythm=replace(RHYTHM, calm_mdb=0, proof_mdb=21, memory_frames=40))
    scores = np.array(([0] * 5 + [20] * 20) * 4 + [0] * 5 + [22] * 4 + [0] * 5, np.int32)
    symbols = run_switch(wary, Frames(scores, scores, scores < 0, scores[:, None]))
    assert np.flatnonzero(symbols).tolist() == [112]
