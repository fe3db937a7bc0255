"""The formulas that metadata state beyond doubt. Anything less is left for a person to write."""

from __future__ import annotations

import re

from adam.columns import NUMBER_PATTERN, Kind
from adam.formats.sdtm_types import standard_kind
from adam.spec.cells import Cell, Row
from adam.spec.importing.tables import literal
from adam.spec.reader import CellReader
from adam.spec.variables import storage

Variables = dict[str, Row]
Codelists = dict[str, list[Row]]
_REFERENCE = re.compile(r"([A-Z][A-Z0-9]*)\.([A-Z_][A-Z0-9_]*)")
_SUBJECT_TABLES = ("DM", "ADSL")


def _declared_kind(variable: Row) -> Kind:
    return storage(variable, variable.name("Variable"), CellReader())[1]


def value_of(text: str, variable: Row) -> str:
    """A value of the variable as a formula writes it, or nothing."""
    kind = _declared_kind(variable)
    if kind is Kind.NUMBER and re.fullmatch(NUMBER_PATTERN, text):
        return text
    return literal(text) if kind is Kind.TEXT else ""


def stated_formula(row: Row, variable: Row, method: Cell, datasets: dict[str, Variables]) -> Cell:
    """From the row of a variable, or from one of its value-level rows."""
    predecessor, assigned, origin = row["Predecessor"], row["Assigned Value"], row.name("Origin")
    if assigned and not (predecessor or method):
        # Quotes may be part of the value or not, and these words may mean no value at all.
        is_unclear = assigned.text[0] in "\"'" or assigned.text.upper() in ("NULL", "BLANK")
        return Cell("" if is_unclear else value_of(assigned.text, variable), assigned.place)
    source = predecessor or method
    copied = _REFERENCE.fullmatch(source.text.upper())
    # Which qualifier a SUPP-- reference means is not said.
    if assigned or not copied or copied[1].startswith("SUPP"):
        return Cell()
    table, name = copied.groups()
    if table == row.name("Dataset"):
        if name == row.name("Variable"):
            return Cell()
        return Cell(name if origin == "PREDECESSOR" else "", source.place)
    if predecessor:
        is_copy = origin == "PREDECESSOR" or not (origin or method)
    elif table in datasets:
        original = datasets[table].get(name)
        is_copy = original is not None and _declared_kind(original) is _declared_kind(variable)
    else:
        is_copy = standard_kind(name) is _declared_kind(variable)
    # A method that names another variable of a table of many records leaves out which record.
    if is_copy and (predecessor or table in _SUBJECT_TABLES or name == row.name("Variable")):
        return Cell(copied[0], source.place)
    return Cell()


def paired_formulas(variables: Variables, codelists: Codelists) -> dict[str, Cell]:
    """For a code and its decode, such as RACEN and RACE, the one from the other."""
    formulas = {}
    for name, coded in variables.items():
        partner = variables.get(_decode_of(name))
        terms = codelists.get(coded.name("Codelist"), [])
        decodes = [term["Decoded Value"].text for term in terms]
        codelist, place = coded.name("Codelist"), coded["Codelist"].place
        if not (partner and decodes and all(decodes) and codelist.isidentifier()):
            continue
        allowed = {term["Term"].text for term in codelists.get(partner.name("Codelist"), [])}
        other = partner.name("Variable")
        if _declared_kind(partner) is not Kind.TEXT:
            continue
        is_reversible = len(set(decodes)) == len(decodes) and allowed <= set(decodes)
        if name == "PARAMCD" or coded["Derivation"]:
            if not _reads(coded, other) and (not allowed or allowed >= set(decodes)):
                formulas[other] = Cell(f"decode({name}, {codelist})", place)
        elif is_reversible and not _reads(partner, name):
            formulas[name] = Cell(f"code({other}, {codelist})", place)
    return formulas


def _decode_of(name: str) -> str:
    if name.endswith("FN"):
        return name.removesuffix("N") + "L"
    return "PARAM" if name == "PARAMCD" else name[:-1] if name.endswith("N") else ""


def _reads(variable: Row, name: str) -> bool:
    return name in re.findall(r"(?<![.\w])\w+", variable.name("Derivation"))


def records_formula(dataset: Row, variables: Variables, datasets: dict[str, Variables]) -> str:
    # A comment often says which records are left out, and these variables mark added ones.
    if dataset["Comment"] or variables.keys() & {"DTYPE", "PARAMTYP"}:
        return ""
    copies = {name: row.name("Derivation") for name, row in variables.items()}
    tables = {found[1] for found in map(_REFERENCE.fullmatch, copies.values()) if found}
    structure = dataset["Structure"].text.lower().rstrip(".")
    if dataset.name("Dataset") == "ADSL":
        return "DM" if "DM" in tables and structure == "one record per subject" else ""
    domains = tables - {*_SUBJECT_TABLES}
    if len(domains) != 1 or (domain := domains.pop()) in datasets:
        return ""
    if copies.get(f"{domain}SEQ") != f"{domain}.{domain}SEQ":
        return ""
    if "PARAMCD" not in variables:
        # A dataset with another name, such as ADAESI, is likely to hold only some of them.
        return domain if dataset.name("Dataset") == f"AD{domain}" else ""
    test, codelist = f"{domain}.{domain}TESTCD", variables["PARAMCD"].name("Codelist")
    is_certain = copies["PARAMCD"] == test and codelist.isidentifier()
    return f"each({domain}, where={test} in {codelist})" if is_certain else ""
