"""Plays commands through a program into an emulated stimulator. No real device can be reached from here."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from edge.calibration.presets import published_profile
from edge.control.values import Symbol
from edge.errors import BrainswitchError
from edge.sim.bench import Bench
from edge.sim.setups import config_text_for

_WATCH_S = 0.8  # past the ramp, and inside the shortest timed phase
_GAP_S = 3.2  # timed phases run out before the next command


class Step(NamedTuple):
    symbol: Symbol | None
    phase: str
    output_ma: dict[str, float]  # once the ramp is over


def play_commands(program: str, commands: Sequence[Symbol | None]) -> list[Step]:
    """Each command is a press of an accessibility switch; None is a pause."""
    text = config_text_for(program, "p24", short_switch=2, long_switch=3, longest_hold_s=600)
    deaf = published_profile(threshold_db=100)
    deaf = replace(deaf, switch=replace(deaf.switch, long_frames=100))  # a program that needs long must still arm
    with Bench(text, profile=deaf) as bench:
        if not bench.arm():
            raise BrainswitchError(f"The emulated box did not arm for the program {program!r}. Please report this.")
        config, steps = bench.config, []
        watch_s = _WATCH_S + max(max(phase.delays_s.values(), default=0) for phase in config.program.phases)
        for symbol in commands:
            if symbol is not None:
                bench.rig.push(2 if symbol is Symbol.SHORT else 3)
            bench.run(watch_s)
            output = bench.rig.stimulator.output()
            named = {name: output[c.number] for name, c in config.used_channels.items() if c.number in output}
            steps.append(Step(symbol, bench.phase, named))
            bench.run(_GAP_S)
        return steps
