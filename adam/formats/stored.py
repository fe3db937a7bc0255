"""What the writers share.

A writer first measures each piece of a dataset, to learn what depends on a whole column and to
refuse what does not fit. Then it streams the records in batches.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.columns import (
    CLOCK,
    LARGEST_EXACT_INTEGER,
    MOMENT,
    Kind,
    from_arrow_text,
    names_from,
    naming_variables,
    quoted,
    shown,
    take,
)
from adam.errors import DataError, Problem
from adam.formats.metadata import Metadata
from adam.formats.sas_formats import parse_format
from adam.pieces import InMemory, Piece, Pieces
from adam.vectors import Vector, is_text

M = TypeVar("M", bound=tuple[Any, ...])

DAY = 86_400_000_000
_VALUES_AT_ONCE = 2**23
_SLICE = 2**16


class Extent(NamedTuple):
    """What a column's values need of Dataset-JSON, Parquet and CSV."""

    longest: int = 1
    has_time_of_day: bool = False
    leaves_the_day: bool = False
    has_infinity: bool = False
    needs_float: bool = False


def as_pieces(data: pd.DataFrame | Pieces) -> Pieces:
    return data if isinstance(data, Pieces) else InMemory(data)


def vector_batches(pieces: Pieces) -> Iterator[dict[str, Vector]]:
    return pieces.vector_batches(_batch_size(pieces))


def _batch_size(pieces: Pieces) -> int:
    return max(_VALUES_AT_ONCE // max(len(pieces.empty.columns), 1), 1)


def measured(pieces: Pieces, measure: Callable[[Vector], M]) -> dict[str, M]:
    """For each variable, a named tuple with the greatest that any piece gives in each field."""
    first, *others = pieces.map(partial(_measure_piece, measure))
    for found in others:
        first = {name: type(a)(*map(max, a, found[name])) for name, a in first.items()}
    return first


def _measure_piece(measure: Callable[[Vector], M], piece: Piece) -> dict[str, M]:
    return {name: measure(vector) for name, vector in piece.vectors.items()}


def extent(vector: Vector) -> Extent:
    values = vector.values
    if vector.terms is not None:
        sizes = pc.binary_length(vector.terms.texts).to_numpy()
        return Extent(longest=longest_in_use(sizes, vector))
    if values.dtype == MOMENT:
        return Extent(has_time_of_day=has_fractions(values, DAY))
    if values.dtype == CLOCK:
        days = values[~vector.missing].view(np.int64) // DAY
        return Extent(leaves_the_day=bool(days.any()))
    needs_float = (np.floor(values) < values) | (np.abs(values) > LARGEST_EXACT_INTEGER)
    return Extent(has_infinity=bool(is_infinite(vector).any()), needs_float=bool(needs_float.any()))


def spread(by_term: np.ndarray, text: Vector) -> np.ndarray:
    """For each record, what holds for its text, or 0 if it has none."""
    return np.append(by_term, np.zeros(1, by_term.dtype)).take(text.values)


def longest_in_use(sizes: np.ndarray, text: Vector) -> int:
    """From the size of each term. At least 1."""
    if len(sizes) and not (text.values == int(sizes.argmax())).any():
        sizes = spread(sizes, text)
    return int(sizes.max(initial=1))


def anywhere(test: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> bool:
    """A slice at a time, which stays in the processor's cache."""
    return any(test(values[at : at + _SLICE]).any() for at in range(0, len(values), _SLICE))


def has_fractions(values: np.ndarray, microseconds: int) -> bool:
    def are_fractions(some: np.ndarray) -> np.ndarray:
        ticks = some.view(np.int64)
        return (ticks // microseconds * microseconds != ticks) & ~np.isnat(some)

    return anywhere(are_fractions, values)


def is_infinite(vector: Vector) -> np.ndarray:
    return np.isinf(vector.values)


def floats(vector: Vector) -> np.ndarray:
    """Of numbers, or of conditions as 1 and 0."""
    values = vector.values
    return np.where(values < 0, np.nan, values) if values.dtype.kind == "i" else values


def stored_kinds(pieces: Pieces, extents: dict[str, Extent]) -> dict[str, Kind]:
    """Datetimes that all fall at midnight are known by their format."""
    formats, kinds = Metadata.of(pieces.empty).formats, {}
    for name, column in pieces.empty.items():
        if column.dtype == MOMENT:
            sas_format = parse_format(formats.get(name, ""))
            is_stated = sas_format and sas_format.kind is Kind.DATETIME
            kinds[name] = Kind.DATETIME if is_stated or extents[name].has_time_of_day else Kind.DATE
        elif column.dtype == CLOCK:
            kinds[name] = Kind.TIME
        else:
            kinds[name] = Kind.TEXT if is_text(column) else Kind.NUMBER
    return kinds


def refuse_infinity(pieces: Pieces, extents: dict[str, Extent]) -> None:
    for name in (name for name, found in extents.items() if found.has_infinity):
        records = examples(pieces, name, lambda column: is_infinite(Vector.of(column)))
        raise DataError(Problem("infinite", f"{name} has infinite values.", examples=records))


def examples(
    pieces: Pieces, name: str, test: Callable[[pd.Series], np.ndarray], with_values: bool = False
) -> tuple[str, ...]:
    """The records whose values of this variable pass the test."""
    found, start = [], 0
    naming = naming_variables(pieces.empty.columns)
    for batch in pieces.batches(_batch_size(pieces)):
        rows = np.flatnonzero(test(batch[name]))
        chosen = batch.iloc[rows]
        names = names_from({key: chosen[key] for key in naming}, start + rows)
        if with_values:
            names = [f"{n}: {quoted(value)}" for n, value in zip(names, chosen[name], strict=True)]
        found += names
        start += len(batch)
    return tuple(found)


def iso_text(values: pd.Series, kind: Kind) -> pd.Series:
    """Dates, datetimes or times as ISO 8601 text."""
    codes, distinct = pd.factorize(values)
    texts = [value.isoformat() if kind is Kind.DATETIME else shown(value) for value in distinct]
    return take(from_arrow_text(pa.array(texts, pa.large_string())), codes)


def printable(vector: Vector, kind: Kind) -> Vector:
    """Text or numbers, for a format that has nothing else."""
    if kind in (Kind.DATE, Kind.DATETIME, Kind.TIME):
        codes, distinct = vector.coded
        return Vector.of(iso_text(distinct.series(), kind)).take(codes)
    return vector if kind is Kind.TEXT else Vector(floats(vector))


def size_of(batch: dict[str, Vector]) -> int:
    return max(map(len, batch.values()), default=0)


def arrow(vector: Vector) -> pa.Array:
    return pa.array(vector.series())
