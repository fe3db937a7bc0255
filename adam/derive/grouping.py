"""Groups and order, shared by every function that takes `by`, `order` and `where`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adam.combining import combined
from adam.derive.faults import refuse_at
from adam.derive.noise import denoised
from adam.vectors import Vector, code_type

# Codes from -1, and a bound above them.
Key = tuple[np.ndarray, int]
_TIED = "The order leaves records tied. Correct the data, or add a variable to order=."


class Groups(NamedTuple):
    """Each record's group, as a number below `size`. Some numbers may have no record.

    Missing is a value like any other. `keys` are the values that made the groups, for messages.
    """

    codes: np.ndarray
    size: int
    keys: Sequence[Vector] = ()

    @classmethod
    def by(cls, keys: Sequence[Vector]) -> Groups:
        return cls.of(list(map(key_of, keys)))._replace(keys=keys)

    @classmethod
    def exactly_by(cls, keys: Sequence[Vector]) -> Groups:
        """Numbers that differ only by noise are kept apart."""
        return cls.of([(codes, len(distinct)) for codes, distinct in (key.coded for key in keys)])

    @classmethod
    def of(cls, keys: Sequence[Key]) -> Groups:
        codes, size = combined(keys)
        # Arrays with a place for each group must not outgrow the records.
        if size > 2 * len(codes) + 1000:
            codes, distinct = pd.factorize(codes)
            size = len(distinct)
        return cls(codes, size)

    def at(self, rows: np.ndarray) -> Groups:
        return Groups(self.codes[rows], self.size)

    def tally(self, counted: np.ndarray | None = None) -> np.ndarray:
        codes = self.codes if counted is None else self.codes[counted]
        return np.bincount(codes, minlength=self.size)

    def firsts(self, rows: np.ndarray | None = None) -> np.ndarray:
        """Each group's first record, of all or of these, or -1."""
        none = len(self.codes)
        found = np.full(self.size, none)
        if rows is None:
            np.minimum.at(found, self.codes, np.arange(none))
        else:
            np.minimum.at(found, self.codes[rows], rows)
        found[found == none] = -1
        return found

    def representatives(self, rows: np.ndarray | None = None) -> np.ndarray:
        """The first record of each group that has any, in the order of the records."""
        found = self.firsts(rows)
        return np.sort(found[found >= 0])


def key_of(values: Vector) -> Key:
    """Codes that are equal where the values are, floating-point noise apart."""
    codes, distinct = values.coded
    if distinct.values.dtype.kind == "f":
        numbers = denoised(distinct.values)
        if numbers is not distinct.values:
            merged, numbers = pd.factorize(numbers)
            if len(numbers) < len(distinct):
                return np.append(merged, -1)[codes], len(numbers)
    return codes, len(distinct)


def order_of(
    values: Vector, reverse: bool = False, exact: bool = False, missing_first: bool = False
) -> Key:
    """Codes that sort as the values do. Missing values are at the end in either direction."""
    codes, distinct = values.coded
    if values.terms is not None:
        places, size = values.terms.ranks, len(distinct)
    else:
        is_noisy = distinct.values.dtype.kind == "f" and not exact
        comparable = denoised(distinct.values) if is_noisy else distinct.values
        ordered, places = np.unique(comparable, return_inverse=True)
        size = len(ordered)
    table = np.empty(len(places) + 1, code_type(size + 1))
    table[:-1] = size - 1 - places if reverse else places
    table[-1] = -1 if missing_first else size
    return table.take(codes), size + 1


def dense_ranks(values: Vector, reverse: bool = False) -> np.ndarray:
    """Each value's place in order, from 0 and with no gaps."""
    codes, size = order_of(values, reverse)
    return (np.cumsum(np.bincount(codes, minlength=size) > 0) - 1)[codes]


def ranks(key: pd.Series) -> np.ndarray:
    return dense_ranks(Vector.of(key))


def group_codes(by: Sequence[pd.Series]) -> np.ndarray:
    """A number from 0 for each distinct combination, in the order in which they appear."""
    return pd.factorize(combined([key_of(Vector.of(key)) for key in by])[0])[0]


def selected(where: Vector | None, size: int) -> np.ndarray:
    return np.arange(size) if where is None else np.flatnonzero(where.is_true)


def _at(keys: Sequence[Key], rows: np.ndarray) -> list[Key]:
    return [(codes if len(codes) == len(rows) else codes[rows], size) for codes, size in keys]


def lowest(groups: Groups, order: Sequence[Key], rows: np.ndarray) -> np.ndarray:
    """Of these records, each that nothing in its group comes before. It takes no sorting."""
    if not order:
        return rows
    (places, bound), codes = combined(_at(order, rows)), groups.codes[rows]
    best = np.full(groups.size, bound)
    np.minimum.at(best, codes, places)
    return rows[places == best[codes]]


def leaders(groups: Groups, order: Sequence[Vector], rows: np.ndarray, last: bool) -> np.ndarray:
    """Each group's first or last record among these, or -1. A tie for that place is an error."""
    found = lowest(groups, [order_of(key, last) for key in order], rows)
    firsts = groups.firsts(found)
    tied = np.sort(firsts[groups.tally(found) > 1])
    refuse_at(tied, "tied-records", _TIED, *(order or groups.keys))
    return firsts


def arranged(
    groups: Groups, order: Sequence[Vector], rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """These records by group and in order, and which of them start a group. A tie is an error."""
    places, _ = combined(_at([(groups.codes, groups.size), *map(order_of, order)], rows))
    arrangement = np.argsort(places, kind="stable")
    rows = rows[arrangement]
    tied = np.sort(rows[:-1][np.diff(places[arrangement]) == 0])
    refuse_at(tied, "tied-records", _TIED, *(order or groups.keys))
    return rows, np.diff(groups.codes[rows], prepend=-1) != 0
