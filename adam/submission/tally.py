"""Distinct values with their counts: all that is told of a column, in a form that can be merged."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.vectors import Vector

_BLOCK = 2**17
_SAMPLE = 4096


class Tally(NamedTuple):
    """`values` are Arrow text in no order, or else a numpy array that ascends.

    `counts` are of the narrowest type, so that even values that never repeat take little more
    room than their column. Widen them before any arithmetic.
    """

    values: Any
    counts: np.ndarray
    missing: int

    @classmethod
    def of(cls, column: Vector) -> Tally:
        if column.terms is not None:
            codes, counts = _count_codes(column.values, len(column.terms))
            texts = column.terms.texts
            values = texts if len(codes) == len(texts) else texts.take(pa.array(codes))
        elif _is_quicker_to_sort(column.values):
            known = column.values[~column.missing]
            _sortable(known).sort()
            values, counts = _runs(known)
        elif len(column) <= _BLOCK:
            values, counts = _count_numbers(column.values)
        else:
            # A hash table is several times the size of what it holds.
            starts = range(0, len(column), _BLOCK)
            return cls.merged([cls.of(column.at(slice(at, at + _BLOCK))) for at in starts])
        return cls(values, _narrow(counts), len(column) - int(counts.sum()))

    @classmethod
    def merged(cls, tallies: Sequence[Tally]) -> Tally:
        if len(tallies) == 1:
            return tallies[0]
        if tallies[0].is_text:
            coded = pa.concat_arrays([tally.values for tally in tallies]).dictionary_encode()
            values, ends = coded.dictionary, np.cumsum([tally.distinct for tally in tallies])
            places = iter(np.split(coded.indices.to_numpy(), ends[:-1]))
        else:
            values = np.concatenate([tally.values for tally in tallies])
            _sortable(values).sort()
            values = _distinct(values)[0]
            places = (np.searchsorted(values, tally.values) for tally in tallies)
        most = sum(int(tally.counts.max(initial=0)) for tally in tallies)
        counts = np.zeros(len(values), np.min_scalar_type(most))
        for tally, at in zip(tallies, places, strict=True):
            counts[at] += tally.counts
        return cls(values, counts, sum(tally.missing for tally in tallies))

    @property
    def is_text(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    @property
    def distinct(self) -> int:
        return len(self.counts)

    @property
    def present(self) -> int:
        return int(self.counts.sum())

    @property
    def longest(self) -> int:
        """The bytes that the text takes in a record."""
        return pc.max(pc.binary_length(self.values)).as_py() or 1

    def commonest(self, most: int | None = None) -> list[tuple[Any, int]]:
        """Values with their counts. Those that are equally common come in their own order."""
        counts = self.counts.astype(np.int64)
        if not self.is_text:
            at = np.argsort(-counts, kind="stable")[:most]
            return list(zip(pd.Series(self.values[at]), counts[at].tolist(), strict=True))
        values = self.values
        if most is not None and most < len(counts):
            at = pc.sort_indices(values).to_numpy()
            at = at[np.argsort(-counts[at], kind="stable")[:most]]
            values, counts = values.take(pa.array(at)), counts[at]
        pairs = zip(values.to_pylist(), counts.tolist(), strict=True)
        return sorted(pairs, key=lambda pair: (-pair[1], pair[0]))

    def rounded(self, values: np.ndarray) -> Tally:
        """With these in place of its values. They ascend too, but neighbours may be equal."""
        values, counts = _added_up(values, self.counts)
        return Tally(values, _narrow(counts), self.missing)

    def blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Values and counts, few enough at a time that arithmetic on them needs little room."""
        for start in range(0, self.distinct, _BLOCK):
            yield self.values[start : start + _BLOCK], self.counts[start : start + _BLOCK]


def _count_codes(codes: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    if size > len(codes):
        return _runs(np.sort(codes[codes >= 0]))
    counts = np.bincount(np.add(codes, 1, dtype=np.intp))[1:]
    used = counts.nonzero()[0]
    return used, counts[used]


def _is_quicker_to_sort(numbers: np.ndarray) -> bool:
    """Hashing pays only where there are many values, and they repeat."""
    if len(numbers) <= _SAMPLE:
        return True
    sample = numbers[:: len(numbers) // _SAMPLE]
    return len(pd.unique(sample.view(np.int64))) > 0.75 * len(sample)


def _count_numbers(numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By their bits, which Arrow hashes fastest. That leaves -0.0 to be added to 0.0."""
    bits, counts = pc.value_counts(pa.array(numbers.view(np.int64))).flatten()
    values = bits.to_numpy().view(numbers.dtype)
    known = np.flatnonzero(~np.isnan(values))
    known = known[np.argsort(_sortable(values[known]))]
    return _added_up(values[known], counts.to_numpy()[known])


def _added_up(ordered: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, is_edge = _distinct(ordered)
    if values is ordered:
        return values, counts
    return values, np.add.reduceat(counts, is_edge.nonzero()[0][:-1], dtype=np.int64)


def _sortable(values: np.ndarray) -> np.ndarray:
    """numpy sorts and compares integers faster than moments."""
    return values.view(np.int64) if values.dtype.kind in "Mm" else values


def _distinct(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values, and True where each starts and after the last."""
    is_edge, plain = np.ones(len(ordered) + 1, bool), _sortable(ordered)
    np.not_equal(plain[1:], plain[:-1], out=is_edge[1:-1])
    return ordered if is_edge.all() else ordered[is_edge[:-1]], is_edge


def _runs(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, is_edge = _distinct(ordered)
    if values is ordered:
        return values, np.ones(len(values), np.uint8)
    edges = is_edge.nonzero()[0].astype(np.min_scalar_type(len(ordered)))
    return values, edges[1:] - edges[:-1]


def _narrow(counts: np.ndarray) -> np.ndarray:
    return counts.astype(np.min_scalar_type(counts.max(initial=0)), copy=False)
