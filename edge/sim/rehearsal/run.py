"""Checks a script against its config, sets the bench up, and plays it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from edge.config.reader import parse_config
from edge.config.schema import Config
from edge.control.faults import Fault
from edge.control.profile import Profile
from edge.errors import BrainswitchError, InputError
from edge.remote.client import STAND_INS
from edge.service.usable import require_usable
from edge.sim.bench import Bench
from edge.sim.clock import VirtualClock
from edge.sim.rehearsal.recordings import with_recordings
from edge.sim.rehearsal.script import Step, command_words, mistake_at
from edge.sim.rehearsal.settings import with_setting
from edge.sim.rehearsal.stage import Stage
from edge.sim.rehearsal.timeline import Timeline
from edge.sim.rig import Rig, simulated_user
from edge.storage.lock import sole_use_of
from edge.storage.profiles import ProfileStore

SHIPPED = Path(__file__).with_name("scripts")


class CommandLine(Protocol):
    def check(self, words: list[str]) -> None:
        """Raises InputError for a command that a rehearsal cannot run."""

    def run(self, words: list[str]) -> str: ...


def rehearse(
    name: str,
    steps: list[Step],
    config_text: str,
    state_dir: Path,
    commands: CommandLine,
    say: Callable[[str], None],
    *,
    profile: Profile | None = None,
    seed: int = 0,
    as_json: bool = False,
) -> int:
    """Returns how many checks failed."""
    leading = next((index for index, step in enumerate(steps) if step.words[0] != "set"), len(steps))
    config_text = _config_after(name, steps[:leading], config_text)
    steps, config = steps[leading:], parse_config(config_text)
    _check(name, steps, config_text, commands)
    steps = with_recordings(name, steps, config.amplifier.rate_hz)
    if profile:
        require_usable(profile, config)
    timeline = Timeline(say, {channel.number: name for name, channel in config.used_channels.items()})
    with sole_use_of(state_dir):
        if profile and ProfileStore(state_dir).load().profile != profile:
            ProfileStore(state_dir).save(profile)  # so that it outlives a power cycle
        with Bench(config_text, user=simulated_user(config, seed), state_dir=state_dir) as bench:
            emit = (lambda line: say(json.dumps(line))) if as_json else timeline.add
            stage = Stage(bench, emit, lambda text: commands.run(command_words(text)))
            STAND_INS[state_dir] = bench.ask
            try:
                stage.play(steps)
            finally:
                del STAND_INS[state_dir]
                timeline.close()
    return stage.failures


def _config_after(name: str, sets: list[Step], config_text: str) -> str:
    """Only the last of a run of `set` steps need leave a good config."""
    for step in sets:
        try:
            config_text = with_setting(config_text, *step.words[1:])
            if step is sets[-1]:
                parse_config(config_text, "With the `set` steps so far")
        except InputError as mistake:
            raise mistake_at(name, step, str(mistake)) from None
    return config_text


def _check(name: str, steps: list[Step], config_text: str, commands: CommandLine) -> None:
    """Try what depends on the config on a spare rig."""
    rig, sets, seen = Rig(parse_config(config_text), VirtualClock()), [], set[object]()
    for step in steps:
        if step.words[0] == "set":
            sets.append(step)
        elif step.words[0] == "power-cycle" and sets:
            config_text = _config_after(name, sets, config_text)
            rig, sets, seen = Rig(parse_config(config_text), VirtualClock()), [], set()
        elif step.words not in seen:
            seen.add(step.words)
            try:
                _try(step, rig, commands)
            except (BrainswitchError, ValueError) as mistake:
                raise mistake_at(name, step, str(mistake)) from None
    if sets:
        raise mistake_at(name, sets[-1], "The box reads its config as it starts. Put `power-cycle` after this.")


def _try(step: Step, rig: Rig, commands: CommandLine) -> None:
    match step.words:
        case (("lift" | "seat"), lead) | ("impedance", _, lead):
            rig.on_head("seat", lead)
        case ("switch", symbol) | ("hold", symbol, _):
            rig.hold(symbol, 1.0)
        case "break", part if Fault(f"stimulator_{part}") not in rig.stimulator.faults:
            raise ValueError("This kind of stimulator cannot report that. Take the step out.")
        case "do", text:
            commands.check(command_words(text))
        case ("expect", condition) | ("wait", _, _, condition):
            _try_condition(condition, rig.config)


def _try_condition(condition: tuple[str, ...], config: Config) -> None:
    if condition[0] == "nurse" and config.pins.nurse_call is None:
        raise ValueError("This config has no nurse-call line. Set `pins.nurse_call`.")
    known = {"on": list(config.used_channels), "phase": [phase.name for phase in config.program.phases]}
    if condition[0] in known and not set(condition[1].split()) <= set(known[condition[0]]):
        raise ValueError(f"This program has no such name. Use: {', '.join(known[condition[0]])}.")
