"""Cells as typed values. Each mistake is noted and reading goes on, so all are reported."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping

from adam.columns import NUMBER_PATTERN
from adam.errors import Problem, listed, suggest
from adam.formats import xpt_layout
from adam.spec.cells import Cell, Row

_YES_NO = {"Yes": "Yes", "No": "No", "Y": "Yes", "N": "No", "True": "Yes", "False": "No"}


class CellReader:
    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def fault(self, cell: Cell, code: str, message: str) -> None:
        self.problems.append(cell.problem(code, message))

    def required(self, cell: Cell) -> str:
        if not cell:
            self.fault(cell, "blank-cell", "This must be filled in.")
        return cell.text

    def choice(
        self, cell: Cell, choices: Mapping[str, str] | Iterable[str], blank: str = ""
    ) -> str:
        """One of the choices, in any case. A mapping gives each spelling's meaning."""
        if not cell:
            return blank
        meanings = choices if isinstance(choices, Mapping) else {c: c for c in choices}
        given = " ".join(cell.text.upper().split())
        for spelling, meaning in meanings.items():
            if spelling.upper() == given:
                return meaning
        expected = listed(list(dict.fromkeys(meanings.values())), "or")
        message = f"Expected {expected}, but found {cell.text}.{suggest(cell.text, meanings)}"
        self.fault(cell, "bad-cell", message)
        return blank

    def yes(self, cell: Cell) -> bool:
        return self.choice(cell, _YES_NO) == "Yes"

    def use(self, row: Row, *others: str) -> str:
        return self.choice(row["Use"], {**_YES_NO, **{use: use for use in others}}, blank="Yes")

    def used(self, rows: Iterable[Row]) -> list[Row]:
        return [row for row in rows if self.use(row) == "Yes"]

    def number(self, cell: Cell) -> float | None:
        if re.fullmatch(NUMBER_PATTERN, cell.text) and math.isfinite(float(cell.text)):
            return float(cell.text)
        if cell:
            self.fault(cell, "bad-cell", f"Expected a number, but found {cell.text}.")
        return None

    def whole_number(self, cell: Cell, lowest: int, highest: int) -> int | None:
        number = self.number(cell)
        if number is not None and not (number.is_integer() and lowest <= number <= highest):
            self.fault(cell, "bad-cell", f"Expected a whole number from {lowest} to {highest}.")
            return None
        return None if number is None else int(number)

    def in_order(self, rows: Iterable[Row]) -> list[Row]:
        """By the Order column; rows without one come last, as written."""

        def position(row: Row) -> float:
            order = self.number(row["Order"])
            return math.inf if order is None else order

        return sorted(rows, key=position)

    def name(self, cell: Cell, is_written: bool = False) -> str:
        """A name that formulas can use and, if it is written, that a transport file can hold."""
        if is_written and not xpt_layout.NAME.fullmatch(cell.text):
            self.fault(cell, "bad-name", f"{cell.text} must be {xpt_layout.NAME_RULE}.")
        elif not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", cell.text):
            message = (
                f"{cell.text} must be letters, digits or underscores, not starting with a digit."
            )
            self.fault(cell, "bad-name", message)
        return cell.text.upper()

    def label(self, cell: Cell) -> str:
        size, limit = len(self.required(cell).encode()), xpt_layout.MAX_LABEL_BYTES
        if size > limit:
            self.fault(
                cell, "xpt-label", f"This label takes {size} bytes; {limit} fit. Shorten it."
            )
        return cell.text


def names_in(cell: Cell) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\s,;]+", cell.text.upper()))


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.name(column), []).append(row)
    return groups
