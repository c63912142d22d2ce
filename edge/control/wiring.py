"""Which electrode is on which input of the amplifier, and which of them make the channel."""

import re
from collections.abc import Sequence
from typing import NamedTuple

REF, BIAS = "REF", "BIAS"
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_']{0,15}")
_DASHES = str.maketrans("−–—", "---")


class Wiring(NamedTuple):
    """The channel is the first input less the mean of the others; a lone input is read against `ref`."""

    inputs: tuple[int, ...]  # the chip's, from 0
    names: tuple[str, ...]  # of the electrode on each of those
    shared_ref: bool  # SRB1 is closed, so no test current reaches the second lead
    channel: str | None = None  # as `--channel` writes it

    @property
    def ref(self) -> str:
        return REF if self.shared_ref else f"IN{self.inputs[0] + 1}N"

    @property
    def leads(self) -> tuple[str, ...]:
        return (*self.names, self.ref, BIAS)


class ContactSettings(NamedTuple):
    wiring: Wiring
    rate_hz: int
    gain: int
    current_na: float
    series_kohm: float
    max_impedance_kohm: float
    max_hum_uv: float


def read_wiring(inputs: Sequence[str], channel: str, shared_ref: bool | None, shared_by_default: bool) -> Wiring:
    """From the config's keys. A ValueError names the mistake and its mend."""
    shared = shared_by_default if shared_ref is None else shared_ref
    if not inputs and not channel:
        return Wiring((0,), ("IN1P",), shared)
    keys = _keys(inputs)
    first, minus, rest = channel.translate(_DASHES).partition("-")
    parts = [part.strip(". ") for part in (first, *(rest.split("+") if minus else ()))]
    found = [_find(part, keys) for part in parts]
    if found[0] is not None and sum(map(bool, keys)) == 1 and found.count(None) == len(found) - 1:
        on_ref = parts[1:] if all(map(_NAME.fullmatch, parts[1:])) else None
        if on_ref is not None:
            name = inputs[found[0]]
            return Wiring((found[0],), (name,), shared, _spelled([name, *on_ref]))
    used = tuple(position for position in found if position is not None)
    if len(set(used)) < len(parts):
        raise ValueError(
            f"`amplifier.channel` is {channel!r}, and `amplifier.inputs` has {', '.join(filter(None, inputs))}. "
            'Make the channel of those, each once, as in "Cz-C1+C2".'
        )
    if len(used) > 1 and shared_ref is False:
        raise ValueError("a channel of several inputs needs them to share REF. Take `amplifier.srb1 = false` out.")
    names = tuple(inputs[position] for position in used)
    return Wiring(used, names, shared or len(used) > 1, _spelled(names))


def _keys(inputs: Sequence[str]) -> list[str]:
    keys = [name.casefold() for name in inputs]
    if not any(keys) or len(keys) > 8:
        raise ValueError('`amplifier.inputs` must name the electrodes on 1 to 8 inputs, as in ["Cz", "C1", "C2"].')
    for name, key in zip(inputs, keys, strict=True):
        if name and (not _NAME.fullmatch(name) or keys.count(key) > 1 or key in ("ref", "bias", "signal")):
            raise ValueError(
                f"`amplifier.inputs` has {name!r}. Give each electrode its own name of letters and digits, "
                'such as "Cz", and "" for an empty input. REF and BIAS have their own pins: leave them out.'
            )
    return keys


def _find(part: str, keys: list[str]) -> int | None:
    if re.fullmatch("[1-8]", part) and int(part) <= len(keys):
        part = keys[int(part) - 1]
    return keys.index(part.casefold()) if part and part.casefold() in keys else None


def _spelled(names: Sequence[str]) -> str:
    return f"{names[0]}-{'+'.join(names[1:])}" if names[1:] else names[0]
