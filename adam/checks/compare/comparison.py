"""Compare two files or folders, a dataset at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from adam.checks.compare.attributes import compare_attributes
from adam.checks.compare.keys import GIVEN, Defines, choose_keys
from adam.checks.compare.matching import Matches, match
from adam.checks.compare.meaning import DEFAULT_TOLERANCE, Aligned, Column, align
from adam.checks.compare.results import Comparison, DatasetComparison, ValueDifferences
from adam.checks.compare.sides import Side, pair_datasets, read_side
from adam.columns import Kind, shown
from adam.errors import listed, suggest
from adam.formats.files import unusable
from adam.formats.in_threads import in_threads

SUBJECT = "USUBJID"
_RECORDS_WORTH_THREADS = 50_000


def compare(
    base: Path,
    other: Path,
    keys: Sequence[str] = (),
    tolerance: float = DEFAULT_TOLERANCE,
    encoding: str | None = None,
) -> Comparison:
    if not (math.isfinite(tolerance) and tolerance >= 0):
        raise unusable("--tolerance", "bad-setting", "Expected a number that is 0 or more.")
    keys = list(dict.fromkeys(key.upper() for key in keys))
    pairing, defines = pair_datasets(base, other), Defines()
    datasets, variables = [], set()
    for name, files in pairing.pairs.items():
        left, right = in_threads(partial(read_side, encoding=encoding), files)
        variables |= left.columns.keys() & right.columns.keys()
        datasets.append(_compare_dataset(name, (left, right), keys, defines, tolerance))
        # Or they would still be in memory while the next two are read.
        del left, right
    if keys and datasets and all(dataset.keys.source != GIVEN for dataset in datasets):
        absent = [key for key in keys if key not in variables]
        message = f"No dataset has {listed(absent or keys)} on both sides."
        hint = suggest(absent[0], variables) if absent else ""
        raise unusable(GIVEN, "unknown-key", message + hint)
    one_sided = pairing.only_in_base, pairing.only_in_other
    return Comparison(base, other, tolerance, datasets, *one_sided, pairing.notes + defines.notes)


def _compare_dataset(
    name: str, sides: tuple[Side, Side], given: Sequence[str], defines: Defines, tolerance: float
) -> DatasetComparison:
    base, other = sides
    sizes = base.size, other.size
    columns = {n: align(n, base, other) for n in base.columns if n in other.columns}
    keys = choose_keys(name, sides, columns, given, defines)
    rest = [column for n, column in columns.items() if n not in keys.names]
    matches, duplicates = match([columns[key] for key in keys.names], rest, sizes, tolerance)

    naming = [n for n in dict.fromkeys([SUBJECT, *keys.names]) if n in columns]
    left, right = {n: columns[n].base for n in naming}, {n: columns[n].other for n in naming}
    values, within_tolerance = [], 0
    is_changed = np.zeros(len(matches.base), bool)
    for variable, (pairs, close) in zip(
        columns, _unequal(columns, matches, sizes, tolerance), strict=True
    ):
        column = columns[variable]
        within_tolerance += close
        if len(pairs):
            is_changed[pairs] = True
            rows = matches.base[pairs], matches.other[pairs]
            values.append(_differences(variable, column, _records(left, rows[0]), *rows))

    touched = _subjects(left, np.append(matches.only_in_base, matches.base[is_changed]))
    touched |= _subjects(right, np.append(matches.only_in_other, matches.other[is_changed]))
    everyone = _subjects(left, slice(None)), _subjects(right, slice(None))
    in_base = duplicates.rows < sizes[0]
    duplicate_keys = [
        _records({key: side[key] for key in keys.names}, rows)
        for side, rows in (
            (left, duplicates.rows[in_base]),
            (right, duplicates.rows[~in_base] - sizes[0]),
        )
    ]
    conversions: dict[str, list[str]] = {}
    for variable, column in columns.items():
        for conversion in column.conversions:
            conversions.setdefault(conversion, []).append(variable)
    attributes, notes = compare_attributes(base, other)
    if not keys.names:
        notes.append("With no keys, only equal records were paired. Name the keys with --keys.")
    return DatasetComparison(
        name=name,
        files=(base.path, other.path),
        sizes=sizes,
        keys=keys,
        variables_only_in_base=[n for n in base.columns if n not in columns],
        variables_only_in_other=[n for n in other.columns if n not in columns],
        attributes=attributes,
        records_only_in_base=_records(left, matches.only_in_base),
        records_only_in_other=_records(right, matches.only_in_other),
        records_changed=int(is_changed.sum()),
        values=values,
        within_tolerance=within_tolerance,
        duplicates=duplicates,
        duplicate_keys=pd.concat(duplicate_keys),
        subject_sets=(*everyone, touched),
        conversions=conversions,
        notes=keys.notes + notes,
    )


def _unequal(
    columns: dict[str, Aligned], matches: Matches, sizes: tuple[int, int], tolerance: float
) -> Iterator[tuple[np.ndarray, int]]:
    """For each variable, the pairs that differ, and how many more are equal only roughly."""
    left, right = (
        slice(None) if np.array_equal(rows, np.arange(size)) else rows
        for rows, size in zip((matches.base, matches.other), sizes, strict=True)
    )

    def unequal(column: Aligned) -> tuple[np.ndarray, int]:
        inexact = np.flatnonzero(column.unequal(left, right, 0))
        pairs = inexact[column.unequal(matches.base[inexact], matches.other[inexact], tolerance)]
        return pairs, len(inexact) - len(pairs)

    return in_threads(unequal, list(columns.values()), len(matches.base) > _RECORDS_WORTH_THREADS)


def _records(columns: dict[str, Column], rows: np.ndarray) -> pd.DataFrame:
    values = {name: column.at(rows) for name, column in columns.items()}
    return pd.DataFrame(values, index=pd.RangeIndex(len(rows))).set_axis(pd.Index(rows))


def _subjects(columns: dict[str, Column], rows: np.ndarray | slice) -> set[str]:
    if SUBJECT not in columns:
        return set()
    return set(map(shown, columns[SUBJECT].at(rows).dropna().unique().tolist()))


def _differences(
    variable: str, column: Aligned, records: pd.DataFrame, left: np.ndarray, right: np.ndarray
) -> ValueDifferences:
    difference = None
    if column.kind is Kind.NUMBER:
        difference = column.other.values.at(right).series() - column.base.values.at(left).series()
    subjects = records[SUBJECT].nunique() if SUBJECT in records else 0
    rows, values = (
        (pd.Series(left), pd.Series(right)),
        (column.base.at(left), column.other.at(right)),
    )
    return ValueDifferences(variable, records, *rows, *values, difference, subjects)
