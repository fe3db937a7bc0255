"""Cells and rows that remember where they were written."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from adam.errors import Problem

CLEARED = "(none)"


@dataclass(frozen=True)
class Cell:
    text: str = ""
    place: str = ""

    def __bool__(self) -> bool:
        return bool(self.text)

    def problem(self, code: str, message: str) -> Problem:
        return Problem(code, message, self.place)

    def about(self, subject: str) -> Cell:
        return Cell(self.text, f"{self.place} ({subject})")


@dataclass(frozen=True)
class Row:
    """Holds only the cells that are filled in."""

    cells: Mapping[str, Cell]
    place: str

    def __getitem__(self, column: str) -> Cell:
        if (cell := self.cells.get(column)) is None:
            return Cell("", f"{self.place}, column {column}")
        return Cell("", cell.place) if cell.text.lower() == CLEARED else cell

    def name(self, column: str) -> str:
        cell = self.cells.get(column)
        return "" if cell is None or cell.text.lower() == CLEARED else cell.text.upper()

    def overlaid(self, other: Row) -> Row:
        """This row with the other's cells on top."""
        kept = dict(self.cells)
        # Prose about one formula must not come to describe another.
        if other.cells.keys() & {"Derivation", "Records", "When"}:
            for column in ("Description", "Origin"):
                kept.pop(column, None)
        return Row({**kept, **other.cells}, other.place)


Sheets = dict[str, list[Row]]
