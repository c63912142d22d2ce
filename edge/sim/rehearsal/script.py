"""Reads a rehearsal script whole, so that a mistake is refused by its line before anything runs."""

import difflib
import math
import re
import shlex
from pathlib import Path
from typing import Any, NamedTuple

from edge.control.faults import Fault
from edge.control.modes import Mode
from edge.errors import InputError
from edge.text import decode_text

_MAX_BYTES = 1_000_000
_MAX_STEPS = 200_000
_NUMBERS = {
    "S": (0, 172_800),
    "MS": (0, 600_000),
    "HZ": (4, 45),
    "MAINS_HZ": (45, 65),
    "DB": (-100, 80),
    "KOHM": (0, 100_000),
    "UV": (0, 100_000),
    "MA": (0, 200),
    "PERCENT": (0, 100),
    "FACTOR": (0, 1000),
    "TIMES": (1, 10_000),
}
_FAULTS, _MODES = "|".join(Fault), "|".join(Mode)

# Capitals stand for a number, NAME for one word, ... for the rest of the line, and a|b for a choice.
STEPS = (
    "wait S",
    "wait S until ...",
    "press arm|stop|calibrate|quick|practice|quiet|attempt",
    "hold arm|calibrate|short|long|call S",
    "burst short|long",
    "insist short|long",
    "switch short|long|call",
    "user burst_hz HZ",
    "user hold_s S",
    "user eeg|add ...",
    "user burst_db|artefact_db DB",
    "lift NAME",
    "seat NAME",
    "impedance KOHM",
    "impedance KOHM NAME",
    "hum UV",
    "mains MAINS_HZ UV PERCENT",
    "battery PERCENT",
    "supply low|good",
    "disk full|free",
    "break link|electrode|stop|error",
    "reset stimulator",
    "stall MS",
    "slow FACTOR",
    "kill recorder",
    "power-cycle",
    "set NAME ...",
    "do ...",
    "mark ...",
    "expect ...",
    "repeat TIMES",
    "end",
)
CONDITIONS = (
    "off",
    "on ...",
    "peak MA",
    "at most MA",
    f"mode {_MODES}",
    "phase NAME",
    "no fault",
    f"no fault {_FAULTS}",
    "fault",
    f"fault {_FAULTS}",
    "no event ...",
    "event ...",
    "nurse on|off",
    "sound ...",
    "light ...",
)


class Step(NamedTuple):
    line: int
    text: str
    words: tuple[Any, ...]  # numbers as floats; a condition as a tuple of its own


def read_script(path: Path) -> list[Step]:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the script {path}: {error.strerror}. Check the path.") from error
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is over 1 MB, so it is no rehearsal script. Use `repeat` for a long one.")
    return parse_script(decode_text(data), str(path))


def parse_script(text: str, name: str) -> list[Step]:
    blocks: list[list[Step]] = [[]]  # the script, then each open `repeat` with its own step first
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        line = re.sub(r"""("[^"]*")|(^|\s)#.*""", lambda found: found[1] or "", line).strip()
        if not line:
            continue
        try:
            _add(blocks, Step(number, line, _read_step(line)))
        except ValueError as mistake:
            raise mistake_at(name, Step(number, line, ()), str(mistake)) from None
    if len(blocks) > 1:
        raise mistake_at(name, blocks[-1][0], "It is never closed. Add a line `end`.")
    if not blocks[0]:
        raise InputError(f"{name} has no step. Write one a line, such as `press arm` or `wait 5`.")
    return blocks[0]


def mistake_at(name: str, step: Step, mend: str) -> InputError:
    shown = "".join(character if character.isprintable() else " " for character in step.text[:80])
    return InputError(f"{name}, line {step.line}: `{shown}`. {mend}")


def command_words(text: str) -> list[str]:
    words = shlex.split(text)
    return words[1:] if words[:1] == ["brainswitch"] else words


def _add(blocks: list[list[Step]], step: Step) -> None:
    if step.words[0] == "repeat":
        blocks.append([step])
    elif step.words[0] != "end":
        blocks[-1].append(step)
    elif len(blocks) == 1:
        raise ValueError("No `repeat` is open. Take it out.")
    else:
        opening, *body = blocks.pop()
        if len(body) * opening.words[1] + len(blocks[-1]) > _MAX_STEPS:
            raise ValueError(f"That makes over {_MAX_STEPS:,} steps. Repeat less often.")
        blocks[-1] += body * int(opening.words[1])


def _read_step(line: str) -> tuple[Any, ...]:
    words = _read(line, STEPS, "step")
    if words[0] == "expect" or (words[0] == "wait" and len(words) > 2):
        return (*words[:-1], _read(words[-1], CONDITIONS, "check"))
    return words


def _read(text: str, forms: tuple[str, ...], what: str) -> tuple[Any, ...]:
    first = text.split()[0].lower()
    known = [form for form in forms if form.split()[0] == first]
    for form in known:
        if (words := _match(text, form.split())) is not None:
            return words
    if known:
        limits = [f", {k} from {low} to {high}" for k, (low, high) in _NUMBERS.items() if k in " ".join(known).split()]
        raise ValueError(f"Write it as {' or '.join(f'`{form}`' for form in known)}{''.join(limits)}.")
    names = list(dict.fromkeys(form.split()[0] for form in forms))
    close = difflib.get_close_matches(first, names, n=1)
    raise ValueError(f"That is no {what}. " + (f"Did you mean `{close[0]}`?" if close else f"Use: {', '.join(names)}."))


def _match(text: str, form: list[str]) -> tuple[Any, ...] | None:
    given = text.split(maxsplit=len(form) - 1 if form[-1] == "..." else -1)
    if len(given) != len(form):
        return None
    words = tuple(_word(word, wanted) for word, wanted in zip(given, form, strict=True))
    return None if None in words else words


def _word(word: str, wanted: str) -> str | float | None:
    if wanted in ("NAME", "..."):
        return word
    if wanted not in _NUMBERS:
        return word.lower() if word.lower() in wanted.split("|") else None
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    low, high = _NUMBERS[wanted]
    return number if low <= number <= high else None
