"""Columns by name from the shared table reader, for tables that hold no voltages."""

import io
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from edge.clinic.files.cells import is_missing, parse_number
from edge.clinic.files.limits import MAX_TEXT_MB, check_size
from edge.clinic.files.reader import head_of
from edge.clinic.files.spans import Floats, Mask
from edge.clinic.files.table import Table
from edge.clinic.files.units import conversion, known_unit
from edge.clinic.files.workbook import workbook_text
from edge.clinic.progress import note
from edge.errors import InputError
from edge.storage.event_text import printable

_YES = {"valid", "true", "t", "yes", "y", "ok", "good", "tracked", "wahr", "ja", "gültig", "vrai", "oui"}
_NO = {"invalid", "not valid", "false", "f", "no", "n", "bad", "lost", "blink", "untracked", "not tracked"}
_NO |= {"falsch", "nein", "ungültig", "faux", "non"}
_BRACKETED = re.compile(r"(.+?) *[(\[]([^()\[\]]*)[)\]]")


class Columns:
    """Case and punctuation do not matter in a name, and its unit may be another: `Time (ms)` gives `time_s`."""

    def __init__(self, path: Path) -> None:
        self.name = printable(str(path))
        notes: list[str] = []
        is_workbook = head_of(path, self.name).startswith(b"PK\x03\x04")
        check_size(self.name, path.stat().st_size, MAX_TEXT_MB)
        data = workbook_text(path, self.name, notes).encode() if is_workbook else path.read_bytes()
        for remark in notes:
            note(remark)
        try:
            self._table = Table(partial(io.BytesIO, data), len(data), self.name, note, of_eeg=False)
        except InputError:  # its messages ask for EEG
            raise InputError(f"{self.name} is no table of numbers. Give CSV or .xlsx with a header row.") from None
        self._headings = [_split_heading(name) for name in self._table.layout.names]

    def has(self, name: str) -> bool:
        return bool(self._positions(name))

    def take(self, names: Sequence[str]) -> Floats:
        """A column for each name, in the unit that the name ends in. NaN where a cell holds no number."""
        positions = self._only_positions(names)
        units = {i: self._unit_of(i, name) for i, name in zip(positions, names, strict=True)}
        values = self._table.read({i: own for i, (own, _) in units.items()})[0]
        return np.column_stack([values[i] * factor for i, (_, factor) in units.items()])

    def flags(self, name: str) -> Mask:
        """True where a column holds 1, or a word such as Valid, True or Yes."""
        (position,) = self._only_positions([name])
        changes = self._table.read({}, labels={position: False})[1][position]
        if changes.busy:
            raise InputError(f"In {self.name}, {name} changes too often to be read. Split the table.")
        meanings = {cell: self._is_yes(cell, name) for cell in set(changes.cells)}
        return np.repeat([meanings[cell] for cell in changes.cells], np.diff([*changes.rows, self._table.rows]))

    def _is_yes(self, cell: str, name: str) -> bool:
        word, number = cell.casefold(), parse_number(cell, self._table.layout.decimal)
        if np.isnan(number) and word not in _YES | _NO and not is_missing(cell):
            raise InputError(
                f"In {self.name}, the column {name} holds '{printable(cell)[:40]}'. "
                "Give 1 or Valid for a tracked row, and 0 or Invalid for a lost one."
            )
        return word in _YES or number == 1

    def _positions(self, name: str) -> list[int]:
        return [i for i, (stem, _) in enumerate(self._headings) if stem == _split_heading(name)[0]]

    def _only_positions(self, names: Sequence[str]) -> list[int]:
        if wrong := [name for name in names if len(self._positions(name)) != 1]:
            held = printable(", ".join(filter(None, self._table.layout.names[:24])))[:400] or "no names"
            raise InputError(
                f"{self.name} needs exactly one column for each of: {printable(', '.join(wrong))}. "
                f"Its header row has {held}. Rename or add them."
            )
        return [self._positions(name)[0] for name in names]

    def _unit_of(self, position: int, name: str) -> tuple[str, float]:
        """The unit of a column's bare numbers, and the factor from that to the name's."""
        stated, wanted = self._headings[position][1], "".join(_split_heading(name)[1])
        own = next(iter(stated), self._table.layout.typed_units.get(position, ""))
        factors = {conversion(unit, wanted) for unit in stated or [own]} if wanted else {1.0}
        if len(factors) > 1 or np.isnan(factor := factors.pop()):
            heading = printable(self._table.layout.names[position])
            raise InputError(
                f"In {self.name}, the unit of {heading} is unclear. Head it {name}, and give it in {wanted}."
            )
        return own, factor


def _split_heading(heading: str) -> tuple[str, list[str]]:
    """The name alone, and its units: one at its end, and one in brackets or from a row of units."""
    units: list[str] = []
    if match := _BRACKETED.fullmatch(heading.strip()):
        unit = known_unit(match[2].strip().casefold())
        heading, units = (match[1], [unit]) if unit else (heading, [])
    words = re.findall(r"[^\W_]+", heading.casefold())
    if len(words) > 1 and (unit := known_unit(words[-1])):
        return "_".join(words[:-1]), [unit, *units]
    return "_".join(words), units
