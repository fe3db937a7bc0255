"""A dataset whose variables are known at once, and whose values are read when asked for."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from adam.columns import Kind, kind_of, names_from, naming_variables
from adam.combining import aligned
from adam.vectors import Vector


class Lazy(ABC):
    """`kinds` has every variable in order, with the kind that it has in the whole dataset."""

    kinds: Mapping[str, Kind]

    @property
    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def read(self, names: Sequence[str]) -> dict[str, Vector]:
        """Nothing is kept, and a file is passed over each time, so ask for variables together."""

    def distinct(self, names: Sequence[str]) -> dict[str, Vector]:
        """Each variable's values once, missing included, in the order in which they first come."""
        return {name: unique(vector) for name, vector in self.read(names).items()}

    def may_hold_na(self, name: str) -> bool:
        """False only if the text NA is known not to be among the values."""
        return True

    @property
    def positions(self) -> np.ndarray:
        """Each record's row in the whole dataset, of which this may be a piece."""
        return np.arange(self.size)

    def remade(self, change: Callable[[Lazy], Lazy]) -> Lazy:
        """The same, with a change to each of the stored datasets that it is made from."""
        return change(self)

    def names(self, rows: np.ndarray, read: Reader | None = None) -> list[str]:
        """These records, as a programmer would look for them."""
        wanted = naming_variables(self.kinds)
        found = (read or self.read)(wanted)
        keys = {name: found[name].at(rows).series() for name in wanted}
        return names_from(keys, self.positions[rows])


Reader = Callable[[Sequence[str]], dict[str, Vector]]


class Held(Lazy):
    """A frame in standard form, with a plain index."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._columns, self._size = {str(n): values for n, values in frame.items()}, len(frame)
        self.kinds = {name: kind_of(values) for name, values in self._columns.items()}

    @property
    def size(self) -> int:
        return self._size

    def read(self, names: Sequence[str]) -> dict[str, Vector]:
        return {name: Vector.of(self._columns[name]) for name in names}


class Chosen(Lazy):
    """The records of another dataset at some rows."""

    def __init__(self, source: Lazy, rows: np.ndarray) -> None:
        self._source, self._rows, self.kinds = source, rows, source.kinds

    @property
    def size(self) -> int:
        return len(self._rows)

    def read(self, names: Sequence[str]) -> dict[str, Vector]:
        return {name: vector.at(self._rows) for name, vector in self._source.read(names).items()}


def unique(vector: Vector) -> Vector:
    return Vector(pd.unique(vector.values), vector.terms)


def among(vector: Vector, values: Vector) -> np.ndarray:
    """Which records hold one of these values, which may include the missing one."""
    vector, values = aligned([vector, values])
    return pd.Series(vector.values, copy=False).isin(values.values).to_numpy()


def standard_frame(vectors: Mapping[str, Vector], size: int) -> pd.DataFrame:
    columns = {name: vector.series() for name, vector in vectors.items()}
    return pd.DataFrame(columns, index=pd.RangeIndex(size))


def compact_frame(vectors: Mapping[str, Vector], size: int) -> pd.DataFrame:
    columns = {name: vector.compact() for name, vector in vectors.items()}
    return pd.DataFrame(columns, index=pd.RangeIndex(size), copy=False)


def texts_in(vector: Vector) -> list[str | None]:
    """The values of a short column of text. Any other kind of value counts as missing."""
    if vector.terms is None:
        return [None] * len(vector)
    terms = [*vector.terms.listed, None]
    return [terms[code] for code in vector.values.tolist()]
