"""The random campaigns, and proof that they find the faults that they are there for."""

import pytest

from edge.control import states
from edge.control.controller import Controller
from edge.control.states import Cause, State
from edge.service.loop import stim_check
from edge.service.loop.in_step import InStep
from edge.service.loop.trial_runner import TrialRunner
from tests.boxes import KINDS
from tests.faults.campaign import Campaign

BOXES, SEQUENCES = 50, 100  # the sequences of one box follow on from each other
DAYS, SPELLS = 25, 14
MOMENTS = {
    "arm": 10,
    "switch": 25,
    "burst": 10,
    "stop_button": 8,
    "stall": 6,
    "break_amplifier": 1.5,
    "spoil_signal": 3,
    "break_stimulator": 3,
    "spoil_supply_or_disk": 4,
    "kill_recorder": 1,
    "calibrate_button": 3,
    "linger": 1,
    "mend": 5,
}
UPSETS = {
    "spoil_signal": 4,
    "swamp": 2,
    "stop_button": 2,
    "stall": 1,
    "kill_recorder": 1,
    "power_cycle": 1,
    "nothing": 1,
}
SET_UP = {"trial": 4, "check": 1.5, "recalibrate": 0.5, "change_config": 1.5, "power_cycle": 1, "nothing": 4}


@pytest.mark.parametrize("seed", range(BOXES))
def test_no_sequence_passes_a_limit_or_resumes_unarmed(seed):
    campaign, stimulated = Campaign(seed, 5, "enable_resets"), 0
    for _ in range(SEQUENCES):
        campaign.stimulated = False
        if campaign.rng.random() < 0.8:
            campaign.get_going()
            campaign.switch()
        campaign.play(MOMENTS, campaign.rng.randint(3, 7))
        stimulated += campaign.stimulated
    campaign.assert_no_violation()
    assert stimulated >= SEQUENCES // 4, "the sequences hardly reach stimulation, so they show little"


def live_a_day(seed, state_dir):
    """Set-up steps, then bursts, then an upset, and then the user wants to let go."""
    campaign, stimulated = Campaign(seed, 60, "by_hand" if seed % 15 < 10 else "step_round", state_dir), 0
    with campaign.bench:
        for _ in range(SPELLS):
            campaign.stimulated = False
            campaign.play(SET_UP, 1)
            campaign.get_going()
            for _ in range(campaign.rng.randint(1, 2)):
                campaign.wait(4.5)
                campaign.rig.press("short")
            campaign.wait(3)
            stimulated += campaign.stimulated
            campaign.play(UPSETS, 1)
            campaign.let_go()
        campaign.assert_no_violation()
    return stimulated


@pytest.mark.parametrize("seed", range(DAYS))
def test_no_day_traps_the_hand_or_gives_what_nobody_asked_for(seed, tmp_path):
    assert live_a_day(seed, tmp_path)


def put_back(fault, patch):
    if fault == "the user cannot let go":
        patch.setattr(Controller, "_has_a_way", lambda _: True)
    elif fault == "more current than was last asked for":
        patch.setitem(states.TRANSITIONS[State.TRIAL_LAPSED], Cause.ARM, State.ARMING)
    elif fault == "more current":
        patch.setattr(TrialRunner, "_given_ma", lambda _self, _channel, current_ma: current_ma)
    elif fault == "not the logged phase|not at rest":
        patch.setattr(InStep, "in_doubt", False)
    else:
        patch.setattr(stim_check, "set_up_of", lambda _config, _profile: {})


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("the user cannot let go", "p24"),
        ("more current than was last asked for", "p24"),
        ("more current", "lines"),
        ("not the logged phase|not at rest", "trigger"),
        ("armed without a pass", "rehamove3"),
    ],
)
def test_an_old_fault_that_is_put_back_is_found(fault, kind, monkeypatch, tmp_path):
    put_back(fault, monkeypatch)
    with pytest.raises(AssertionError, match=fault):  # noqa: PT012
        for seed in range(KINDS.index(kind), DAYS, len(KINDS)):
            live_a_day(seed, tmp_path / str(seed))
