"""The text of each sheet of an Excel workbook."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from adam.columns import shown
from adam.formats.files import read_bytes, unusable
from adam.spec.survey import failed_cells

_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
# The zipfile module raises RuntimeError for a part that is encrypted or oddly compressed.
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    LookupError,
    ValueError,
)


def workbook_sheets(file: Path) -> Iterator[tuple[str, list[list[str]]]]:
    content = _workbook_bytes(file)
    try:
        failed = failed_cells(content, file)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for name in workbook.sheet_names:
            rows = _cell_texts(workbook.get_sheet_by_name(name))
            for row, column in failed.get(name, []):
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = "#N/A"
            yield name, rows
    except _DAMAGE as error:
        message = f"This is not a readable workbook ({error}). Save it again from Excel as .xlsx."
        raise unusable(file, "bad-workbook", message) from None


def _workbook_bytes(file: Path) -> bytes:
    suffix = file.suffix.lower()
    if suffix not in (".xlsx", ".xlsm", ".xls"):
        message = "A spec is an .xlsx workbook, a folder of CSV sheets or a define.xml."
        raise unusable(file, "not-a-spec", message)
    if file.name.startswith("~$"):
        message = "This is the lock file that Excel keeps beside an open workbook. Name that one."
        raise unusable(file, "not-a-spec", message)
    content = read_bytes(file)
    is_compound = content.startswith(_COMPOUND_FILE)
    if is_compound and "EncryptedPackage".encode("utf-16-le") in content:
        message = (
            "This workbook is encrypted, by a password or a sensitivity label. Save a copy without."
        )
        raise unusable(file, "bad-workbook", message)
    if is_compound or suffix == ".xls":
        message = "This is an Excel 97-2003 workbook (.xls). Save it from Excel as .xlsx."
        raise unusable(file, "bad-workbook", message)
    return content


def _cell_texts(sheet: CalamineSheet) -> list[list[str]]:
    rows = [[shown(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    # A cell merged down a column shows its value on each of those rows.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row):
                row[column] = rows[top][column]
    return rows
