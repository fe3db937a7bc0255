"""The work of the functions that look across records, and of the commonest others, on Vectors.

Formulas call these directly, and the public functions of the same names call them on Series.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.columns import Kind, from_arrow_text, tidy_text
from adam.combining import combined
from adam.derive.faults import refuse_at
from adam.derive.grouping import (
    Groups,
    arranged,
    dense_ranks,
    key_of,
    leaders,
    lowest,
    order_of,
    selected,
)
from adam.vectors import Terms, Vector

Order = Sequence[Vector]
Where = Vector | None

_NO_YES = Terms(pa.array(["N", "Y"], pa.large_string()))


def missing(value: Vector) -> Vector:
    return Vector.of_truth(value.missing)


def present(value: Vector) -> Vector:
    return Vector.of_truth(~value.missing)


def is_true(condition: Vector) -> Vector:
    return Vector.of_truth(condition.is_true)


def flag(condition: Vector, otherwise: str = "N") -> Vector:
    holds = condition.is_true.view(np.int8)
    if otherwise in ("N", ""):
        return Vector(holds if otherwise else 2 * holds - 1, _NO_YES)
    return Vector.of_text(pa.array([otherwise, "Y"], pa.large_string())).take(holds)


def yes_no(condition: Vector) -> Vector:
    return Vector(condition.values, _NO_YES)


def descending(values: Vector) -> Vector:
    return Vector(np.where(values.missing, np.nan, dense_ranks(values, reverse=True)))


def pick(
    values: Vector, by: Groups, order: Order = (), where: Where = None, *, last: bool
) -> Vector:
    rows = selected(where, len(values))
    if order:
        return values.take(leaders(by, order, rows, last))
    # Ranked exactly: between values that differ only by noise, record order would decide.
    return values.take(by.firsts(lowest(by, [order_of(values, last, exact=True)], rows)))


def only(values: Vector, by: Groups, where: Where = None) -> Vector:
    rows = selected(where, len(values))
    message = "One record was expected, but there are several. Correct the data, or narrow where=."
    refuse_at(rows[by.tally(rows)[by.codes[rows]] > 1], "several-records", message, values)
    return values.take(by.firsts(rows))


def _among(marked: np.ndarray, where: Where) -> np.ndarray:
    return marked if where is None else marked & where.is_true


def count(values: Vector, by: Groups, where: Where = None, distinct: bool = False) -> Vector:
    # count(X == 1) is meant to count where that holds, not where it is known.
    counted = _among(values.is_true if values.dtype == "boolean" else ~values.missing, where)
    if distinct:
        pairs = Groups.of([(by.codes, by.size), key_of(values)])
        counted = pairs.representatives(np.flatnonzero(counted))
    return Vector(by.tally(counted).astype(np.float64))


def any_of(condition: Vector, by: Groups, where: Where = None) -> Vector:
    return Vector.of_truth(by.tally(_among(condition.is_true, where)) > 0)


def all_of(condition: Vector, by: Groups, where: Where = None) -> Vector:
    holding, failing, unknown = (
        by.tally(_among(condition.values == truth, where)) > 0 for truth in (1, 0, -1)
    )
    return Vector.of_truth(~failing, ~failing & (unknown | ~holding))


def _unless_any_missing(result: Vector, values: Vector, by: Groups, where: Where) -> Vector:
    is_whole = by.tally(_among(values.missing, where)) == 0
    return result.take(np.where(is_whole, np.arange(by.size), -1))


def extreme(values: Vector, by: Groups, where: Where = None, *, last: bool) -> Vector:
    return _unless_any_missing(pick(values, by, (), where, last=last), values, by, where)


def added(values: Vector, by: Groups, where: Where = None, *, how: str) -> Vector:
    rows = selected(where, len(values))
    # Floating-point addition depends on the order of its terms; the input's must not matter.
    rows = rows[np.argsort(values.values[rows])]
    # Nor must the other groups'. pandas adds another way, with other rounding, when groups happen
    # to be in order, and a spare last group that comes first sees that they never are.
    numbers, codes = np.append(0.0, values.values[rows]), np.append(by.size, by.codes[rows])
    totals = pd.Series(numbers).groupby(codes).agg(how).iloc[:-1]
    result = np.full(by.size, np.nan)
    result[totals.index] = totals.to_numpy()
    return _unless_any_missing(Vector(result), values, by, where)


def list_of(values: Vector, by: Groups, separator: str = ", ", where: Where = None) -> Vector:
    if values.terms is None:
        return Vector.repeated(None, Kind.TEXT, by.size)
    rows = np.flatnonzero(_among(~values.missing, where))
    pairs, _ = combined([(by.codes[rows], by.size), order_of(values.at(rows))])
    rows = rows[np.unique(pairs, return_index=True)[1]]
    offsets = np.searchsorted(by.codes[rows], np.arange(by.size + 1))
    texts = values.terms.texts.take(values.values[rows]).cast(pa.string())
    joined = pc.binary_join(pa.ListArray.from_arrays(offsets, texts), separator)
    return Vector.of(tidy_text(from_arrow_text(joined)))


def flag_leaders(by: Groups, order: Order, where: Where = None, *, last: bool) -> Vector:
    found = leaders(by, order, selected(where, len(by.codes)), last)
    codes = np.full(len(by.codes), -1, np.int8)
    codes[found[found >= 0]] = 1
    return Vector(codes, _NO_YES)


def sequence(by: Groups, order: Order, where: Where = None) -> Vector:
    rows, starts_group = arranged(by, order, selected(where, len(by.codes)))
    places = np.arange(len(rows))
    numbers = np.full(len(by.codes), np.nan)
    numbers[rows] = places - np.maximum.accumulate(places * starts_group) + 1
    return Vector(numbers)


def previous(values: Vector, by: Groups, order: Order, where: Where = None) -> Vector:
    rows, starts_group = arranged(by, order, selected(where, len(values)))
    before = np.full(len(values), -1)
    before[rows] = np.where(starts_group, -1, np.roll(rows, 1))
    return values.take(before)


def baseline(values: Vector, flagged: Vector, by: Groups) -> Vector:
    return only(values, by, flagged).at(by.codes)


def carried_forward(
    by: Groups, order: Order, visits: Sequence[float], rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The records to copy, and the visit for each copy. The first of `order` is AVISITN."""
    seen_at, copied, copied_to = order[0].values[rows], [rows[:0]], [np.empty(0)]
    for visit in dict.fromkeys(visits):
        lacks_visit = by.tally(rows[seen_at == visit])[by.codes[rows]] == 0
        candidates = rows[(seen_at < visit) & lacks_visit]
        lasts = leaders(by, order, candidates, last=True)
        copied.append(lasts[by.codes[by.representatives(candidates)]])
        copied_to.append(np.full(len(copied[-1]), float(visit)))
    return np.concatenate(copied), np.concatenate(copied_to)


def parameter_rows(
    codes: Vector, keys: Sequence[Vector], parameters: Sequence[str]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """For each group with any of the parameters: one record's position, and each parameter's."""
    by = Groups.by(keys)
    found = {parameter: np.flatnonzero(codes.among([parameter])) for parameter in parameters}
    repeats = [rows[by.tally(rows)[by.codes[rows]] > 1] for rows in found.values()]
    message = "A derived parameter needs one record of each input, but there are several."
    none = np.arange(0)
    refuse_at(np.sort(np.concatenate([none, *repeats])), "several-records", message, codes, *keys)
    representatives = by.representatives(np.concatenate([none, *found.values()]))
    groups = by.codes[representatives]
    return representatives, {code: by.firsts(rows)[groups] for code, rows in found.items()}
