"""A column as bare arrays, with each distinct text held once.

A pandas operation has a fixed cost that outweighs the work on a small study, and on a large one
most of the work is on repeated text. So columns are Vectors inside a build, and Series outside.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.columns import DTYPES, TEXT, Kind

# By numpy's kind of array.
MISSING = {"f": np.nan, "i": -1, "M": np.datetime64("NaT", "us"), "m": np.timedelta64("NaT", "us")}


def code_type(size: int) -> type[np.signedinteger]:
    """The narrowest integer that numbers so many things, as pandas chooses it for categories."""
    return np.int8 if size < 127 else np.int16 if size < 32_767 else np.int32


class Terms:
    """Distinct texts, none of them missing, in no particular order. Not all need be in use."""

    def __init__(self, texts: pa.Array) -> None:
        self.texts = texts

    def __len__(self) -> int:
        return len(self.texts)

    def __reduce__(self) -> tuple[type[Terms], tuple[pa.Array]]:
        return Terms, (self.texts,)

    @cached_property
    def listed(self) -> list[str]:
        return self.texts.to_pylist()

    @cached_property
    def codes(self) -> dict[str, int]:
        return {text: code for code, text in enumerate(self.listed)}

    @cached_property
    def ranks(self) -> np.ndarray:
        """Each text's place in alphabetical order."""
        places = np.empty(len(self), code_type(len(self)))
        places[pc.sort_indices(self.texts).to_numpy()] = np.arange(len(self))
        return places

    @cached_property
    def categories(self) -> pd.CategoricalDtype:
        return pd.CategoricalDtype(pd.Index(_string_array(self.texts), copy=False))

    def places_in(self, other: Terms) -> np.ndarray:
        """Each text's code among the other's, or -1."""
        if other is self:
            return np.arange(len(self))
        if len(other) > 4 * len(self):
            # Looking a text up costs much less than putting it in a table.
            found, places = other.places_in(self), np.full(len(self), -1)
            places[found[found >= 0]] = np.flatnonzero(found >= 0)
            return places
        return pc.index_in(self.texts, value_set=other.texts).fill_null(-1).to_numpy()


