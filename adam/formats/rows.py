"""Records of one width in files, passed over a block at a time and never held whole."""

from __future__ import annotations

import os
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from adam.columns import Kind
from adam.combining import concatenated
from adam.formats.files import file_errors, unusable
from adam.formats.in_threads import in_threads
from adam.lazy import Lazy, unique
from adam.vectors import Vector

T = TypeVar("T")
Map = Callable[[Callable[[Any], Any], list[Any]], list[Any]]

# Small enough to stay in the processor's cache while each variable is taken from it.
BLOCK_BYTES = 2**22
TASK_BYTES = 2**26


class Span(NamedTuple):
    """`stamp` is the file's, from when its header was read."""

    path: Path
    start: int
    records: int
    stamp: tuple[int, int] | None = None


def stamp_of(descriptor: int) -> tuple[int, int]:
    status = os.fstat(descriptor)
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class Rows:
    spans: tuple[Span, ...]
    width: int

    @property
    def size(self) -> int:
        return sum(span.records for span in self.spans)

    def between(self, first: int, end: int) -> Rows:
        spans = []
        for span in self.spans:
            low, high = max(first, 0), min(end, span.records)
            if low < high:
                spans.append(span._replace(start=span.start + low * self.width, records=high - low))
            first, end = first - span.records, end - span.records
        return Rows(tuple(spans), self.width)

    def split(self, most_bytes: int) -> list[Rows]:
        """In order, and as one empty part if there are no records."""
        most = max(most_bytes // max(self.width, 1), 1)
        return [self.between(first, first + most) for first in range(0, self.size or 1, most)]

    def load(self) -> np.ndarray:
        """A row of bytes for each record."""
        block, done = np.empty((self.size, self.width), np.uint8), 0
        for path, start, records, stamp in self.spans:
            target = block[done : done + records].reshape(-1)
            with file_errors(path, "read"), path.open("rb") as stream:
                stream.seek(start)
                is_whole = stream.readinto(target.data) == len(target)
                if not is_whole or stamp not in (None, stamp_of(stream.fileno())):
                    message = "This file changed while it was being read. Try again."
                    raise unusable(path, "file-access", message)
            done += records
        return block

    def map(self, work: Callable[[np.ndarray], T]) -> list[T]:
        """The result for each block in order. There is at least one."""
        return list(in_threads(lambda block: work(block.load()), self.split(BLOCK_BYTES)))


def cells(block: np.ndarray, position: int, dtype: np.dtype) -> np.ndarray:
    """A view of one field of each record."""
    return block[:, position : position + dtype.itemsize].view(dtype)[:, 0]


class Workers:
    """Who runs the tasks that pass over a large file. A pickled copy runs them itself."""

    def __init__(self, map: Map | None = None, task_bytes: int = TASK_BYTES) -> None:
        self._map, self.task_bytes = map, task_bytes

    def __reduce__(self) -> tuple[type[Workers], tuple[None, int]]:
        return Workers, (None, self.task_bytes)

    def run(self, work: Callable[[Any], T], items: list[Any]) -> list[T]:
        return self._map(work, items) if self._map and items else [work(item) for item in items]

    def over(self, work: Callable[[Rows], T], rows: Rows) -> list[T]:
        parts = rows.split(self.task_bytes)
        return self.run(work, parts) if len(parts) > 1 else [work(rows)]


@dataclass(frozen=True, eq=False)
class InFile(Lazy):
    """In a piece, `places` has each stored record's row in the whole dataset."""

    kinds: Mapping[str, Kind]
    rows: Rows
    workers: Workers
    places: np.ndarray | None = field(default=None, kw_only=True)

    @abstractmethod
    def decode(self, names: Sequence[str]) -> dict[str, Vector]:
        """In the order in which the records are stored."""

    @property
    def size(self) -> int:
        return self.rows.size

    @property
    def positions(self) -> np.ndarray:
        return np.arange(self.size) if self.places is None else np.sort(self.places)

    def at(self, rows: Rows, places: np.ndarray | None = None) -> Self:
        return replace(self, rows=rows, places=places)

    def read(self, names: Sequence[str]) -> dict[str, Vector]:
        vectors = self.decode(names) if names else {}
        if self.places is None or (self.places[1:] > self.places[:-1]).all():
            return vectors
        order = np.argsort(self.places)
        return {name: vector.at(order) for name, vector in vectors.items()}

    def distinct(self, names: Sequence[str]) -> dict[str, Vector]:
        if not names:
            return {}
        found = self.workers.over(partial(_distinct, self, names), self.rows)
        return {name: unique(concatenated([some[name] for some in found])) for name in names}


def _distinct(dataset: InFile, names: Sequence[str], rows: Rows) -> dict[str, Vector]:
    return {name: unique(vector) for name, vector in dataset.at(rows).decode(names).items()}
