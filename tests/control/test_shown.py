"""Whatever asks something different of the caregiver must look or sound different."""

import re
from collections import defaultdict
from itertools import product
from pathlib import Path

from edge.admin.card import REPEATING, card
from edge.control.faults import TABLE, TELL, WARNINGS, Effect, Fault
from edge.control.shown import LIGHTS, shown
from edge.control.signals import SILENT
from edge.control.states import CUED, LIVE, State

NO_FAULT_SHOWN = CUED | {State.TRIAL_OFFERED, State.TRIAL_ARMING, State.TRIAL}


def asked(state, fault, relaxing_soon, calling):
    if relaxing_soon:
        return "take the object"
    if calling:
        return "go to the user"
    row = TABLE.get(fault)
    if row is None or state in NO_FAULT_SHOWN or (state is State.QUIET_TEST and row.effect <= Effect.BLOCK):
        return LIGHTS[state][1]
    if row.remedy is TELL:
        return LIGHTS[state][1], TELL.action
    return row.remedy.action, "leave Arm alone" if state in LIVE else "then press Arm", row.effect is Effect.NOTICE


def lit(pattern):
    """Each 10 ms of one period, from its longest dark or lit stretch, so that a shifted pattern counts as the same."""
    levels = "".join(str(1 - index % 2) * (ms // 10) for index, ms in enumerate(pattern.steps_ms))
    return min(
        levels[shift:] + levels[:shift]
        for shift in range(0, len(levels))
        if levels[shift] != levels[shift - 1] or not shift
    )


def test_no_two_requests_look_and_sound_the_same():
    requests, seen = defaultdict(set), {}
    for situation in product(State, [None, *Fault], [False, True], [False, True]):
        if situation[0] in LIVE and situation[1] and TABLE[situation[1]].effect is Effect.STOP:
            continue  # such a fault has left that state
        signals = tuple(seen.get(p) or seen.setdefault(p, lit(p)) for p in shown(*situation))
        requests[signals].add(asked(*situation))
    assert [found for found in requests.values() if len(found) > 1] == []


def test_the_card_explains_every_light_and_repeating_sound():
    for state, fault in product(State, set(Fault) - WARNINGS):
        light, sound = shown(state, fault, False, False)
        assert f"| {light.words.removesuffix(' gaps')} |" in card()
        assert sound is SILENT or sound in REPEATING


def test_the_manual_gives_each_fault_its_effect():
    section = (Path(__file__).parents[2] / "docs/safety.md").read_text(encoding="utf-8").split("## Faults")[1]
    rows = re.findall(r"(?m)^\| (Stop|Ramp down|Block|Notice)\b[^|]*\|([^|]*)\|", section.split("\n## ")[0])
    told = {name: effect for effect, names in rows for name in re.findall(r"`(\w+)`", names)}
    assert told == {fault: row.effect.name.replace("_", " ").capitalize() for fault, row in TABLE.items()}
