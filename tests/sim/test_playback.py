import pytest

from edge.control.values import Symbol
from edge.sim.playback import play_commands


@pytest.mark.parametrize(
    ("program", "phases"),
    [
        ("grasp", ["open", "open", "grasp"]),
        ("lateral", ["open", "open", "fingers"]),
        ("hand_elbow", ["flexed", "flexed", "open_flexed"]),
        ("palmar_lateral", ["lateral", "lateral", "open"]),
        ("grab_place", ["grab", "holding", "place"]),
    ],
)
def test_every_program_plays(program, phases):
    steps = play_commands(program, [Symbol.LONG, None, Symbol.SHORT])
    assert [step.phase for step in steps] == phases
    assert steps[0].output_ma
