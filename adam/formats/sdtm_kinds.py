"""Give SDTM variables the kinds that the standard gives them, whatever the file could say.

Every decision rests on a variable's distinct values, and is made once for the whole dataset.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adam.columns import LARGEST_EXACT_INTEGER, TEXT, Kind, parse_numbers, quoted, shown
from adam.errors import DataError, Problem, listed
from adam.formats.sas_formats import split_format
from adam.formats.sdtm_types import standard_kind
from adam.formats.stored import iso_text
from adam.lazy import Lazy, among, texts_in, unique
from adam.vectors import Vector

_IDENTIFIER = re.compile(
    r"STUDYID|U?SUBJID|SITEID|INVID|POOLID|SPDEVID|[A-Z]{2}(SPID|GRPID|REFID|LNKID|LNKGRP)"
)
_RESULT = re.compile(r"(ACT)?ARMCD|IDVARVAL|QVAL|[A-Z]{2}(ORRES|ORNRLO|ORNRHI|STRESC|TOXGR)")


@dataclass(frozen=True, eq=False)
class Typed(Lazy):
    """`source` with other kinds, and with the names that `spelling` maps to its own."""

    source: Lazy
    kinds: Mapping[str, Kind]
    spelling: Mapping[str, str]
    formats: Mapping[str, str]

    @property
    def size(self) -> int:
        return self.source.size

    @property
    def positions(self) -> np.ndarray:
        return self.source.positions

    def remade(self, change: Callable[[Lazy], Lazy]) -> Typed:
        return replace(self, source=self.source.remade(change))

    def read(self, names: Sequence[str]) -> dict[str, Vector]:
        stored = self.source.read([self.spelling[name] for name in names])
        return {name: self._converted(name, stored[self.spelling[name]]) for name in names}

    def distinct(self, names: Sequence[str]) -> dict[str, Vector]:
        stored = self.source.distinct([self.spelling[name] for name in names])
        return {name: unique(self._converted(name, stored[self.spelling[name]])) for name in names}

    def with_kind(self, name: str, kind: Kind) -> Typed:
        return replace(self, kinds={**self.kinds, name: kind})

    def _converted(self, name: str, vector: Vector) -> Vector:
        stored, kind = self.source.kinds[self.spelling[name]], self.kinds[name]
        if stored is kind:
            return vector
        if vector.missing.all():
            return Vector.repeated(None, kind, len(vector))
        codes, distinct = vector.coded
        if stored is Kind.TEXT:
            values = parse_numbers(distinct.series())
        elif stored is Kind.NUMBER:
            # The SAS format Z3. says that 1 is 001.
            sas_format = split_format(self.formats.get(self.spelling[name], ""))
            width = sas_format.width if sas_format and sas_format[::2] == ("Z", 0) else 0
            values = pd.Series([shown(v).zfill(width) for v in distinct.series()], dtype=TEXT)
        else:
            values = iso_text(distinct.series(), stored)
        return Vector.of(values).take(codes)


def typed(source: Lazy, place: str, formats: Mapping[str, str]) -> tuple[Lazy, list[Problem]]:
    """The dataset with upper-case names and standard kinds, and notices of what became text."""
    spelling = {name.upper(): name for name in source.kinds}
    kinds = {name: source.kinds[own] for name, own in spelling.items()}
    dataset = Typed(source, kinds, spelling, formats)
    notices = _doubtful_na(dataset, place)
    problems: list[Problem] = []
    made_text = []
    unexpected = [name for name, kind in kinds.items() if kind is not standard_kind(name)]
    for name, values in dataset.distinct(unexpected).items():
        kind = kinds[name]
        try:
            if kind is Kind.TEXT or values.missing.all():
                _require_numbers(dataset, name, values, place)
            elif name.endswith("DTC"):
                _require_dates(dataset, name, values, place)
                made_text.append(name)
            elif kind is Kind.NUMBER and (_IDENTIFIER.fullmatch(name) or _RESULT.fullmatch(name)):
                _require_digits(dataset, name, values, place)
                made_text.append(name)
            else:
                continue
            dataset = dataset.with_kind(name, standard_kind(name))
        except DataError as error:
            problems += error.problems
    if problems:
        raise DataError(*problems)
    if made_text:
        message = (
            f"Text in SDTM but stored here as numbers or dates, so read as text: "
            f"{listed(made_text)}. Leading zeros or partial dates lost before then stay lost."
        )
        notices.append(Problem("stored-kind", message, place))
    return dataset, notices


def as_kind(dataset: Lazy, name: str, kind: Kind, values: Vector, place: str) -> Lazy:
    """With a variable as text or numbers, whichever it is not yet. `values` are its distinct."""
    if dataset.kinds[name] is not Kind.TEXT and not values.missing.all():
        message = f"{name} should hold {kind}, but holds {dataset.kinds[name]}."
        raise DataError(Problem("wrong-kind", message, place))
    _require_numbers(dataset, name, values, place)
    return Typed(dataset, {**dataset.kinds, name: kind}, {n: n for n in dataset.kinds}, {})


def _doubtful_na(dataset: Typed, place: str) -> list[Problem]:
    """NA is a CDISC term, but a file with NA for a missing number has it for missing text too."""

    def with_na(names: list[str]) -> list[str]:
        return [
            name for name, values in dataset.distinct(names).items() if "NA" in texts_in(values)
        ]

    possible = [
        name
        for name, kind in dataset.kinds.items()
        if kind is Kind.TEXT and dataset.source.may_hold_na(dataset.spelling[name])
    ]
    if not with_na([n for n in possible if n.endswith("DTC") or standard_kind(n) is Kind.NUMBER]):
        return []
    if not (text := with_na([name for name in possible if standard_kind(name) is Kind.TEXT])):
        return []
    message = (
        f"This file seems to write missing values as NA, but in {listed(text)} NA is kept as "
        'text. If it means missing, save the file with blanks: in R, na = "".'
    )
    return [Problem("na-as-text", message, place)]


def _require_dates(dataset: Lazy, name: str, distinct: Vector, place: str) -> None:
    values, kind = distinct.series(), dataset.kinds[name]
    if kind is Kind.DATETIME:
        faulty = values == values.dt.normalize()
        why = "timestamps, in which midnight cannot be told from a date with no time"
    else:
        faulty = values.notna() & (kind is not Kind.DATE)
        why = "values with no date format, which could count days or seconds from any origin"
    why = f"holds {why}. Store it as ISO 8601 text."
    _refuse(dataset, name, values[faulty], "wrong-kind", why, place)


def _require_digits(dataset: Lazy, name: str, distinct: Vector, place: str) -> None:
    if _IDENTIFIER.fullmatch(name):
        values = distinct.series()
        faulty = (values % 1 > 0) | (values.abs() >= LARGEST_EXACT_INTEGER)
        why = "is an identifier, and these numbers may not be its exact digits. Store it as text."
        _refuse(dataset, name, values[faulty], "wrong-kind", why, place)


def _require_numbers(dataset: Lazy, name: str, distinct: Vector, place: str) -> None:
    if distinct.missing.all():
        return
    values = distinct.series().dropna()
    # SAS writes a missing number to CSV as a full stop or .A to .Z, and R as NA.
    faulty = parse_numbers(values).isna() & ~values.str.fullmatch(r"\.[A-Z_]?|NA")
    why = "is numeric in SDTM, but these values are not numbers."
    _refuse(dataset, name, values[faulty], "not-a-number", why, place)


def _refuse(dataset: Lazy, name: str, faulty: pd.Series, code: str, why: str, place: str) -> None:
    """Name every record that holds one of the faulty values."""
    if len(faulty):
        column = dataset.read([name])[name]
        rows = np.flatnonzero(among(column, Vector.of(faulty)))
        found = zip(dataset.names(rows), column.at(rows).series(), strict=True)
        examples = tuple(f"{record}: {quoted(value)}" for record, value in found)
        raise DataError(Problem(code, f"{name} {why}", place, examples=examples))
