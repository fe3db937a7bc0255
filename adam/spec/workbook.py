"""The text of each sheet, from an Excel workbook or a folder of CSV files."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from adam.formats.delimited import read_delimited
from adam.formats.files import file_errors, is_scratch


class Grid(NamedTuple):
    name: str
    file: Path
    rows: list[list[str]]
    decimal_comma: bool = False
    is_code_page: bool = False


def read_grids(path: Path) -> list[Grid]:
    if path.is_dir():
        return list(_csv_grids(path))
    # Imported here, so that a folder of CSV sheets does not wait for it.
    from adam.spec.xlsx import workbook_sheets

    return [Grid(name, path, rows) for name, rows in workbook_sheets(path)]


def _csv_grids(folder: Path) -> Iterator[Grid]:
    with file_errors(folder, "read"):
        files = sorted(folder.iterdir())
    for file in files:
        if file.suffix.lower() == ".csv" and not is_scratch(file):
            rows, separator, encoding = read_delimited(file)
            yield Grid(file.stem, file, rows, separator == ";", is_code_page=encoding == "cp1252")
