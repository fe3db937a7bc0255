"""Several Vectors as one: end to end, row by row, or as the keys of groups."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from adam.columns import DTYPES, Kind
from adam.vectors import MISSING, Vector

_MOST_COMBINATIONS = 2**62


def aligned(vectors: Sequence[Vector]) -> list[Vector]:
    """Columns of one kind, with equal texts given equal codes."""
    lists = list({id(v.terms): v.terms for v in vectors if v.terms}.values())
    if not lists:
        return list(vectors)
    if len(lists) == 1:
        return [v if v.terms is lists[0] else Vector(v.values, lists[0]) for v in vectors]
    merged = Vector.of_text(pa.concat_arrays([terms.texts for terms in lists]))
    ends = np.cumsum([len(terms) for terms in lists])
    recoded = {
        id(terms): merged.at(slice(end - len(terms), end))
        for terms, end in zip(lists, ends, strict=True)
    }
    # The first list's texts keep their codes.
    return [
        recoded[id(v.terms)].take(v.values)
        if v.terms and v.terms is not lists[0]
        else Vector(v.values.astype(merged.values.dtype, copy=False), merged.terms)
        for v in vectors
    ]


def concatenated(vectors: Sequence[Vector]) -> Vector:
    if len(vectors) == 1:
        return vectors[0]
    vectors = aligned(vectors)
    return Vector(np.concatenate([vector.values for vector in vectors]), vectors[0].terms)


def scattered(parts: Sequence[tuple[np.ndarray, Vector]], kind: Kind, size: int) -> Vector:
    """A column assembled from values for separate, ascending sets of rows. The rest are missing."""
    parts = [(rows, vector) for rows, vector in parts if len(rows)]
    dtype = DTYPES[kind]
    # A bare missing value has no kind of its own.
    parts = [part for part in parts if part[1].dtype == dtype or not part[1].missing.all()]
    if not parts:
        return Vector.repeated(None, kind, size)
    if len(parts[0][0]) == size:
        return parts[0][1]
    vectors = aligned([vector for _, vector in parts])
    held = np.result_type(*(vector.values.dtype for vector in vectors))
    values = np.full(size, MISSING[held.kind], held)
    for (rows, _), vector in zip(parts, vectors, strict=True):
        values[rows] = vector.values
    return Vector(values, vectors[0].terms)


def overlaid(base: Vector, rows: np.ndarray, values: Vector) -> Vector:
    """A column with other values at these ascending rows, where it had none."""
    if len(rows) == len(base):
        return values
    if values.missing.all():
        return base
    base, values = aligned([base, values])
    merged = base.values.astype(np.result_type(base.values, values.values))
    merged[rows] = values.values
    return Vector(merged, base.terms)


def combined(keys: Sequence[tuple[np.ndarray, int]]) -> tuple[np.ndarray, int]:
    """One number from 0 for each combination of codes, and a bound above all those numbers.

    Each key is codes from -1 and a bound above them. Numbers sort as their combinations do.
    """
    (first, size), *others = keys
    numbers, bound = np.add(first, 1, dtype=np.int64), size + 1
    for codes, size in others:
        if size == 0:
            continue
        if bound * (size + 1) > _MOST_COMBINATIONS:
            distinct, numbers = np.unique(numbers, return_inverse=True)
            bound = len(distinct)
        numbers *= size + 1
        numbers += codes
        numbers += 1
        bound *= size + 1
    return numbers, bound
