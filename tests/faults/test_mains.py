"""The whole box under loud mains hum whose size wanders, with stimulation running. Every signal is synthetic."""

from functools import cache

import pytest

from edge.control.modes import Mode
from edge.sim.bench import Bench
from edge.sim.user import SimulatedUser
from tests.boxes import config_text, kinds_of, standing

PROGRAMS = {25: "grasp", 40: "palmar_lateral"}  # by the rate of stimulation


def bench_with(rate_hz, stimulation_hz, profile=None):
    text = config_text(PROGRAMS[stimulation_hz], "p24", longest_hold_s=600)
    assert text.count("rate_hz = 250") == 1
    user = SimulatedUser(rate_hz, seed=3, stimulation_hz=stimulation_hz, burst_db=18, artefact_db=20)
    return Bench(text.replace("rate_hz = 250", f"rate_hz = {rate_hz}"), profile=profile, user=user)


@cache
def calibrated(rate_hz):
    bench = bench_with(rate_hz, 25)
    bench.rig.amplifier.set_mains(60, 1300, 30)
    assert bench.exercise("calibrate")
    assert bench.box.calibration.is_own
    return bench.box.calibration.profile


def humming(mains_hz, stimulation_hz, rate_hz=250):
    bench = bench_with(rate_hz, stimulation_hz, calibrated(rate_hz))
    bench.rig.amplifier.set_mains(mains_hz, 1300, 30)
    bench.run(5)
    return bench


def grasp(bench):
    """Arms, and closes the hand with the user's own bursts. Returns the phase."""
    assert bench.arm()
    while "finger_flexors" not in {name for name, given_ma in bench.box.status()["currents_ma"].items() if given_ma}:
        bench.run(4)
        before = bench.phase
        bench.rig.user.imagine(1.5)
        assert bench.run_until(lambda before=before: bench.phase != before, 4)
        bench.run(3)
    bench.events.clear()
    return bench.phase


@pytest.mark.parametrize("stimulation_hz", [25, 40])
@pytest.mark.parametrize(("mains_hz", "rate_hz"), [(50, 250), (60, 250), (60, 500)])
def test_the_check_passes_and_under_2_percent_of_a_grasp_is_refused(mains_hz, rate_hz, stimulation_hz):
    bench = humming(mains_hz, stimulation_hz, rate_hz)
    bench.ask("stim_check")
    assert bench.arm()
    assert bench.run_until(lambda: bench.mode is Mode.DISARMED, 120)
    bench.run(2)
    assert [check["passed"] for check in kinds_of(bench, "stim_check")] == [True]

    phase = grasp(bench)
    refused = 0
    for _ in range(600):
        bench.run(0.1)
        refused += bool(bench.box.source.doubt() or standing(bench) or bench.box.status()["vetoed"])
    assert refused / 600 < 0.02
    assert bench.phase == phase
    bench.rig.user.imagine(1.5)
    assert bench.run_until(lambda: bench.phase != phase, 5)


@pytest.mark.parametrize("lead", ["Cz", "C1", "REF", "BIAS"])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_a_lead_lifted_in_a_grasp_is_still_named_and_the_hand_relaxes(mains_hz, lead):
    bench = humming(mains_hz, 25)
    grasp(bench)
    bench.rig.amplifier.lift(lead)
    assert bench.run_until(lambda: bench.box.status()["leads_off"] == (lead,), 3)
    assert bench.run_until(lambda: not bench.rig.stimulator.output(), 12)
    assert not any(burst["acted"] for burst in kinds_of(bench, "short"))