class Vector:
    """`values` are floats, moments or times of day. They are never changed in place.

    For text they are positions in `terms`, and for a condition 1 or 0. There, -1 is missing.
    """

    def __init__(self, values: np.ndarray, terms: Terms | None = None) -> None:
        self.values, self.terms = values, terms

    def __len__(self) -> int:
        return len(self.values)

    def __reduce__(self) -> tuple[type[Vector], tuple[np.ndarray, Terms | None]]:
        return Vector, (self.values, self.terms)

    @classmethod
    def of(cls, column: pd.Series) -> Vector:
        """From a column in standard or compact form. The compact form costs nothing."""
        dtype = column.dtype
        if isinstance(dtype, np.dtype):
            return cls(column.to_numpy())
        array = column.array
        if isinstance(dtype, pd.CategoricalDtype):
            return cls(array.codes, Terms(_one_chunk(pa.array(dtype.categories.array))))
        if isinstance(dtype, pd.BooleanDtype):
            return cls(array.to_numpy(dtype=np.int8, na_value=-1))
        return cls.of_text(pa.array(array))

    @classmethod
    def of_text(cls, texts: pa.Array | pa.ChunkedArray) -> Vector:
        coded = _one_chunk(texts).dictionary_encode()
        codes = coded.indices.fill_null(-1) if coded.null_count else coded.indices
        terms = Terms(coded.dictionary)
        return cls(codes.to_numpy().astype(code_type(len(terms)), copy=False), terms)

    @classmethod
    def of_truth(cls, holds: np.ndarray, unknown: np.ndarray | None = None) -> Vector:
        truth = holds.view(np.int8)
        return cls(truth if unknown is None else truth | -unknown.view(np.int8))

    @classmethod
    def repeated(cls, value: Any, kind: Kind, size: int) -> Vector:
        """One value throughout, or nothing but missing values for None."""
        if kind is Kind.TEXT:
            terms = Terms(pa.array([value], pa.large_string())) if value else _NO_TERMS
            return cls(np.full(size, 0 if value else -1, np.int8), terms)
        dtype = np.dtype(np.int8) if kind is Kind.CONDITION else DTYPES[kind]
        return cls(np.full(size, MISSING[dtype.kind] if value is None else value, dtype))

    @property
    def dtype(self) -> Any:
        """That of the Series in standard form."""
        if self.terms is not None:
            return TEXT
        return DTYPES[Kind.CONDITION] if self.values.dtype.kind == "i" else self.values.dtype

    @property
    def missing(self) -> np.ndarray:
        return self.values < 0 if self.values.dtype.kind == "i" else np.isnan(self.values)

    @property
    def is_true(self) -> np.ndarray:
        return self.values == 1

    def among(self, texts: Collection[str]) -> np.ndarray:
        """Whether each value is one of these texts."""
        if self.terms is None:
            return np.zeros(len(self), bool)
        codes = [code for text in texts if (code := self.terms.codes.get(text)) is not None]
        if len(codes) == 1:
            return self.values == codes[0]
        found = np.zeros(len(self.terms) + 1, bool)
        found[codes] = True
        return found.take(self.values)

    def item(self, row: int) -> Any:
        """One value, as a Series would give it."""
        return self.at(np.array([row])).series().iloc[0]

    def at(self, rows: np.ndarray | slice) -> Vector:
        """At positions that are all there, at a mask, or at a slice."""
        if isinstance(rows, slice) or rows.dtype.kind == "b":
            return Vector(self.values[rows], self.terms)
        return Vector(self.values.take(rows), self.terms)

    def take(self, rows: np.ndarray) -> Vector:
        """At these positions, where -1 gives a missing value."""
        values = self.values
        if len(rows) == 0 or rows.min() >= 0:
            return Vector(values.take(rows), self.terms)
        if len(values) <= len(rows):
            padded = np.empty(len(values) + 1, values.dtype)
            padded[:-1], padded[-1] = values, MISSING[values.dtype.kind]
            return Vector(padded.take(rows), self.terms)
        taken = values.take(rows)
        taken[rows < 0] = MISSING[values.dtype.kind]
        return Vector(taken, self.terms)

    @cached_property
    def coded(self) -> tuple[np.ndarray, Vector]:
        """Codes, with -1 for missing, and the distinct value that each stands for.

        For text and conditions, some of the distinct values may not be in use.
        """
        if self.values.dtype.kind == "i":
            size = 2 if self.terms is None else len(self.terms)
            return self.values, Vector(np.arange(size, dtype=code_type(size)), self.terms)
        codes, distinct = pd.factorize(self.values)
        return codes.astype(code_type(len(distinct))), Vector(distinct)

    def series(self, name: str | None = None) -> pd.Series:
        """In standard form."""
        values = self.values
        if self.terms is not None:
            values = _string_array(self.terms.texts.take(pa.array(values, mask=values < 0)))
        elif values.dtype.kind == "i":
            values = pd.arrays.BooleanArray(values == 1, values < 0)
        return pd.Series(values, name=name, copy=False)

    def compact(self) -> Any:
        """The array of a column in compact form, which has text as pandas categories."""
        if self.terms is None:
            return self.series().array if self.values.dtype.kind == "i" else self.values
        return pd.Categorical.from_codes(self.values, dtype=self.terms.categories, validate=False)


_NO_TERMS = Terms(pa.array([], pa.large_string()))


def _one_chunk(texts: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(texts, pa.ChunkedArray):
        texts = texts.chunk(0) if texts.num_chunks == 1 else texts.combine_chunks()
    return texts if texts.type == pa.large_string() else texts.cast(pa.large_string())


def _string_array(texts: pa.Array) -> Any:
    return pd.arrays.ArrowStringArray(pa.chunked_array([texts]), dtype=TEXT)


def is_text(column: pd.Series) -> bool:
    """Of a column in standard or compact form."""
    return isinstance(column.dtype, pd.CategoricalDtype | pd.StringDtype)


def vectors_of(frame: pd.DataFrame) -> dict[str, Vector]:
    # A new frame has no `attrs`, which pandas would copy for every column.
    return {name: Vector.of(column) for name, column in pd.DataFrame(frame, copy=False).items()}


def expanded(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame in standard form, from one in compact form."""
    columns = {
        name: Vector.of(column).series().array
        if isinstance(column.dtype, pd.CategoricalDtype)
        else column.array
        for name, column in frame.items()
    }
    plain = pd.DataFrame(columns, index=frame.index, copy=False)
    plain.attrs = frame.attrs
    return plain
