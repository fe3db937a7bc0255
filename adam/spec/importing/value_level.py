"""Value-level rows: their where clauses, the parameters they name, and their formulas."""

from __future__ import annotations

import csv
import re
from typing import NamedTuple

from adam.errors import Problem
from adam.spec.cells import Cell, Row
from adam.spec.importing.inference import Codelists, Variables, value_of
from adam.spec.importing.tables import with_cell

_COMPARATORS = "EQ|NE|IN|NOTIN|LT|LE|GT|GE"
_COMPARISON = rf"(?:\w+\.)?(\w+)\s+({_COMPARATORS})\s+"


class Comparison(NamedTuple):
    variable: str
    comparator: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.variable} {self.comparator} {', '.join(self.values)}"


class Value(NamedTuple):
    """One value-level row. `stated` is the formula that its metadata give, if any."""

    row: Row
    where: list[Comparison]
    stated: Cell
    prose: str

    @property
    def parameters(self) -> list[str]:
        chosen = (c for c in self.where if c[:2] in (("PARAMCD", "EQ"), ("PARAMCD", "IN")))
        return [code for comparison in chosen for code in comparison.values]


def where_clause(cell: Cell, clauses: dict[str, list[Row]]) -> list[Comparison]:
    """By its ID on the WhereClauses sheet, or written out. Empty if it is neither."""
    if rows := clauses.get(cell.text.upper()):
        return [
            _comparison(r["Variable"].text, r["Comparator"].text, r["Value"].text) for r in rows
        ]
    text = " ".join(cell.text.split())
    if re.search(rf" or {_COMPARISON}", text, re.I):
        return []
    parts = re.split(rf" and (?=[\w.]+ (?:{_COMPARATORS}) )", text, flags=re.I)
    found = [re.fullmatch(f"{_COMPARISON}(.+)", part, re.I) for part in parts]
    return [_comparison(*match.groups()) for match in found if match] if all(found) else []


def _comparison(variable: str, comparator: str, text: str) -> Comparison:
    values = [text]
    if comparator.upper() in ("IN", "NOTIN"):
        listing = text[1:-1] if text.startswith("(") and text.endswith(")") else text
        values = next(csv.reader([" ".join(listing.splitlines())], skipinitialspace=True), [])
    bare = (re.sub(r"""^(["'])(.*)\1$""", r"\2", value.strip()) for value in values)
    return Comparison(variable.upper(), comparator.upper(), tuple(bare))


def _condition(value: Value, variables: Variables) -> str:
    """Only EQ and IN, since the others leave open what a missing value does."""
    parts = []
    for name, comparator, texts in value.where:
        items = [value_of(text, variables[name]) for text in texts] if name in variables else []
        if comparator not in ("EQ", "IN") or not items or not all(items):
            return ""
        parts.append(f"{name} in [{', '.join(items)}]" if items[1:] else f"{name} == {items[0]}")
    return " and ".join(parts)


def by_value(
    variable: Row, values: list[Value], variables: Variables, problems: list[Problem]
) -> Cell:
    """One formula for a variable that has value-level rows, or a blank."""
    own = variable["Derivation"]
    written = [value for value in values if value.row["Derivation"]]
    cases, faults = [], []
    for value in written if own else values:
        formula, condition = value.row["Derivation"] or value.stated, _condition(value, variables)
        cases.append(f"{condition}, {formula.text}")
        if not formula:
            message = "Write a Derivation here, or one on the Variables sheet for all other rows."
            faults.append(value.row["Derivation"].problem("no-derivation", message))
        elif not condition:
            message = (
                "Only EQ and IN on this dataset's variables, joined by AND, can choose a formula. "
                "Write one Derivation with case() on the Variables sheet."
            )
            faults.append(value.row["Where Clause"].problem("bad-cell", message))
    if written:
        problems += faults
    if faults or not cases:
        return own
    place = written[0].row["Derivation"].place if written else values[0].stated.place
    return Cell(f"case({', '.join([*cases, own.text] if own else cases)})", place)


def cover_all_records(values: list[Value], variables: Variables, codelists: Codelists) -> bool:
    terms = codelists.get(variables["PARAMCD"].name("Codelist")) if "PARAMCD" in variables else []
    named = {code for value in values if len(value.where) == 1 for code in value.parameters}
    return bool(terms) and all(term["Term"].text in named for term in terms or [])


def parameter_rows(values: list[Value], variables: Variables, codelists: Codelists) -> list[Row]:
    """With the rest of PARAMCD's codelist, since a dataset may hold no unlisted parameter."""
    if "PARAMCD" not in variables or not any(value.parameters for value in values):
        return []
    rows = {}
    for term in codelists.get(variables["PARAMCD"].name("Codelist"), []):
        cells = {"Dataset": variables["PARAMCD"]["Dataset"], "PARAMCD": term["Term"]}
        rows[term.name("Term")] = with_cell(Row(cells, term.place), "PARAM", term["Decoded Value"])
    for value in values:
        for code in value.parameters:
            cells = {
                **(rows[code.upper()].cells if code.upper() in rows else {}),
                "Dataset": value.row["Dataset"],
                "PARAMCD": Cell(code, value.row["Where Clause"].place),
            }
            row = Row(cells, value.row.place)
            if len(value.parameters) == len(value.where) == 1:
                row = with_cell(row, "PARAM", value.row["Label"])
                row = with_cell(row, "Description", Cell(value.prose, value.row.place))
            rows[code.upper()] = row
    return [with_cell(row, "PARAM", row["PARAMCD"]) for row in rows.values()]
