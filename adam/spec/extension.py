"""One spec on top of another, and one dataset on top of another."""

from __future__ import annotations

import os
import re
from pathlib import Path

from adam.content import bundled_specs
from adam.errors import Problem, SpecError, listed, suggest
from adam.formats.files import PathLike, is_scratch, unusable
from adam.spec.cells import Cell, Row, Sheets
from adam.spec.layout import LAYOUTS, SPEC_FORMAT, Layout
from adam.spec.rows import misspelling_of, row_key
from adam.spec.sheets import read_sheets

MAX_EXTENSIONS = 20
_FORMULA_COLUMNS = ("Derivation", "Records", "When", "Show", "Analysis", "Subjects", "Groups")
# After these, so much is unread that every later message might be false.
_UNREADABLE = ("not-a-spec", "sheet-twice", "unknown-sheet", "sheet-columns", "extra-cells")
_BY_DATASET = ("Variables", "Parameters", "Records", "Checks")
_NO = ("NO", "N", "FALSE")
_OWNERS = dict.fromkeys(_BY_DATASET, "Datasets") | {"Analyses": "Displays"}
_COPIED_WITH_A_VARIABLE = ("Label", "Data Type", "Significant Digits", "Format", "Codelist")


def locate(spec: PathLike, beside: Path = Path(), place: str = "") -> Path:
    """A spec's path. A bundled name gives way to a folder of that name only if it is a spec."""
    name = os.fspath(spec)
    path = beside / name
    bundled = bundled_specs()
    sheet_files = {f"{sheet.lower()}.csv" for sheet in LAYOUTS}
    is_own = path.is_dir() and any(file.name.lower() in sheet_files for file in path.iterdir())
    if name.lower() in bundled and not is_own:
        return bundled[name.lower()]
    if not name or not path.exists():
        message = (
            f"There is no spec at {path}.{suggest(name, bundled)} "
            f"The bundled specs are {listed(list(bundled))}."
        )
        raise unusable(place or name, "no-spec", message)
    # The folder that `adam new` made stands for its one workbook.
    workbooks = [file for file in path.glob("*.xlsx") if not is_scratch(file)]
    return workbooks[0] if len(workbooks) == 1 and not is_own else path


def extended_sheets(path: Path, noted: list[Problem] | None = None) -> tuple[Sheets, list[Path]]:
    """The rows of a spec laid over those of each spec that it extends, and all their files.

    Faults that leave the rest readable are added to `noted`, if it is given, and not raised.
    """
    problems: list[Problem] = []
    layers: list[Sheets] = []
    files: list[Path] = []
    chain = [path]
    while True:
        layer, layer_files = read_sheets(chain[-1], problems)
        _check_format(define_value(layer, "SpecFormat"))
        files += layer_files
        layers.append(layer)
        if not (extends := define_value(layer, "Extends")):
            break
        chain.append(_base_of(chain[-1], extends))
        if len({link.resolve() for link in chain}) < len(chain):
            message = f"These specs extend each other: {' -> '.join(map(str, chain))}."
            raise SpecError(extends.problem("extension-cycle", message))
        if len(chain) > MAX_EXTENSIONS + 1:
            message = f"A spec may extend a chain of at most {MAX_EXTENSIONS} others."
            raise SpecError(extends.problem("limit", message))
    rows = [row for layer in layers for sheet in layer.values() for row in sheet]
    formulas = " ".join(row.name(column) for row in rows for column in _FORMULA_COLUMNS)
    sheets: Sheets = {name: [] for name in LAYOUTS}
    for layer in reversed(layers):
        _check_constants(layer, sheets, formulas, problems)
        _check_removals(layer, sheets, problems)
        sheets = {n: _overlaid(sheets[n], layer.get(n, []), LAYOUTS[n]) for n in LAYOUTS}
    if problems and (noted is None or any(map(_hides_much, problems))):
        raise SpecError(*problems)
    if noted is not None:
        noted += problems
    return sheets, files


def _hides_much(problem: Problem) -> bool:
    if problem.code == "bad-cell":
        return not re.search(r"sheet Variables, row \d+, column Derivation$", problem.place)
    # A fault on the Define sheet may have lost the spec that this one extends.
    return problem.code in _UNREADABLE or ", sheet Define, " in problem.place


def _base_of(spec: Path, extends: Cell) -> Path:
    holder = (spec if spec.name not in ("", "..") else spec.resolve()).parent
    base = locate(extends.text.replace("\\", "/"), holder, extends.place)
    # A study may keep the name of the bundled spec that it extends.
    is_itself = base.resolve() == spec.resolve()
    return bundled_specs().get(extends.text.lower(), base) if is_itself else base


def _check_constants(own: Sheets, base: Sheets, formulas: str, problems: list[Problem]) -> None:
    """A slip in a constant's name would leave the inherited value in force."""
    inherited = {row.name("Name") for row in base["Constants"]}
    rows = {row.name("Name"): row for row in own.get("Constants", [])}
    for name, row in rows.items():
        if name in inherited or row["Use"]:
            continue
        meant = misspelling_of(name, inherited - rows.keys())
        if meant and not re.search(rf"\b{re.escape(name)}\b", formulas):
            message = f"No formula uses {name}. Did you mean {meant}? If not, set Use to Yes."
            problems.append(row["Name"].problem("unknown-name", message))


