"""The SDTM domains as formulas see them. Without data, their kinds come from the standard."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from adam.columns import Kind
from adam.combining import concatenated
from adam.derive.domains import as_text, qualifier_names
from adam.engine.assembly import qualified, stacked
from adam.engine.tables import Table
from adam.errors import AdamError, DataError, Problem, listed, suggest
from adam.formats.files import unusable
from adam.formats.sdtm import SdtmLibrary
from adam.formats.sdtm_kinds import as_kind
from adam.formats.sdtm_types import standard_kind
from adam.lazy import Held, Lazy, compact_frame, standard_frame, unique
from adam.spec.model import Input
from adam.vectors import Terms, Vector

_DOMAIN_NAME = re.compile(r"(SUPP|AP)?[A-Z]{2}|RELREC|RELSUB|POOLDEF")
_NUMBERED_BY_STUDY = ("TS", "TX", "DI", "DO", "DT", "OI")
_NOTHING = Held(pd.DataFrame())
_ADVICE = "If it may be absent, mark it Optional on the Inputs sheet."


class Absent(Exception):
    """The data lack a domain or variable that the spec needs. The argument says which."""


class Domain(Table):
    """`planned` has the variables to decode together when the first of them is asked for."""

    def __init__(self, name: str, dataset: Lazy, sdtm: Sdtm) -> None:
        super().__init__(name, dataset.size)
        self.dataset, self._sdtm = dataset, sdtm
        self.has_subjects = "USUBJID" in dataset.kinds or self.size == 0
        self.planned = {"USUBJID"} & dataset.kinds.keys()
        self._has_qualifiers = False
        self._vectors: dict[str, Vector] = {}

    @property
    def variables(self) -> list[str]:
        return list(self.dataset.kinds)

    @cached_property
    def positions(self) -> np.ndarray:
        """Each record's row in the whole domain, of which this may be a piece."""
        return self.dataset.positions

    def has(self, name: str) -> bool:
        # Qualifiers are merged only on demand, so a fault in unused ones stops nothing.
        if name not in self.dataset.kinds and not self._has_qualifiers and self.size:
            if self._sdtm.library:
                self.dataset = qualified(self._sdtm.library, self.name, self.dataset)
            self._has_qualifiers = True
        return name in self.dataset.kinds

    def vector(self, name: str) -> Vector:
        if name not in self._vectors:
            self.vectors([name])
        return self._vectors[name]

    def vectors(self, names: Sequence[str]) -> dict[str, Vector]:
        """Decoded in one pass, and kept."""
        new = {name for name in names if name not in self._vectors}
        for name in [name for name in names if name in new and not self.has(name)]:
            self._vectors[name] = Vector.repeated(None, self._sdtm.kind(self.name, name), self.size)
        if new & self.planned:
            new |= self.planned
        if unread := sorted(new - self._vectors.keys()):
            self._vectors |= self.dataset.read(unread)
        return {name: self._vectors[name] for name in names}

    def column(self, name: str) -> pd.Series:
        """In standard form."""
        return self.vector(name).series(name)

    def compact(self, names: Sequence[str]) -> pd.DataFrame:
        return compact_frame(self.vectors(names), self.size)

    @property
    def frame(self) -> pd.DataFrame:
        """Every variable in standard form, which is more than any build needs."""
        return standard_frame(self.vectors(self.variables), self.size)

    @cached_property
    def subjects(self) -> np.ndarray:
        if "USUBJID" not in self.dataset.kinds:
            return np.full(self.size, -1)
        return self._sdtm.numbered(self.vector("USUBJID"))

    def names(self, rows: np.ndarray) -> list[str]:
        return self.dataset.names(np.asarray(rows, np.intp), self.vectors)

    def convert(self, name: str, kind: Kind) -> None:
        assert self._sdtm.library
        found = self._sdtm.library.by_subject(partial(_distinct, name), self.dataset)
        self.dataset = as_kind(self.dataset, name, kind, unique(concatenated(found)), self.name)
        self._vectors.pop(name, None)


def _distinct(name: str, dataset: Lazy) -> Vector:
    return dataset.distinct([name])[name]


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

    def qualifiers(self, domain: str) -> set[str]:
        """The QNAMs of a domain's SUPP-- datasets, whether or not they have been merged."""
        try:
            parts = self.library.datasets("SUPP" + domain).values() if self.library else ()
        except AdamError:
            # A build that succeeded used nothing from a file that cannot be read.
            return set()
        return {name for part in parts for name in qualifier_names(part)}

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
        return self._found(name) or Domain(name, _NOTHING, self)

    def kind(self, domain: str, variable: str) -> Kind:
        self.require(domain)
        found, declared = self._found(domain), self._declared(domain, variable)
        expected = declared.kind or standard_kind(variable)
        if found is None:
            return expected
        if found.has(variable):
            # A declared kind wins where the file could not say: in CSV, or in an empty column.
            if declared.kind and found.dataset.kinds[variable] is not expected:
                found.convert(variable, expected)
            found.planned.add(variable)
            return found.dataset.kinds[variable]
        if not declared.optional:
            hint = suggest(variable, found.variables) or f" {_ADVICE}"
            raise Absent(f"{domain} has no variable {variable}.{hint}")
        self._absent.setdefault(domain, set()).add(variable)
        return expected

    def _declared(self, domain: str, variable: str) -> Input:
        general = "--" + variable[2:] if variable.startswith(domain) else variable
        keys = [(domain, variable), (domain, general), ("", general)]
        found = (self._inputs[key] for key in keys if key in self._inputs)
        return next(found, Input(domain, variable, optional=False, kind=None))

    def _found(self, name: str) -> Domain | None:
        if name not in self._domains:
            dataset = stacked(self.library, name) if self.library else None
            self._domains[name] = Domain(name, dataset, self) if dataset else None
        return self._domains[name]

    @cached_property
    def subject_ids(self) -> pd.Series:
        """USUBJID of each DM record. A subject is known everywhere by its position here."""
        dm = self.domain("DM")
        if "USUBJID" not in dm.variables:
            raise DataError(Problem("no-subjects", "A study needs a DM domain with USUBJID.", "DM"))
        ids = dm.column("USUBJID")
        faulty = np.flatnonzero(ids.isna() | ids.duplicated())
        if len(faulty):
            message = (
                "DM needs one record for each subject. These are repeated, or have no USUBJID."
            )
            raise DataError(
                Problem("subject-twice", message, "DM", examples=tuple(dm.names(faulty)))
            )
        return ids

    def numbered(self, ids: Vector) -> np.ndarray:
        """Each of these subjects' position in DM, or -1."""
        known, ids = self._subject_terms, as_text(ids)
        assert ids.terms is not None
        return np.append(ids.terms.places_in(known), -1).astype(np.intp).take(ids.values)

    @cached_property
    def _subject_terms(self) -> Terms:
        """No subject is missing or repeated, so the terms come in the order of DM."""
        terms = as_text(Vector.of(self.subject_ids)).terms
        assert terms is not None
        return terms

    @property
    def domains_read(self) -> list[Domain]:
        return [domain for domain in self._domains.values() if domain]

    @property
    def records_read(self) -> int:
        return sum(domain.size for domain in self.domains_read)

    def check_subjects(self) -> None:
        problems = []
        for domain in [self.domain("DM"), *self.domains_read]:
            strangers = np.flatnonzero(domain.subjects < 0)
            if len(strangers) and "USUBJID" in domain.variables:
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
    return f"{domain.name}SEQ" in domain.variables and domain.name not in _NUMBERED_BY_STUDY
