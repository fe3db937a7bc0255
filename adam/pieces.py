"""A finished dataset in pieces, each with all the records of some subjects.

Whatever describes, checks or writes a dataset works on each piece and merges the results, so a
build in memory, which has one piece, and a build on a cluster run the same code.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from adam.vectors import Vector, vectors_of

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Piece:
    """`positions` are the records' places in the whole, and ascend. There may be no records."""

    frame: pd.DataFrame
    positions: np.ndarray

    @cached_property
    def vectors(self) -> dict[str, Vector]:
        """Shared by all the work on this piece."""
        return vectors_of(self.frame)


class Pieces(ABC):
    """Frames are in standard or compact form, with a plain index and the dataset's `attrs`.

    `empty` has the variables and no records. Each piece may code its text differently.
    """

    empty: pd.DataFrame
    records: int

    @abstractmethod
    def map(self, work: Callable[[Piece], T]) -> list[T]:
        """`work` and its results may travel between processes, so keep them small."""

    @abstractmethod
    def batches(self, size: int, names: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        """The records in order, exactly `size` at a time until the last batch. None if empty."""

    @abstractmethod
    def whole(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        """All the records at once: only for a subject-level dataset, or for a variable or two."""

    def vector_batches(self, size: int) -> Iterator[dict[str, Vector]]:
        """As `batches`."""
        return map(vectors_of, self.batches(size))

    def as_one(self) -> Piece:
        """As `whole`."""
        return Piece(self.whole(), np.arange(self.records))


class InMemory(Pieces):
    """One piece, unless `owners` gives each record the number of its piece."""

    def __init__(self, frame: pd.DataFrame, owners: np.ndarray | None = None) -> None:
        self._frame, self._owners = frame, owners
        self.empty, self.records = frame.iloc[:0], len(frame)
        self._whole = Piece(frame, np.arange(self.records))

    def map(self, work: Callable[[Piece], T]) -> list[T]:
        if self._owners is None:
            return [work(self._whole)]
        held = (np.flatnonzero(self._owners == n) for n in range(self._owners.max(initial=0) + 1))
        return [work(Piece(self._frame.take(at).reset_index(drop=True), at)) for at in held]

    def batches(self, size: int, names: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        frame = self.whole(names)
        if 0 < self.records <= size:
            yield frame
            return
        for start in range(0, self.records, size):
            yield frame.iloc[start : start + size].reset_index(drop=True)

    def whole(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        return self._frame if names is None else self._frame[list(names)]

    def vector_batches(self, size: int) -> Iterator[dict[str, Vector]]:
        for start in range(0, self.records, size):
            rows = slice(start, start + size)
            yield {name: vector.at(rows) for name, vector in self._whole.vectors.items()}

    def as_one(self) -> Piece:
        return self._whole
