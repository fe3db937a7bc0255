"""What define.xml and define.html say, before either is rendered."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from adam.errors import Problem
from adam.spec.model import Dataset, Spec


class Definition(NamedTuple):
    """One named formula. `scope` says which records it is for, if not for all."""

    name: str
    formula: str
    description: str = ""
    scope: str = ""

    @property
    def title(self) -> str:
        return f"{self.name} ({self.scope})" if self.scope else self.name

    def __str__(self) -> str:
        return f"{self.title} = {self.formula}"


class Account(NamedTuple):
    """How values or records come about. `rests_on` defines the names that are not in the data."""

    description: str
    formulas: tuple[Definition, ...]
    rests_on: tuple[Definition, ...]

    @property
    def prose(self) -> str:
        parts = (*self.formulas, *self.rests_on)
        lines = [self.description, *(f"{p.title}: {p.description}" for p in parts if p.description)]
        return "\n".join(filter(None, lines))

    @property
    def code(self) -> str:
        return "\n".join(map(str, (*self.formulas, *self.rests_on)))


class Origin(NamedTuple):
    """`source` is what a Predecessor copies."""

    type: str
    account: Account
    source: str = ""
    imputes: bool = False

    @property
    def is_plain_copy(self) -> bool:
        """Whether `source` says all that the formula does."""
        return [part.formula for part in self.account.formulas] == [self.source]


class Standard(NamedTuple):
    name: str
    type: str
    version: str
    publishing_set: str = ""

    @property
    def oid(self) -> str:
        return f"STD.{self.type}.{self.publishing_set or self.name}"


class CodedValue(NamedTuple):
    value: str
    decode: str = ""
    nci_code: str = ""


class CodeList(NamedTuple):
    oid: str
    name: str
    data_type: str
    terms: tuple[CodedValue, ...] = ()
    nci_code: str = ""
    standard: Standard | None = None
    dictionary: str = ""
    version: str = ""

    @property
    def comment(self) -> str:
        if self.dictionary and not self.version:
            return f"The spec does not state which version of {self.dictionary} was used."
        return ""


class Document(NamedTuple):
    """`file` is relative to define.xml."""

    id: str
    title: str
    file: str


class Item(NamedTuple):
    """A variable or, with `parameter`, its values for one parameter."""

    oid: str
    name: str
    label: str
    data_type: str
    length: int | None
    significant_digits: int | None
    format: str
    mandatory: bool
    key_sequence: int | None
    codelist: CodeList | None
    origin: Origin
    comments: tuple[str, ...]
    has_no_data: bool
    parameter: str = ""
    values: tuple[Item, ...] = ()

    @property
    def has_method(self) -> bool:
        """Where each value has an origin, the variable itself states none."""
        return self.origin.type == "Derived" and not self.values


class ItemGroup(NamedTuple):
    """`parts` are the files that it is also split into, if it is too large for one."""

    oid: str
    dataset: Dataset
    file: str
    items: tuple[Item, ...]
    records: Account
    comments: tuple[str, ...]
    has_no_data: bool
    parts: tuple[str, ...] = ()

    def every_item(self) -> Iterator[Item]:
        for item in self.items:
            yield item
            yield from item.values


class RangeCheck(NamedTuple):
    dataset: str
    variable: str
    comparator: str
    values: tuple[str, ...]


class AnalysisResult(NamedTuple):
    """`checks` has every dataset analysed, and `variables` those that give analysis variables."""

    description: str
    purpose: str
    checks: dict[str, tuple[RangeCheck, ...]]
    variables: dict[str, tuple[str, ...]]
    documentation: str
    code: str


class ResultDisplay(NamedTuple):
    number: str
    title: str
    results: tuple[AnalysisResult, ...]

    @property
    def by_oid(self) -> dict[str, AnalysisResult]:
        return {f"AR.{self.number}.R{at}": r for at, r in enumerate(self.results, start=1)}


@dataclass(frozen=True)
class Define:
    """A stub is made from the spec alone, and lacks what only data can tell."""

    spec: Spec
    created: dt.datetime
    is_stub: bool
    guide: Standard
    groups: tuple[ItemGroup, ...]
    comments: tuple[str, ...]
    documents: tuple[Document, ...] = ()
    displays: tuple[ResultDisplay, ...] = ()
    notices: tuple[Problem, ...] = ()

    @property
    def study_oid(self) -> str:
        return "STUDY." + re.sub(r"[^\w.-]+", "_", self.spec.study_name)

    @property
    def version_oid(self) -> str:
        return f"MDV.{self.study_oid}"

    @cached_property
    def codelists(self) -> list[CodeList]:
        used = (item.codelist for group in self.groups for item in group.every_item())
        return sorted({c.oid: c for c in used if c}.values(), key=lambda codelist: codelist.oid)

    @property
    def standards(self) -> list[Standard]:
        return [self.guide, *dict.fromkeys(c.standard for c in self.codelists if c.standard)]
