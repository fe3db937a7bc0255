"""All that Define-XML, the report and the guide tell of a dataset's records.

Each piece is profiled and the profiles are merged. No subject is in two pieces, so counts of
subjects add up.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from adam.columns import Kind, shown
from adam.combining import combined
from adam.pieces import Piece, Pieces
from adam.spec.model import Dataset
from adam.submission.cases import RESULTS
from adam.submission.roles import is_identifier, is_result, marks_imputation
from adam.submission.tally import Tally
from adam.vectors import Vector, code_type

NAMING = ("PARAMCD", "PARAM", "PARAMN")
_FIRST_LOOK = 4096


class Naming(NamedTuple):
    """Values of the NAMING variables that occur together, first at this position in the whole."""

    values: dict[str, Any]
    first: int
    records: int

    @property
    def parameter(self) -> Any:
        return self.values.get("PARAMCD", self.values.get("PARAM"))


@dataclass(frozen=True)
class Column:
    """`tallies` are by parameter, as `shown` gives it, or else there is one, under None.

    `owners` counts the subjects who have a value, if no two share one. It is only for text with
    no codelist. `marked` counts the subjects with each value of an imputation mark.
    """

    tallies: dict[str | None, Tally]
    owners: int | None = None
    marked: Counter[str] = field(default_factory=Counter)

    @cached_property
    def pooled(self) -> Tally:
        return Tally.merged(list(self.tallies.values()))


@dataclass(frozen=True)
class Profile:
    """`namings` are in the order of the records. A missing value in them is None."""

    records: int
    columns: dict[str, Column]
    namings: list[Naming]

    @property
    def subjects(self) -> int | None:
        return self.columns["USUBJID"].pooled.distinct if "USUBJID" in self.columns else None


class _Wanted(NamedTuple):
    """The variables that need more than one tally."""

    by_parameter: set[str]
    owners: set[str]
    marks: set[str]


def profile_of(pieces: Pieces, dataset: Dataset, subject_level: Collection[str]) -> Profile:
    """`subject_level` names the variables that are the same for every parameter."""
    written = dataset.written
    listed = [variable for variable in written if not is_identifier(variable)]
    wanted = _Wanted(
        {*RESULTS, *(v.name for v in listed if is_result(v) and v.name not in subject_level)},
        {v.name for v in listed if v.kind is Kind.TEXT and not v.codelist},
        {v.name for v in written if marks_imputation(v)},
    )
    parts = [part for part in pieces.map(partial(_profile, wanted)) if part.records]
    if len(parts) < 2:
        return parts[0] if parts else _profile(wanted, Piece(pieces.empty, np.arange(0)))
    # Taken out of the parts one by one, so that no more than a column is ever held twice.
    names = list(parts[0].columns)
    columns = {name: _merged([part.columns.pop(name) for part in parts]) for name in names}
    namings: dict[tuple, Naming] = {}
    for naming in sorted((n for part in parts for n in part.namings), key=lambda n: n.first):
        known = namings.get(key := tuple(naming.values.values()), naming._replace(records=0))
        namings[key] = known._replace(records=known.records + naming.records)
    return Profile(sum(part.records for part in parts), columns, list(namings.values()))


def _merged(parts: Sequence[Column]) -> Column:
    keys = dict.fromkeys(key for part in parts for key in part.tallies)
    tallies = {k: Tally.merged([p.tallies[k] for p in parts if k in p.tallies]) for k in keys}
    owners = [part.owners for part in parts if part.owners is not None]
    # A value that is in two pieces is shared by two subjects.
    is_owned = len(owners) == len(parts) and Column(tallies).pooled.distinct == sum(
        part.pooled.distinct for part in parts
    )
    marked = sum((part.marked for part in parts), Counter[str]())
    return Column(tallies, sum(owners) if is_owned else None, marked)


def _profile(wanted: _Wanted, piece: Piece) -> Profile:
    vectors = piece.vectors
    namings, parameters = _parameters(vectors, piece.positions)
    subjects = vectors["USUBJID"].coded[0] if "USUBJID" in vectors else None

    def column(name: str) -> Column:
        vector = vectors[name]
        tallies: dict[str | None, Tally]
        if parameters and name in wanted.by_parameter:
            tallies = {code: Tally.of(vector.at(rows)) for code, rows in parameters.items()}
        else:
            tallies = {None: Tally.of(vector)}
        if subjects is None:
            return Column(tallies)
        owners = _owners(vector, subjects) if name in wanted.owners else None
        marked = _marked(vector, subjects) if name in wanted.marks else Counter()
        return Column(tallies, owners, marked)

    return Profile(len(piece.frame), {name: column(name) for name in vectors}, namings)


def _parameters(
    vectors: dict[str, Vector], positions: np.ndarray
) -> tuple[list[Naming], dict[str, np.ndarray]]:
    """The namings, and the rows of each parameter."""
    if not (len(positions) and vectors.keys() & {"PARAMCD", "PARAM"}):
        return [], {}
    naming = {name: vectors[name] for name in NAMING if name in vectors}
    keys = [(codes, len(distinct)) for codes, distinct in (v.coded for v in naming.values())]
    codes, distinct = pd.factorize(combined(keys)[0])
    order = np.argsort(codes.astype(code_type(len(distinct))), kind="stable")
    groups = np.split(order, np.bincount(codes).cumsum()[:-1])
    firsts = np.array([rows[0] for rows in groups])
    found = zip(*(_listed(vector.at(firsts)) for vector in naming.values()), strict=True)
    namings = [
        Naming(dict(zip(naming, values, strict=True)), int(positions[rows[0]]), len(rows))
        for values, rows in zip(found, groups, strict=True)
    ]
    parameters: dict[str, list[np.ndarray]] = {}
    for one, rows in zip(namings, groups, strict=True):
        parameters.setdefault(shown(one.parameter), []).append(rows)
    return namings, {code: np.concatenate(rows) for code, rows in parameters.items()}


def _listed(vector: Vector) -> list[Any]:
    pairs = zip(vector.series().tolist(), vector.missing.tolist(), strict=True)
    return [None if is_missing else value for value, is_missing in pairs]


def _owners(text: Vector, subjects: np.ndarray) -> int | None:
    # Most text is shared, and its first records show it.
    for rows in (slice(_FIRST_LOOK), slice(None)):
        codes, distinct = text.coded
        is_known = codes[rows] >= 0
        known, holders = codes[rows][is_known], subjects[rows][is_known]
        owners = np.full(len(distinct), -2, subjects.dtype)
        owners[known] = holders
        if (owners[known] != holders).any():
            return None
    return len(np.unique(owners[owners > -2]))


def _marked(marks: Vector, subjects: np.ndarray) -> Counter[str]:
    codes, distinct = marks.coded
    rows = np.flatnonzero((codes >= 0) & (subjects >= 0))
    if not len(rows):
        return Counter()
    pairs = pd.unique(subjects[rows].astype(np.int64) * len(distinct) + codes[rows])
    used, counts = np.unique(pairs % len(distinct), return_counts=True)
    return Counter(dict(zip(map(shown, _listed(distinct.at(used))), counts.tolist(), strict=True)))
