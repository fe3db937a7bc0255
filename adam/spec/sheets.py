"""Finding the sheets of a spec: our own, a Pinnacle 21 workbook's, or those in a Define-XML."""

from __future__ import annotations

from pathlib import Path

from adam.errors import Problem
from adam.spec.cells import Sheets
from adam.spec.importing.tables import IMPORTED_LAYOUTS
from adam.spec.layout import ATTRIBUTES, LAYOUTS
from adam.spec.rows import folded_name, known_name, misspelling_of, row_key, rows_of
from adam.spec.workbook import Grid, read_grids

__all__ = ["is_pinnacle", "misspelling_of", "read_sheets", "row_key"]

_OTHER_NAMES = {"study": "Define"}
_PINNACLE_COLUMNS = {"predecessor", "method", "assignedvalue"}


def read_sheets(path: Path, problems: list[Problem]) -> tuple[Sheets, list[Path]]:
    """The rows of each sheet that is ours, and the files that they came from."""
    if path.suffix.lower() == ".xml" and not path.is_dir():
        from adam.spec.importing.define_xml import define_tables

        return _translated(define_tables(path), problems), [path]
    sheets: Sheets = {}
    files = []
    grids = read_grids(path)
    is_imported = any(map(is_pinnacle, grids))
    layouts = IMPORTED_LAYOUTS if is_imported else LAYOUTS
    present = {known_name(grid.name, LAYOUTS) for grid in grids}
    for grid in grids:
        name = known_name(grid.name, layouts) or _OTHER_NAMES.get(folded_name(grid.name))
        place = f"{grid.file}, sheet {grid.name}"
        if name in sheets:
            problems.append(Problem("sheet-twice", f"There are two {name} sheets.", place))
        elif name:
            sheets[name] = rows_of(grid, layouts[name], problems)
            files.append(grid.file)
        elif meant := misspelling_of(grid.name, LAYOUTS.keys() - present):
            message = f"Did you mean {meant}? If this sheet is your own, give it another name."
            problems.append(Problem("unknown-sheet", message, place))
    for cell in (row["Attribute"] for row in sheets.get("Define", [])):
        if not known_name(cell.text, ATTRIBUTES) and (
            meant := misspelling_of(cell.text, ATTRIBUTES)
        ):
            message = f"There is no attribute {cell.text}. Did you mean {meant}?"
            problems.append(cell.problem("bad-cell", message))
    if not sheets:
        message = "This has none of a spec's sheets, such as Define, Datasets and Variables."
        problems.append(Problem("not-a-spec", message, str(path)))
    return _translated(sheets, problems) if is_imported else sheets, list(dict.fromkeys(files))


def _translated(tables: Sheets, problems: list[Problem]) -> Sheets:
    # Imported here, so that a spec of our own does not wait for it.
    from adam.spec.importing.translation import translated

    return translated(tables, problems)


def is_pinnacle(grid: Grid) -> bool:
    """One such column alone may be a user's own notes."""
    if folded_name(grid.name) != "variables":
        return False
    lines = (set(map(folded_name, filter(None, line))) for line in grid.rows)
    return any("variable" in line and len(line & _PINNACLE_COLUMNS) > 1 for line in lines)