def _check_removals(own: Sheets, base: Sheets, problems: list[Problem]) -> None:
    """A slip in a row's key would leave in force the row that it was meant to remove."""
    for sheet, rows in own.items():
        layout = LAYOUTS[sheet]
        # A row with content of its own may simply be switched off.
        bare = {*layout.key, "Use", "Description", "Reference"}
        removals = [r for r in rows if r.name("Use") in _NO and r.cells.keys() <= bare]
        if layout.whole_list or not removals:
            continue
        base_keys = [row_key(row, layout) for row in base[sheet]]
        own_keys = [row_key(row, layout) for row in rows]
        if owners := _OWNERS.get(sheet):
            layers = _overlaid(base[owners], own.get(owners, []), LAYOUTS[owners])
            by_name = {row_key(owner, LAYOUTS[owners])[0]: owner for owner in layers}
        for row in removals:
            key, inherited = row_key(row, layout), base_keys
            if owners:
                if key[0] not in by_name:
                    continue
                chain = ancestry(key[0], by_name, [])
                handed_down = [k for k in own_keys if k[0] in chain[1:]]
                inherited = [(key[0], k[1]) for k in inherited + handed_down if k[0] in chain]
            if key in inherited or not inherited:
                continue
            names = {k[-1] for k in inherited if k[:-1] == key[:-1]}
            message = (
                f"Use is No, but no row {'.'.join(filter(None, key))} is inherited, so this "
                f"removes nothing.{suggest(key[-1], names) or ' Delete this row.'}"
            )
            problems.append(row[layout.key[-1]].problem("unknown-name", message))


def define_value(sheets: Sheets, attribute: str) -> Cell:
    rows = sheets.get("Define", [])
    found = (r["Value"] for r in rows if row_key(r, LAYOUTS["Define"]) == (attribute,))
    return next(found, Cell())


def _check_format(stated: Cell) -> None:
    if stated and stated.text.removesuffix(".0") != str(SPEC_FORMAT):
        message = (
            f"This spec is in format {stated.text}, and this version reads format {SPEC_FORMAT}. "
            "Upgrade adam-builder."
        )
        raise SpecError(stated.problem("spec-format", message))


def _overlaid(base: list[Row], extension: list[Row], layout: Layout) -> list[Row]:
    if layout.whole_list:
        replaced = {row.name("ID") for row in extension}
        return [row for row in base if row.name("ID") not in replaced] + extension
    rows = {row_key(row, layout): row for row in base}
    for row in extension:
        key = row_key(row, layout)
        rows[key] = rows[key].overlaid(row) if key in rows else row
    return list(rows.values())


def with_inherited_rows(sheets: Sheets, problems: list[Problem]) -> Sheets:
    """Each dataset with the rows of the one it is Based On, and copies with their metadata."""
    sheets = dict(sheets)
    datasets = {row.name("Dataset"): row for row in sheets["Datasets"]}
    chains = {name: ancestry(name, datasets, problems) for name in datasets}
    for sheet in ("Datasets", *_BY_DATASET):
        own: dict[str, list[Row]] = {name: [] for name in datasets}
        for row in sheets[sheet]:
            if (name := row.name("Dataset")) in own:
                own[name].append(row)
            else:
                message = f"{name} is not on the Datasets sheet.{suggest(name, datasets)}"
                problems.append(row["Dataset"].problem("unknown-dataset", message))
        sheets[sheet] = []
        for name, chain in chains.items():
            rows: list[Row] = []
            for ancestor in reversed(chain):
                handed_down = [_renamed(row, name, sheet) for row in own[ancestor]]
                rows = _overlaid(rows, handed_down, LAYOUTS[sheet])
            sheets[sheet] += rows
    variables = {(row.name("Dataset"), row.name("Variable")): row for row in sheets["Variables"]}
    sheets["Variables"] = [_with_copied_metadata(row, variables) for row in sheets["Variables"]]
    return sheets


def ancestry(
    name: str, rows: dict[str, Row], problems: list[Problem], sheet: str = "Datasets"
) -> list[str]:
    """The row's name, then that of the one it is Based On, and so on."""
    chain = [name]
    while based_on := rows[chain[-1]]["Based On"]:
        parent = based_on.text.upper()
        if parent not in rows:
            message = f"{parent} is not on the {sheet} sheet.{suggest(parent, rows)}"
        elif parent in chain and (parent != name or name != min(chain)):
            break  # One row of the cycle speaks for it.
        elif parent in chain:
            cycle = " -> ".join([*chain, parent])
            message = f"These {sheet.lower()} are based on each other: {cycle}."
        else:
            chain.append(parent)
            continue
        problems.append(based_on.problem("based-on", message))
        break
    return chain


def _renamed(row: Row, dataset: str, sheet: str) -> Row:
    cells = {**row.cells, "Dataset": Cell(dataset, row["Dataset"].place)}
    if sheet == "Datasets" and row.name("Dataset") != dataset:
        cells.pop("Use", None)
    return Row(cells, row.place)


def _with_copied_metadata(
    row: Row, variables: dict[tuple[str, str], Row], passed: tuple[str, ...] = ()
) -> Row:
    copied = re.fullmatch(r"(\w+)\.(\w+)", row["Derivation"].text.upper())
    if not copied or copied[0] in passed or (copied[1], copied[2]) not in variables:
        return row
    original = _with_copied_metadata(
        variables[copied[1], copied[2]], variables, (*passed, copied[0])
    )
    same_name = original.name("Variable") == row.name("Variable")
    columns = [*_COPIED_WITH_A_VARIABLE, *(["Description"] if same_name else [])]
    inherited = {c: original.cells[c] for c in columns if c in original.cells}
    return Row({**inherited, **row.cells}, row.place)
