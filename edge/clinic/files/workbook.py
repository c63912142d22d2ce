"""Turns a workbook's sheet into tab-separated text, so that it is read exactly as a CSV would be."""

import zipfile
from pathlib import Path
from typing import Any

from edge.clinic.files.cells import is_number
from edge.clinic.files.libraries import need, reading
from edge.clinic.files.limits import MAX_TEXT_MB, MAX_WORKBOOK_MB, check_size
from edge.clinic.progress import progress
from edge.errors import InputError

_PROBED_ROWS = 200
_MAX_ROWS = 2**20  # Excel's own limit


def workbook_text(path: Path, name: str, notes: list[str]) -> str:
    """The first visible sheet that holds a table of numbers."""
    check_size(name, path.stat().st_size, MAX_WORKBOOK_MB, "Save it as CSV.")
    with reading(name, "a workbook"), path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            if "[Content_Types].xml" not in archive.namelist():
                raise InputError(f"{name} is a zip archive and no .xlsx workbook. Unpack it, or save it as CSV.")
            check_size(f"{name}, unpacked,", sum(m.file_size for m in archive.infolist()), MAX_TEXT_MB)
        book = need("openpyxl", f"Reading the workbook {name}").load_workbook(file, read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        numeric_rows = [_numeric_rows(sheet) for sheet in sheets]
        full = [sheet for sheet, rows in zip(sheets, numeric_rows, strict=True) if 2 * rows >= max(numeric_rows)]
        if len(full) > 1 and max(numeric_rows):
            notes.append(f"{name} has {len(full)} sheets of numbers. The first, '{full[0].title}', is read.")
        return _sheet_text(full[0])


def _numeric_rows(sheet: Any) -> int:
    rows = sheet.iter_rows(max_row=_PROBED_ROWS, values_only=True)
    return sum(any(is_number(str(cell)) for cell in row) for row in rows)


def _sheet_text(sheet: Any) -> str:
    claimed = min(sheet.max_row or _MAX_ROWS, _MAX_ROWS)
    sheet.reset_dimensions()  # some writers state them wrongly
    bar, rows = progress(range(claimed), "Reading"), []
    for row in sheet.iter_rows(values_only=True):
        next(bar, None)
        if any(cell is not None for cell in row):
            rows.append([_cell_text(cell) for cell in row])
    bar.close()
    width = max(map(len, rows), default=0)
    # A further empty cell marks even a single column as parted by tabs.
    return "".join("\t".join(row + [""] * (width + 1 - len(row))) + "\n" for row in rows)


def _cell_text(cell: object) -> str:
    return "" if cell is None else " ".join(str(cell).replace('"', "'").split())
