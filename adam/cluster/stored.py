"""A finished dataset as its pieces' files, with each record's place in the whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from adam.cluster.job import Job, job_in
from adam.cluster.shelf import Shelf, shelve
from adam.combining import concatenated
from adam.engine.run import Run, as_frame, key_order
from adam.formats.rows import Map
from adam.pieces import Piece, Pieces
from adam.vectors import Vector

T = TypeVar("T")
_POSITIONS = "positions"


class Extent(NamedTuple):
    """A piece's number of records, and the keys of its first and last."""

    records: int
    ends: list[Vector]


class Placing(NamedTuple):
    """Where each piece starts in the whole, or None if their records are interleaved."""

    dataset: str
    sizes: list[int]
    starts: list[int] | None


def store(job: Job, piece: int, run: Run, name: str) -> Extent:
    stage, order = run.datasets[name], run.output_order(name)
    dataset = stage.plan.dataset
    # The conformance rules group by USUBJID too.
    run.grouping(stage)
    columns = ((v.name, stage.vector(v.name).at(order)) for v in dataset.written)
    shelve(job.file("dataset", name, piece), columns)
    ends = order[[0, -1]] if stage.size else order
    return Extent(stage.size, [Vector.of(stage.vector(k).at(ends).series()) for k in dataset.keys])


def placed(job: Job, name: str, extents: Sequence[Extent], map: Map) -> Placing:
    """Pieces are runs of subjects, so with keys that start with the subject they follow on."""
    sizes = [extent.records for extent in extents]
    order = key_order([concatenated(key) for key in zip(*(e.ends for e in extents), strict=True)])
    if np.array_equal(order, np.arange(len(order))):
        return Placing(name, sizes, np.cumsum([0, *sizes[:-1]]).tolist())
    map(partial(_interleave, job.folder), [name])
    return Placing(name, sizes, None)


def _interleave(folder: Path, name: str) -> None:
    job = job_in(folder)
    shelves = [Shelf(job.file("dataset", name, piece)) for piece in range(job.pieces)]
    keys = [[shelf.get(key) for shelf in shelves] for key in job.plan.spec.datasets[name].keys]
    order = key_order(list(map(concatenated, keys)))
    positions = np.empty_like(order)
    positions[order] = np.arange(len(order))
    for piece, some in enumerate(np.split(positions, np.cumsum(list(map(len, keys[0])))[:-1])):
        shelve(job.file(_POSITIONS, name, piece), [(_POSITIONS, Vector(some))])


def _positions(job: Job, placing: Placing, piece: int) -> np.ndarray:
    if placing.starts is None:
        return Shelf(job.file(_POSITIONS, placing.dataset, piece)).get(_POSITIONS).values
    return placing.starts[piece] + np.arange(placing.sizes[piece])


def piece_of(job: Job, placing: Placing, piece: int) -> Piece:
    dataset = job.plan.spec.datasets[placing.dataset]
    shelf = Shelf(job.file("dataset", dataset.name, piece))
    frame = as_frame(dataset, {v.name: shelf.get(v.name) for v in dataset.written})
    return Piece(frame, _positions(job, placing, piece))


def _on_piece(folder: Path, placing: Placing, work: Callable[[Piece], T], piece: int) -> T:
    return work(piece_of(job_in(folder), placing, piece))


class StoredPieces(Pieces):
    def __init__(self, job: Job, placing: Placing, map: Map) -> None:
        self._job, self._placing, self._map = job, placing, map
        self._dataset = job.plan.spec.datasets[placing.dataset]
        self._shelves = [Shelf(job.file("dataset", placing.dataset, n)) for n in range(job.pieces)]
        self.records = sum(placing.sizes)
        names = [variable.name for variable in self._dataset.written]
        self.empty = as_frame(self._dataset, {n: self._shelves[0].get(n, 0, 0) for n in names})

    def map(self, work: Callable[[Piece], T]) -> list[T]:
        on_piece = partial(_on_piece, self._job.folder, self._placing, work)
        return self._map(on_piece, list(range(self._job.pieces)))

    def batches(self, size: int, names: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        edges = np.append(np.arange(0, self.records, size), self.records)
        # For each piece, its row at which each batch starts.
        cuts = [
            np.searchsorted(_positions(self._job, self._placing, piece), edges).tolist()
            for piece in range(self._job.pieces)
        ]
        for at in range(len(edges) - 1):
            spans = {n: cut[at : at + 2] for n, cut in enumerate(cuts) if cut[at] < cut[at + 1]}
            yield self._batch(spans, list(self.empty) if names is None else names)

    def whole(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        nothing = self.empty if names is None else self.empty[list(names)]
        return next(self.batches(max(self.records, 1), names), nothing)

    def _batch(self, spans: dict[int, list[int]], names: Sequence[str]) -> pd.DataFrame:
        order: np.ndarray | slice = slice(None)
        if self._placing.starts is None:
            files = (self._job.file(_POSITIONS, self._dataset.name, piece) for piece in spans)
            found = zip(files, spans.values(), strict=True)
            order = np.argsort(
                np.concatenate([Shelf(f).get(_POSITIONS, *s).values for f, s in found])
            )
        vectors = {
            name: concatenated([self._shelves[n].get(name, *span) for n, span in spans.items()])
            for name in names
        }
        return as_frame(self._dataset, {name: v.at(order) for name, v in vectors.items()})
