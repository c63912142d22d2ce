"""Stimulation in closed loop with the simulated user, whose EEG carries its artefact and a twitch's rebound."""

import pytest

from edge.control.faults import Fault
from edge.control.modes import Mode
from edge.sim.bench import Bench
from edge.sim.user import SimulatedUser
from tests.boxes import armed_bench, config_text, currents_of, go_to, kinds_of, standing
from tests.calibrated import calibrated_profile


def at_rate(rate_hz):
    """The four-phase grasp at another rate."""
    return (
        config_text("mine", "p24")
        + f"""
[programs.mine]
rate_hz = {rate_hz}
phases = [
    {{ name = "rest", short = "open" }},
    {{ name = "open", channels = ["extensors"], short = "grasp" }},
    {{ name = "grasp", channels = ["finger_flexors", "thumb"], short = "rest" }},
]"""
    )


@pytest.mark.parametrize(("program", "phase", "rate_hz"), [("grasp", "grasp", 25), ("palmar_lateral", "palmar", 40)])
def test_an_hour_of_holding_never_fires_and_the_user_can_let_go(program, phase, rate_hz):
    user = SimulatedUser(250, seed=rate_hz, stimulation_hz=rate_hz, artefact_db=20)
    bench = armed_bench(config_text(program, "p24", longest_hold_s=600), calibrated_profile(), user=user)
    for _ in range(8):
        go_to(bench, phase)
        assert not bench.run_until(lambda: bench.phase != phase, 450)
        assert bench.rig.stimulator.output() == currents_of(bench, phase)
        user.imagine(1.0)
        assert bench.run_until(lambda: bench.phase != phase, 3)
        bench.run(5)
    assert standing(bench) == ()


def test_the_rebound_after_a_twitch_is_seen_and_ignored():
    bench = armed_bench(config_text(threshold_db=13))
    for phase in ("open", "grasp", "release", "rest"):
        go_to(bench, phase)
        assert not bench.run_until(lambda phase=phase: bench.phase != phase, 6)
    assert {"acted": False, "reason": "too soon after a ramp or arming"} in kinds_of(bench, "short")


def checked(rate_hz, profile, artefact_db=20):
    user = SimulatedUser(250, seed=3, stimulation_hz=rate_hz, artefact_db=artefact_db)
    bench = Bench(at_rate(rate_hz), profile=profile, user=user)
    run_check(bench)
    return bench


def run_check(bench):
    bench.ask("stim_check")
    assert bench.arm()
    assert bench.run_until(lambda: bench.mode is Mode.DISARMED, 60)
    bench.run(0.1)


@pytest.mark.parametrize("rate_hz", [25, 40])
def test_the_check_passes_a_rate_clear_of_the_band(rate_hz):
    bench = checked(rate_hz, calibrated_profile())
    assert [check["passed"] for check in kinds_of(bench, "stim_check")] == [True]
    assert standing(bench) == ()
    assert bench.arm()


@pytest.mark.parametrize("calibrated", [True, False])
def test_the_papers_18_hz_is_warned_of_and_refused_until_a_check_passes(calibrated):
    bench = checked(18, calibrated_profile() if calibrated else None)
    assert [check["passed"] for check in kinds_of(bench, "stim_check")] == [False]
    assert standing(bench) == (Fault.SELF_TRIGGER, Fault.RATE_IN_BAND)
    assert not bench.arm()
    bench.rig.user._wave = []  # the leads have been moved apart
    run_check(bench)
    assert bench.arm()


def test_a_check_that_is_cut_short_gives_no_verdict():
    bench = Bench(at_rate(25), profile=calibrated_profile())
    bench.ask("stim_check")
    assert bench.arm()
    bench.run(20)
    bench.rig.press("arm")
    bench.run(3)
    assert bench.mode is Mode.DISARMED
    assert kinds_of(bench, "stim_check") == []
    assert bench.box.status()["trial"] == {"state": "none"}
