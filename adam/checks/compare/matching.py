"""Which record on one side is which on the other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adam.checks.compare.meaning import DEFAULT_TOLERANCE, Aligned
from adam.columns import Kind
from adam.combining import concatenated
from adam.vectors import Vector

_MOST_COMBINATIONS = 2**62
# Codes from -1, and a bound above them.
Coded = tuple[np.ndarray, int]


@dataclass(frozen=True)
class Matches:
    """Rows of each side. `base[i]` is paired with `other[i]`."""

    base: np.ndarray
    other: np.ndarray
    only_in_base: np.ndarray
    only_in_other: np.ndarray


@dataclass(frozen=True)
class Duplicates:
    """Keys that several records of one side share, and what became of those records."""

    # For each such key: a row that has it, counting on from BASE into OTHER, and how many do.
    rows: np.ndarray
    in_base: np.ndarray
    in_other: np.ndarray
    equal_pairs: int
    last_pairs: int
    unpaired: int


def key_codes(keys: Sequence[Aligned], size: int, tolerance: float) -> np.ndarray:
    """A small whole number for each record of BASE and then OTHER, equal where the keys are."""
    noise = min(tolerance, DEFAULT_TOLERANCE)
    parts = (_without_noise(*part, noise) for key in keys for part in key.as_key)
    return _refined(np.zeros(size, np.int64), parts)


def match(
    keys: Sequence[Aligned], rest: Sequence[Aligned], sizes: tuple[int, int], tolerance: float
) -> tuple[Matches, Duplicates]:
    split = sizes[0]
    codes = key_codes(keys, sum(sizes), tolerance)
    in_base, in_other = _counts(codes, split)
    is_shared = ((in_base > 1) | (in_other > 1) | (not keys))[codes]
    is_free = np.ones(len(codes), bool)
    partners = np.full(split, -1)

    def pair(left: np.ndarray, right: np.ndarray) -> int:
        is_free[left] = is_free[right] = False
        partners[left] = right - split
        return len(left)

    def free_where(test: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The free rows whose key's number of free rows passes the test on both sides."""
        rows = np.flatnonzero(is_free)
        left, right = _counts(codes[rows], int(np.searchsorted(rows, split)))
        return rows[(test(left) & test(right))[codes[rows]]]

    pair(*_one_to_one(np.flatnonzero(~is_shared), codes, split))
    equal_pairs = 0
    # Identical records, then those alike to seven digits, then those of equal rank. The last two
    # only propose pairs: each must then be equal within the tolerance.
    for precision in (np.float64, np.float32, None) if tolerance else (np.float64,):
        if not len(rows := free_where(lambda count: count > 0)):
            break
        left, right = _in_turn(*_alike(rows, codes[rows], rest, precision), split)
        for column in rest if precision is not np.float64 else ():
            is_equal = ~column.unequal(left, right - split, tolerance)
            left, right = left[is_equal], right[is_equal]
        equal_pairs += pair(left, right)
    last_pairs = pair(*_one_to_one(free_where(lambda n: n == 1), codes, split)) if keys else 0

    paired = np.flatnonzero(~is_free[:split])
    alone = np.flatnonzero(is_free[:split]), np.flatnonzero(is_free[split:])
    shared = np.flatnonzero(is_shared & bool(keys))
    firsts = shared[~pd.Index(codes[shared]).duplicated()]
    counts = equal_pairs, last_pairs, int(is_free[shared].sum())
    return (
        Matches(paired, partners[paired], *alone),
        Duplicates(firsts, in_base[codes[firsts]], in_other[codes[firsts]], *counts),
    )


def _without_noise(codes: np.ndarray, distinct: Vector, tolerance: float) -> Coded:
    """Visit 1.2 is visit 1.2000000000000002, as another program may have stored it."""
    if distinct.dtype == np.float64:
        order = np.argsort(distinct.values)
        is_apart = ~(np.diff(distinct.values[order], prepend=np.nan) <= tolerance)
        if not is_apart.all():
            merged = np.full(len(distinct) + 1, -1)
            merged[order] = np.cumsum(is_apart) - 1
            codes = merged.take(codes)
    return codes, len(distinct)


def _refined(codes: np.ndarray, parts: Iterable[Coded]) -> np.ndarray:
    """Changes `codes`. Numbering afresh takes a hash table, so it is done only when it must be."""
    bound = int(codes.max(initial=0)) + 1
    for own, size in parts:
        if bound * (size + 1) > _MOST_COMBINATIONS:
            codes, distinct = pd.factorize(codes)
            bound = len(distinct)
        codes *= size + 1
        codes += own
        codes += 1
        bound *= size + 1
    return codes if bound <= len(codes) else pd.factorize(codes)[0]


def _counts(codes: np.ndarray, split: int) -> tuple[np.ndarray, np.ndarray]:
    groups = codes.max(initial=-1) + 1
    left, right = codes[:split], codes[split:]
    return np.bincount(left, minlength=groups), np.bincount(right, minlength=groups)


def _alike(
    rows: np.ndarray, codes: np.ndarray, columns: Sequence[Aligned], precision: type | None
) -> tuple[np.ndarray, np.ndarray]:
    """The rows, and codes that are equal where the records are, with numbers at this precision."""
    numbers = []

    def parts() -> Iterator[Coded]:
        for column in columns:
            for sides in column.parts:
                values = concatenated(sides).at(rows)
                is_number = column.kind is Kind.NUMBER and values.dtype == np.float64
                if is_number and precision is not np.float64:
                    numbers.append(values.values)
                    values = _roughly(values, precision)
                own, distinct = values.coded
                yield own, len(distinct)

    codes = _refined(codes, parts())
    if not numbers:
        return rows, codes
    order = np.lexsort(numbers[::-1])
    return rows[order], codes[order]


def _roughly(numbers: Vector, precision: type | None) -> Vector:
    """With no precision, all that is left of a number is whether it is missing."""
    if precision is None:
        return Vector.of_truth(numbers.missing)
    with np.errstate(over="ignore"):
        return Vector(numbers.values.astype(precision))


def _one_to_one(rows: np.ndarray, codes: np.ndarray, split: int) -> tuple[np.ndarray, np.ndarray]:
    """Of ascending rows, no two of which on one side have the same code."""
    left, right = np.split(rows, [np.searchsorted(rows, split)])
    holders = np.full(codes.max(initial=-1) + 1, -1)
    holders[codes[right]] = right
    found = holders[codes[left]]
    return left[found >= 0], found[found >= 0]


def _in_turn(rows: np.ndarray, codes: np.ndarray, split: int) -> tuple[np.ndarray, np.ndarray]:
    """The first row of BASE with a code beside the first of OTHER with that code, and so on."""
    is_base = rows < split
    turn = pd.Series(codes).groupby(codes * 2 + is_base, sort=False).cumcount().to_numpy()
    tickets = codes * (turn.max(initial=0) + 1) + turn
    found = pd.Index(tickets[~is_base]).get_indexer(pd.Index(tickets[is_base]))
    return rows[is_base][found >= 0], rows[~is_base][found[found >= 0]]
