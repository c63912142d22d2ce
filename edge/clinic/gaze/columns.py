"""Columns by name from the shared table reader, for tables that hold no voltages."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from edge.clinic.files.limits import MAX_TEXT_MB, check_size
from edge.clinic.files.reader import head_of
from edge.clinic.files.spans import Floats
from edge.clinic.files.table import read_table
from edge.clinic.files.workbook import workbook_text
from edge.clinic.progress import note
from edge.errors import InputError
from edge.storage.event_text import printable
from edge.text import decode_text


class Columns:
    """Case and punctuation do not matter in a name: `Time (s)` is `time_s`."""

    def __init__(self, path: Path) -> None:
        self.name = printable(str(path))
        notes: list[str] = []
        is_workbook = head_of(path, self.name).startswith(b"PK\x03\x04")
        check_size(self.name, path.stat().st_size, MAX_TEXT_MB)
        text = workbook_text(path, self.name, notes) if is_workbook else decode_text(path.read_bytes())
        try:
            table = read_table(text, self.name, notes)
        except InputError:  # its messages ask for EEG
            raise InputError(f"{self.name} is no table of numbers. Give CSV or .xlsx with a header row.") from None
        self._keys, self._numbers = [_key(name) for name in table.names], table.numbers
        for remark in notes:
            note(remark)

    def has(self, name: str) -> bool:
        return _key(name) in self._keys

    def take(self, names: Sequence[str]) -> Floats:
        """A column for each name, NaN where a cell holds no number."""
        if wrong := [name for name in names if self._keys.count(_key(name)) != 1]:
            held = ", ".join(filter(None, self._keys[:24]))[:400] or "no names"
            raise InputError(
                f"{self.name} needs exactly one column for each of: {printable(', '.join(wrong))}. "
                f"Its header row has {held}. Rename or add them."
            )
        numbers = self._numbers[:, [self._keys.index(_key(name)) for name in names]]
        return np.where(np.isfinite(numbers), numbers, np.nan)


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")
