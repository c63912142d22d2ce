"""Stimulation in closed loop with the simulated user, whose EEG carries its artefact and a twitch's rebound."""

import pytest

from edge.control.faults import Fault
from edge.control.modes import Mode
from edge.errors import InputError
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
    bench = armed_bench(
        config_text(program, "p24", longest_hold_s=600, on_min_per_hour=60), calibrated_profile(), user=user
    )
    for _ in range(8):
        go_to(bench, phase)
        assert not bench.run_until(lambda: bench.phase != phase, 450)
        assert bench.rig.stimulator.output() == currents_of(bench, phase)
        user.imagine(3.0)
        assert bench.run_until(lambda: bench.phase != phase, 5)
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
    bench.run(1.5)


@pytest.mark.parametrize("rate_hz", [25, 40])
def test_the_check_passes_a_rate_clear_of_the_band(rate_hz):
    bench = checked(rate_hz, calibrated_profile())
    assert [check["passed"] for check in kinds_of(bench, "stim_check")] == [True]
    assert standing(bench) == ()
    assert bench.arm()


@pytest.mark.parametrize("calibrated", [True, False])
def test_the_papers_18_hz_bars_arming_and_no_check_changes_that(calibrated):
    bench = Bench(at_rate(18), profile=calibrated_profile() if calibrated else None)
    assert standing(bench) == (Fault.RATE_IN_BAND,)
    assert not bench.arm()
    with pytest.raises(InputError, match="no check can be run"):
        bench.ask("stim_check")


def test_a_leak_that_raises_no_fault_fails_the_check_until_the_leads_are_moved_apart():
    bench = checked(25, None, artefact_db=30)
    assert [check["passed"] for check in kinds_of(bench, "stim_check")] == [False]
    assert standing(bench) == (Fault.SELF_TRIGGER,)
    assert not bench.arm()
    bench.rig.user.change(artefact_db=None)
    run_check(bench)
    assert bench.arm()
