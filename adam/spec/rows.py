"""Finding the header and the rows in a sheet as people lay it out."""

from __future__ import annotations

import difflib
import functools
import re
from collections.abc import Iterable

from adam.errors import Problem, listed
from adam.spec.cells import Cell, Row
from adam.spec.layout import ATTRIBUTES, Layout
from adam.spec.workbook import Grid

_SLIP_OF_THE_PEN = 0.82
_EXCEL_ERROR = re.compile(r"#(NAME\?|N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!)")
_NOT_LETTERS = re.compile(r"[\W_]+")
_MAY_BE_BLANK = {("Inputs", "Domain"), ("Inputs", "Variable"), ("WhereClauses", "Value")}
_MAY_BE_BLANK |= {("Waivers", "Dataset"), ("Waivers", "Variable")}
_NUMERIC_COLUMNS = {"Order", "PARAMN", "AVISITN", "AWTARGET", "AWLO", "AWHI", "Value"}
_NUMERIC_COLUMNS |= {"Format", "Derivation"}
# A long run of high bytes is another script, and the second pattern is UTF-8 with a stray byte.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\xa0-\xbf]|\xe2\x80")


@functools.lru_cache(maxsize=1024)
def folded_name(name: str) -> str:
    return _NOT_LETTERS.sub("", name).lower()


def known_name(name: str, names: Iterable[str]) -> str | None:
    folded = folded_name(name)
    return next((known for known in names if folded_name(known) == folded), None)


def misspelling_of(name: str, names: Iterable[str]) -> str | None:
    folded = {folded_name(known): known for known in names}
    near = difflib.get_close_matches(folded_name(name), folded, n=1, cutoff=_SLIP_OF_THE_PEN)
    return folded[near[0]] if near else None


def _tidied(text: str) -> str:
    if text.isascii():
        return text.replace("\r\n", "\n").strip()
    return re.sub("[\u200b\ufeff]", "", text).replace("\xa0", " ").replace("\r\n", "\n").strip()


def rows_of(grid: Grid, layout: Layout, problems: list[Problem]) -> list[Row]:
    place = f"{grid.file}, sheet {layout.name}"
    lines = [(number, list(map(_tidied, line))) for number, line in enumerate(grid.rows, start=1)]
    lines = [(number, line) for number, line in lines if any(line)]
    if not lines:
        return []
    names = set(map(folded_name, layout.columns))
    recognised = [len(names.intersection(map(folded_name, line))) for _, line in lines]
    (header_row, header), *body = lines[recognised.index(max(recognised)) :]
    columns = _columns(header, layout, f"{place}, row {header_row}", problems)
    rows: dict[tuple[str, ...], Row] = {}
    is_numeric: dict[str, bool] = {}
    is_csv = grid.file.suffix.lower() == ".csv"
    for number, line in body if columns else []:
        here = f"{place}, row {number}"
        if is_csv and any(line[len(header) :]):
            message = "This row has more cells than the header. Put quotes around text with commas."
            problems.append(Problem("extra-cells", message, here))
            continue
        texts = {name: line[at] for name, at in columns.items() if at < len(line) and line[at]}
        # A header that is repeated, or merged over two rows, is no row.
        if all(text == header[columns[name]] for name, text in texts.items()):
            continue
        numeric = _NUMERIC_COLUMNS
        if layout.name == "Codelists":
            if "Data Type" in texts:
                is_numeric[texts.get("ID", "")] = texts["Data Type"].lower() != "text"
            numeric = {"Order", "Term"} if is_numeric.get(texts.get("ID", "")) else {"Order"}
        elif layout.name == "Define":
            numeric = set()
        cells = {
            name: _as_meant(Cell(text, f"{here}, column {name}"), name in numeric, grid, problems)
            for name, text in texts.items()
        }
        _add(Row(cells, here), rows, layout, problems)
    return list(rows.values())


def _as_meant(cell: Cell, may_be_number: bool, grid: Grid, problems: list[Problem]) -> Cell:
    text = cell.text
    if may_be_number and grid.decimal_comma and re.fullmatch(r"[+-]?\d+,\d+", text):
        return Cell(text.replace(",", "."), cell.place)
    if _EXCEL_ERROR.fullmatch(text):
        message = "Excel has no value for this cell. Type it as text, with no leading =."
    elif may_be_number and re.fullmatch(r"[+-]?\d+(,\d+)+(\.\d+)?", text):
        message = (
            f"{text} is ambiguous. Write a number with a decimal point and no thousands "
            "separator, and a list in [brackets]."
        )
    elif may_be_number and grid.decimal_comma and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", text):
        message = (
            f"{text} is ambiguous in a file with semicolons. "
            f"Write {text.replace('.', '')} or {text.replace('.', ',')}."
        )
    elif grid.is_code_page and _NOT_WESTERN.search(text.encode("cp1252", "replace")):
        message = f"This is not UTF-8, and as Windows-1252 it reads {text}. Save it as CSV UTF-8."
    else:
        return cell
    problems.append(cell.problem("bad-cell", message))
    # A stand-in, so that the formula checker does not report it again.
    return Cell("missing", cell.place) if cell.place.endswith(" Derivation") else cell


def _columns(
    header: list[str], layout: Layout, place: str, problems: list[Problem]
) -> dict[str, int]:
    names = [known_name(text, layout.columns) for text in header]
    faults = [f"There are two {name} columns." for name in layout.columns if names.count(name) > 1]
    absent = [name for name in layout.columns if name not in names]
    for text, name in zip(header, names, strict=True):
        if name is None and (meant := misspelling_of(text, absent)):
            faults.append(f"There is no column {text}. Did you mean {meant}?")
            absent.remove(meant)
    if lacking := [name for name in layout.needed if name in absent]:
        faults.append(f"The {layout.name} sheet needs a column named {listed(lacking)}.")
    problems += [Problem("sheet-columns", fault, place) for fault in faults]
    return {} if faults else {name: at for at, name in enumerate(names) if name}


def _add(
    row: Row, rows: dict[tuple[str, ...], Row], layout: Layout, problems: list[Problem]
) -> None:
    key = row_key(row, layout)
    blank = [c for c in layout.key if c not in row.cells and (layout.name, c) not in _MAY_BE_BLANK]
    if blank:
        problems.append(row[blank[0]].problem("blank-cell", f"{blank[0]} must be filled in."))
    elif key in rows:
        earlier = rows[key].place.rpartition(", ")[2]
        message = f"{'.'.join(filter(None, key))} is already on {earlier}. Keep one."
        problems.append(Problem("row-twice", message, row.place))
    else:
        rows[key] = row


def row_key(row: Row, layout: Layout) -> tuple[str, ...]:
    if layout.name == "Define":
        attribute = row["Attribute"].text
        return (known_name(attribute, ATTRIBUTES) or attribute.upper(),)
    return tuple(row[c].text if c == "Term" else row.name(c) for c in layout.key)
