"""The tables under validation/: rules, the standard's variables, and terminology."""

from __future__ import annotations

import csv
import functools
from dataclasses import dataclass, replace

from adam.checks.conformance.patterns import Patterns
from adam.content import content_folder


@dataclass(frozen=True)
class Rule:
    """A row of rules.csv. docs/validate.md explains the columns."""

    id: str
    severity: str
    classes: str
    check: str
    variables: str
    when: str
    exempt: str
    argument: str
    message: str


@dataclass(frozen=True)
class StandardVariable:
    """`label` is blank where the standard leaves it open."""

    name: str
    label: str
    is_numeric: bool
    is_required: bool
    codelist: str


def _rows(name: str) -> list[dict[str, str]]:
    with (content_folder("validation") / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@functools.cache
def rules() -> dict[str, Rule]:
    return {row["id"]: Rule(**row) for row in _rows("rules.csv")}


def not_implemented() -> dict[str, str]:
    return {row["id"]: row["reason"] for row in _rows("rules_not_implemented.csv")}


@functools.cache
def standard_variables() -> dict[str, list[StandardVariable]]:
    """By structure: ADSL, BDS, OCCDS and OCCDS-AE."""
    structures: dict[str, list[StandardVariable]] = {}
    for row in _rows("standard_variables.csv"):
        is_numeric, is_required = row["type"] == "Num", bool(row["required"])
        structures.setdefault(row["structure"], []).append(
            StandardVariable(row["name"], row["label"], is_numeric, is_required, row["codelist"])
        )
    return structures


@functools.cache
def _standard_names(structure: str) -> Patterns[StandardVariable]:
    # A name that is spelt out wins over one with a stem, such as *DTF.
    structures = standard_variables()
    known = [*structures.get(structure, []), *structures["ADSL"]]
    return Patterns((v.name, v) for v in sorted(known, key=lambda v: v.name[0] in "*-"))


@functools.lru_cache(maxsize=4096)
def standard_variable(structure: str, name: str) -> StandardVariable | None:
    """As its own structure defines it, or else as ADSL does, from which any dataset may copy."""
    for found, parts in _standard_names(structure).fitting(name):
        label = " ".join(parts.get(word, word) for word in found.label.split())
        return replace(found, name=name, label=label)
    return None


@functools.cache
def terminology(is_extensible: bool) -> dict[str, list[str]]:
    codelists: dict[str, list[str]] = {}
    for row in _rows("terminology.csv"):
        if (row["extensible"] == "Yes") == is_extensible:
            codelists.setdefault(row["codelist"], []).append(row["term"])
    return codelists
