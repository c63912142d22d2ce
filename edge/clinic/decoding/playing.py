"""Turns decoded classes into a program's commands, as Márquez-Chin et al. did."""

from collections.abc import Callable, Mapping, Sequence

import msgspec

from edge.clinic.decoding.study import Study
from edge.control.values import Symbol
from edge.errors import InputError
from edge.storage.event_text import printable

Player = Callable[[Sequence[Symbol | None]], Sequence[tuple[Symbol | None, str, dict[str, float]]]]


class Played(msgspec.Struct, frozen=True):
    cued: str
    decoded: str
    command: Symbol | None
    right: bool  # the command is the one that the cued class stands for
    phase: str
    output_ma: dict[str, float]


def choose_commands(classes: Sequence[str], short: str | None, long: str | None) -> dict[str, Symbol]:
    """Unless told otherwise, the first class is short and the second long. Any other does nothing."""
    if short is None and long is None:
        return dict(zip(classes, Symbol, strict=False))
    given = {symbol: printable(label) for symbol, label in zip(Symbol, (short, long), strict=True) if label is not None}
    for symbol, label in given.items():
        if label not in classes:
            raise InputError(f"--{symbol} {label} is not among the cues. Give one of: {', '.join(classes)}.")
    if short == long:
        raise InputError("--short and --long name the same class. Give each its own.")
    return {label: symbol for symbol, label in given.items()}


def play(study: Study, commands: Mapping[str, Symbol], player: Player) -> list[Played]:
    """The best decoder's answers to trials that it was not fitted to, in the order of recording.

    For each command, the player gives it back with the phase and the output that followed.
    """
    decoded = study.winner.decoded
    steps = player([commands.get(label) for label in decoded])
    return [
        Played(cued, answer, symbol, symbol == commands.get(cued), phase, output_ma)
        for cued, answer, (symbol, phase, output_ma) in zip(study.cued, decoded, steps, strict=True)
    ]
