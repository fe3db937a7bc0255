"""What the rules look at: datasets, what is declared about them, and their SDTM."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from adam.checks.conformance.catalogue import StandardVariable, standard_variable
from adam.checks.conformance.codes import denoised, dense, first_rows
from adam.checks.demands import holding, is_among
from adam.columns import CLOCK, MOMENT, Kind, parse_numbers
from adam.combining import concatenated
from adam.formats.metadata import Metadata
from adam.formats.sas_formats import to_sas_numbers
from adam.spec.model import BDS, OCCDS, SUBJECT_LEVEL
from adam.vectors import Vector

T = TypeVar("T")

TRACED_DOMAINS = ("DM", "AE", "EX")
_CLASSES = {SUBJECT_LEVEL: "ADSL", BDS: "BDS", OCCDS: "OCCDS"}


@dataclass(frozen=True)
class DeclaredVariable:
    label: str
    is_numeric: bool
    terms: tuple[str | float, ...] = ()


@dataclass(frozen=True)
class Declared:
    """A dataset as a define.xml or a spec describes it."""

    label: str = ""
    class_name: str = ""
    subclass: str = ""
    variables: Mapping[str, DeclaredVariable] = field(default_factory=dict)


def _shared(method: Callable[..., T]) -> Callable[..., T]:
    """Worked out once for all the rules, none of which may change it."""

    @wraps(method)
    def remembering(table: Table, *arguments: Any) -> T:
        key = (method, *arguments)
        if (known := table._known.get(key)) is None:
            known = table._known[key] = method(table, *arguments)
        return known

    return remembering


class Table:
    """A dataset in standard or compact form, or a piece whose records are at `positions` in it.

    `lacks` names what its file does not record: labels, formats or types. `vectors` are the frame's
    columns, if the caller already has them.
    """

    def __init__(
        self,
        name: str,
        frame: pd.DataFrame,
        declared: Declared | None = None,
        lacks: Sequence[str] = (),
        positions: np.ndarray | None = None,
        vectors: Mapping[str, Vector] | None = None,
    ) -> None:
        metadata = Metadata.of(frame)
        self.name, self.label, self.declared, self.lacks = name, metadata.label, declared, lacks
        self.labels = {key.upper(): label for key, label in metadata.labels.items()}
        self.formats = {key.upper(): text for key, text in metadata.formats.items()}
        self.frame = frame.copy(deep=False)
        self.frame.attrs = {}
        # Each name in capitals, and as the file spells it.
        self.variables = {key.upper(): key for key in frame.columns.tolist()}
        self._texts = {
            key
            for key, dtype in zip(self.frame.columns.tolist(), self.frame.dtypes, strict=True)
            if isinstance(dtype, pd.CategoricalDtype | pd.StringDtype)
        }
        self._size, self._positions, self._vectors = len(frame), positions, vectors
        self.class_name = self._class()
        is_events = declared and declared.subclass.upper() == "ADVERSE EVENT"
        self.structure = "OCCDS-AE" if is_events and self.class_name == "OCCDS" else self.class_name
        self._known: dict[tuple[Any, ...], Any] = {}

    def _class(self) -> str:
        """Blank if it is neither declared nor evident."""
        if self.name == "ADSL":
            return "ADSL"
        if self.declared and self.declared.class_name:
            return _CLASSES.get(self.declared.class_name.upper(), "OTHER")
        has_terms = any(name[2:] in ("TERM", "TRT", "DECOD") for name in self.variables)
        if self.name == "ADAE" and has_terms:
            return "OCCDS"
        if self.variables.keys() & {"PARAMCD", "PARAM", "AVAL", "AVALC"}:
            return "BDS"
        return "OCCDS" if has_terms else ""

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def __len__(self) -> int:
        return self._size

    def standard(self, name: str) -> StandardVariable | None:
        return standard_variable(self.structure, name)

    @property
    def positions(self) -> np.ndarray:
        return np.arange(len(self)) if self._positions is None else self._positions

    def forget(self) -> None:
        """Free what the rules have shared."""
        self._known = {}

    def is_text(self, name: str) -> bool:
        return self.variables[name] in self._texts

    @_shared
    def vector(self, name: str) -> Vector:
        key = self.variables[name]
        return self._vectors[key] if self._vectors else Vector.of(self.frame[key])

    @_shared
    def filled(self, name: str) -> np.ndarray:
        return ~self.vector(name).missing if name in self else np.zeros(len(self), dtype=bool)

    @_shared
    def numbers(self, name: str) -> np.ndarray:
        return as_numbers(self.vector(name), name)

    def among(self, name: str, terms: Sequence[str | float]) -> np.ndarray:
        if self.is_text(name):
            return holding(self.vector(name), lambda texts: is_among(texts, list(map(str, terms))))
        return np.isin(self.numbers(name), [_number(term) for term in terms])

    def outside(self, name: str, terms: Sequence[str | float]) -> np.ndarray:
        """The records that have some other value."""
        if self.is_text(name):
            return holding(self.vector(name), lambda texts: ~is_among(texts, list(map(str, terms))))
        return self.filled(name) & ~self.among(name, terms)

    @_shared
    def codes(self, name: str) -> tuple[np.ndarray, int]:
        """A code for each value, with -1 for missing, and a bound above them."""
        codes, distinct = self.vector(name).coded
        if not self.is_text(name):
            merged, fewer = Vector(denoised(as_numbers(distinct, name))).coded
            if len(fewer) < len(distinct):
                codes = Vector(merged).take(codes).values
        return codes, len(distinct)

    @_shared
    def varies(self, name: str) -> bool:
        codes, _ = self.codes(name)
        return bool((codes != codes[:1]).any())

    def groups(self, names: Sequence[str]) -> tuple[np.ndarray, int]:
        """A number for each combination, and a bound above them. Missing is a value too."""
        return dense([self.codes(name) for name in names if self.varies(name)], len(self))

    @_shared
    def rows_in(self, other: Table, *keys: str) -> np.ndarray:
        """For each record, the first in the other dataset with its keys, or -1."""
        codes = []
        for key in keys:
            if self.is_text(key) and other.is_text(key):
                both = concatenated([other.vector(key), self.vector(key)])
            else:
                both = Vector(np.concatenate([other.numbers(key), self.numbers(key)]))
            codes.append((both.coded[0], len(both.coded[1])))
        groups, bound = dense(codes, len(other) + len(self))
        return first_rows(groups[: len(other)], bound).take(groups[len(other) :])


@dataclass(frozen=True)
class Study:
    """`sdtm` and `declared` are None if there is none. `unreadable` gives each file's fault."""

    tables: Mapping[str, Table]
    sdtm: Mapping[str, Table] | None = None
    declared: Mapping[str, Declared] | None = None
    has_define: bool = True
    unreadable: Mapping[str, str] = field(default_factory=dict)

    def table(self, name: str) -> Table | None:
        return (self.sdtm or {}).get(name) if name in TRACED_DOMAINS else self.tables.get(name)


def _number(term: str | float) -> float:
    try:
        return float(term)
    except ValueError:
        return np.nan


def as_numbers(vector: Vector, name: str) -> np.ndarray:
    """As SAS stores them, so that a date compares alike with and without its format."""
    if vector.terms is not None:
        codes, distinct = vector.coded
        return Vector(parse_numbers(distinct.series()).to_numpy()).take(codes).values
    if vector.dtype == MOMENT:
        return to_sas_numbers(vector.series(), Kind.DATETIME if name.endswith("M") else Kind.DATE)
    if vector.dtype == CLOCK:
        return to_sas_numbers(vector.series(), Kind.TIME)
    if vector.values.dtype.kind == "i":
        return np.where(vector.missing, np.nan, vector.values)
    return vector.values
