"""The SDTM domains as formulas see them. Without data, their kinds come from the standard."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from adam.columns import Kind, kind_of, record_names, repeated
from adam.derive.domains import merge_supplemental, stack_domain
from adam.derive.terms import positions_in
from adam.engine.tables import Table
from adam.errors import DataError, Problem, listed, suggest
from adam.formats.files import unusable
from adam.formats.sdtm import SdtmLibrary, as_kind
from adam.formats.sdtm_types import standard_kind
from adam.spec.model import Input
from adam.vectors import Vector

_DOMAIN_NAME = re.compile(r"(SUPP|AP)?[A-Z]{2}|RELREC|RELSUB|POOLDEF")
_NUMBERED_BY_STUDY = ("TS", "TX", "DI", "DO", "DT", "OI")
_ADVICE = "If it may be absent, mark it Optional on the Inputs sheet."


class Absent(Exception):
    """The data lack a domain or variable that the spec needs. The argument says which."""


class Domain(Table):
    def __init__(self, name: str, frame: pd.DataFrame, sdtm: Sdtm) -> None:
        super().__init__(name, len(frame))
        self.frame, self._sdtm = frame, sdtm
        self.has_subjects = "USUBJID" in frame or len(frame) == 0
        self._has_qualifiers = False
        self._vectors: dict[str, Vector] = {}
        self.positions = np.arange(self.size)

    @property
    def variables(self) -> list[str]:
        return list(self.frame.columns)

    def vector(self, name: str) -> Vector:
        if name not in self._vectors:
            self._vectors[name] = Vector.of(self.column(name))
        return self._vectors[name]

    def compact(self, names: Sequence[str]) -> pd.DataFrame:
        columns = {name: self.vector(name).compact() for name in names}
        return pd.DataFrame(columns, index=pd.RangeIndex(self.size), copy=False)

    def has(self, name: str) -> bool:
        # Qualifiers are merged only on demand, so a fault in unused ones stops nothing.
        if name not in self.frame and not self._has_qualifiers and len(self.frame):
            if parts := self._sdtm.parts("SUPP" + self.name):
                self.frame = merge_supplemental(self.frame, stack_domain(parts))
            self._has_qualifiers = True
        return name in self.frame

    def column(self, name: str) -> pd.Series:
        if self.has(name):
            return self.frame[name]
        return repeated(None, self._sdtm.kind(self.name, name), self.size)

    @cached_property
    def subjects(self) -> np.ndarray:
        if "USUBJID" not in self.frame:
            return np.full(self.size, -1)
        return positions_in(self.frame["USUBJID"], self._sdtm.subject_ids)

    def names(self, rows: np.ndarray) -> list[str]:
        return record_names(self.frame, rows)


class Sdtm:
    def __init__(self, library: SdtmLibrary | None, inputs: Sequence[Input]) -> None:
        self.library = library
        self._inputs = {(entry.domain, entry.variable): entry for entry in inputs}
        self._domains: dict[str, Domain | None] = {}
        self._absent: dict[str, set[str]] = {}
        if library and self._found("DM") is None:
            raise unusable(
                library.place, "no-subjects", "There is no DM here, and a study needs one."
            )

    def parts(self, name: str) -> dict[str, pd.DataFrame]:
        return self.library.parts(name) if self.library else {}

    def is_domain(self, name: str) -> bool:
        """Whether the name could be a domain's: by its form, the Inputs sheet or the data."""
        if not name:
            return False
        declared = any(domain == name for domain, _ in self._inputs)
        if _DOMAIN_NAME.fullmatch(name) or declared:
            return True
        return self._found(name) is not None

    def require(self, name: str) -> None:
        if self.library and self._found(name) is None:
            if not self._declared(name, "").optional:
                raise Absent(f"{self.library.place} has no domain {name}. {_ADVICE}")
            self._absent.setdefault(name, set())

    def domain(self, name: str) -> Domain:
        return self._found(name) or Domain(name, pd.DataFrame(), self)

    def kind(self, domain: str, variable: str) -> Kind:
        self.require(domain)
        found, declared = self._found(domain), self._declared(domain, variable)
        expected = declared.kind or standard_kind(variable)
        if found is None:
            return expected
        if found.has(variable):
            return self._settled_kind(found, variable, expected, declared.kind is not None)
        if not declared.optional:
            hint = suggest(variable, found.frame.columns) or f" {_ADVICE}"
            raise Absent(f"{domain} has no variable {variable}.{hint}")
        self._absent.setdefault(domain, set()).add(variable)
        return expected

    def _settled_kind(
        self, domain: Domain, variable: str, expected: Kind, is_declared: bool
    ) -> Kind:
        """A declared kind wins where the file could not say: in CSV, or in an empty column."""
        values = domain.frame[variable]
        if is_declared and kind_of(values) is not expected:
            domain.frame[variable] = as_kind(domain.frame, variable, expected, domain.name)
        return kind_of(domain.frame[variable])

    def _declared(self, domain: str, variable: str) -> Input:
        general = "--" + variable[2:] if variable.startswith(domain) else variable
        keys = [(domain, variable), (domain, general), ("", general)]
        found = (self._inputs[key] for key in keys if key in self._inputs)
        return next(found, Input(domain, variable, optional=False, kind=None))

    def _found(self, name: str) -> Domain | None:
        if name not in self._domains:
            parts = self.parts(name)
            self._domains[name] = Domain(name, stack_domain(parts), self) if parts else None
        return self._domains[name]

    @cached_property
    def subject_ids(self) -> pd.Series:
        """USUBJID of each DM record. A subject is known everywhere by its position here."""
        dm = self.domain("DM")
        if "USUBJID" not in dm.frame:
            raise DataError(Problem("no-subjects", "A study needs a DM domain with USUBJID.", "DM"))
        ids = dm.frame["USUBJID"]
        faulty = np.flatnonzero(ids.isna() | ids.duplicated())
        if len(faulty):
            message = (
                "DM needs one record for each subject. These are repeated, or have no USUBJID."
            )
            raise DataError(
                Problem("subject-twice", message, "DM", examples=tuple(dm.names(faulty)))
            )
        return ids

    @property
    def records_read(self) -> int:
        return sum(domain.size for domain in self._domains.values() if domain)

    def check_subjects(self) -> None:
        problems = []
        for domain in [self.domain("DM"), *filter(None, self._domains.values())]:
            strangers = np.flatnonzero(domain.subjects < 0)
            if len(strangers) and "USUBJID" in domain.frame:
                message = "These records belong to no subject in DM."
                examples = tuple(domain.names(strangers))
                problems.append(Problem("unknown-subject", message, domain.name, examples=examples))
            elif len(strangers) and _is_about_subjects(domain):
                message = "These records need USUBJID, to say whose they are."
                problems.append(Problem("no-subjects", message, domain.name))
        if len(self.subject_ids) == 0:
            problems.append(Problem("no-subjects", "DM has no records.", "DM"))
        if problems:
            raise DataError(*problems)

    def notices(self) -> Iterator[Problem]:
        yield from self.library.notices if self.library else []
        if domains := sorted(name for name, variables in self._absent.items() if not variables):
            message = f"Absent from the SDTM, so counted as empty: {listed(domains)}."
            yield Problem("absent-input", message)
        if names := sorted(f"{d}.{v}" for d, variables in self._absent.items() for v in variables):
            message = f"Absent from the SDTM, so counted as missing: {listed(names)}."
            yield Problem("absent-input", message)


def _is_about_subjects(domain: Domain) -> bool:
    """Trial design, devices and a sponsor's own look-up tables are not."""
    return f"{domain.name}SEQ" in domain.frame and domain.name not in _NUMBERED_BY_STUDY
