"""A study's SDTM that is too large for one process. Workers pass over it, a stretch each."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from adam.columns import TEXT, Kind
from adam.errors import AdamError
from adam.formats import scratch
from adam.formats.rows import Rows, Workers
from adam.formats.sdtm import SdtmLibrary, read_whole
from adam.formats.sdtm_folder import Stored
from adam.formats.subject_index import (
    Index,
    Indexing,
    Stretch,
    piece_of,
    runs,
    stored_in,
    with_rows,
)
from adam.formats.xpt_lazy import Opened
from adam.lazy import Lazy, among
from adam.vectors import Terms, Vector

T = TypeVar("T")
_ORDER = ["STUDYID", "USUBJID"]


class DividedLibrary(SdtmLibrary):
    def __init__(self, source: Path, encoding: str | None, folder: Path, workers: Workers) -> None:
        super().__init__(source, encoding)
        self.folder, self.workers = folder, workers
        # Each stored dataset under SDTM's names and kinds, by where its records lie.
        self._by_rows: dict[Rows, Lazy] = {}
        self._index: dict[Rows, list[Stretch]] = {}

    def by_subject(self, work: Callable[[Lazy], T], dataset: Lazy) -> list[T]:
        size = sum(stored.size * stored.rows.width for stored in stored_in(dataset))
        if size <= self.workers.task_bytes or "USUBJID" not in dataset.kinds:
            return [work(dataset)]
        index = self.index([dataset])
        pieces = runs(index, len(self.ranked), 1, self.workers.task_bytes)
        return self.workers.run(partial(_on_piece, work, dataset, index), pieces)

    @cached_property
    def ranked(self) -> Terms:
        """Each USUBJID of DM once, in order. Faults in DM are for the build to report."""
        frames = [pd.DataFrame(columns=_ORDER, dtype=TEXT)]
        for part in self.datasets("DM").values():
            keys = part.read([name for name in _ORDER if part.kinds.get(name) is Kind.TEXT])
            frame = pd.DataFrame({name: vector.series() for name, vector in keys.items()})
            frames.append(frame.reindex(columns=_ORDER).astype(TEXT))
        ordered = pd.concat(frames).sort_values(_ORDER, na_position="first")
        terms = Vector.of(ordered["USUBJID"]).terms
        assert terms is not None
        return terms

    def index(self, datasets: Iterable[Lazy]) -> Index:
        """Of those that are about subjects. No file is indexed twice."""
        wanted = [s.rows for d in datasets if "USUBJID" in d.kinds for s in stored_in(d)]
        new = [rows for rows in dict.fromkeys(wanted) if rows not in self._index]
        tasks = [(rows, task) for rows in new for task in self._indexing(rows)]
        stretches = self.workers.run(Indexing.run, [task for _, task in tasks])
        self._index |= {rows: [] for rows in new}
        for (rows, _), stretch in zip(tasks, stretches, strict=True):
            self._index[rows].append(stretch)
        return {rows: self._index[rows] for rows in wanted}

    def _indexing(self, whole: Rows) -> Iterable[Indexing]:
        first = 0
        for rows in whole.split(self.workers.task_bytes) if whole.size else []:
            dataset = with_rows(self._by_rows[whole], rows)
            yield Indexing(dataset, rows, first, self._ranked_file, scratch.new_path(self.folder))
            first += rows.size

    @cached_property
    def _ranked_file(self) -> Path:
        return scratch.save(scratch.new_path(self.folder), self.ranked)

    def _noted(self, dataset: Lazy) -> Lazy:
        self._by_rows[stored_in(dataset)[0].rows] = dataset
        return dataset

    def _read(self, name: str) -> Lazy:
        return self._noted(super()._read(name))

    def _open(self, stored: Stored) -> Opened:
        if stored.path.suffix.lower() == ".xpt":
            return super()._open(stored)
        task = partial(_spill, stored.path.absolute(), self.encoding)
        (opened,) = self.workers.run(task, [scratch.new_path(self.folder)])
        if isinstance(opened, AdamError):
            # A worker may be in another folder, but a message names the file as the user did.
            names = str(stored.path.absolute()), str(stored.path)
            raise type(opened)(
                *(replace(p, place=p.place.replace(*names)) for p in opened.problems)
            )
        (spilled,) = stored_in(opened.dataset)
        return opened._replace(dataset=replace(spilled, workers=self.workers))

    def _having(self, dataset: Lazy, name: str, values: Vector) -> Lazy:
        whole = stored_in(dataset)[0].rows
        parts = whole.split(self.workers.task_bytes)
        tasks = [(rows, scratch.new_path(self.folder)) for rows in parts]
        copies = self.workers.run(partial(_copy_having, dataset, name, values), tasks)
        spans = tuple(span for rows in copies for span in rows.spans)
        return self._noted(with_rows(dataset, Rows(spans, whole.width)))


def _on_piece(work: Callable[[Lazy], T], dataset: Lazy, index: Index, ranks: range) -> T:
    return work(piece_of(dataset, index, ranks))


def _spill(source: Path, encoding: str | None, path: Path) -> Opened | AdamError:
    """A fault is returned, since it may stop nothing, and a cluster would log it as a failure."""
    try:
        opened = read_whole(source, encoding)
    except AdamError as error:
        return error
    return opened._replace(dataset=scratch.spill(opened.dataset, path))


def _copy_having(dataset: Lazy, name: str, values: Vector, task: tuple[Rows, Path]) -> Rows:
    rows, path = task
    wanted = among(with_rows(dataset, rows).read([name])[name], values)
    return scratch.save_rows(path, rows.load()[np.flatnonzero(wanted)])
