"""A formula that spans subjects and cannot be pooled: one task does it, on just what it reads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adam.cluster.job import Job, job_in
from adam.cluster.piece import PieceRun
from adam.cluster.shelf import shelve
from adam.combining import concatenated
from adam.engine.evaluator import Evaluator
from adam.engine.expressions import Read, Summary, Via
from adam.engine.ledger import Outcome, Work
from adam.engine.order import Task
from adam.engine.run import Run
from adam.engine.scope import Scope
from adam.engine.spanning import rules_of
from adam.engine.stages import Stage
from adam.engine.tables import Pin, Records, Source, Table
from adam.formats import scratch
from adam.vectors import Vector

Names = Callable[[np.ndarray], list[str]]


class _Columns(NamedTuple):
    subjects: np.ndarray
    vectors: dict[str, Vector]
    has_subjects: bool = True


class _Inputs(NamedTuple):
    """`sources` are already lined up with the dataset's records."""

    tables: dict[str, _Columns]
    sources: dict[str, _Columns]
    pin: Pin | None


def shelve_inputs(path: Path, run: PieceRun, work: Work) -> None:
    stage = run.datasets[work.dataset]
    tables: dict[str, _Columns] = {}
    sources: dict[str, _Columns] = {}
    # Each piece numbers its own subjects from 0.
    in_whole = np.append(run.sdtm.domain("DM").positions, -1)

    def columns_of(name: str) -> dict[str, Vector]:
        table = run.table(name)
        if name not in tables:
            tables[name] = _Columns(in_whole[table.subjects], {}, table.has_subjects)
        return tables[name].vectors

    columns_of(work.dataset)
    own = tables[work.dataset].subjects
    for rule in rules_of(run.plan, work):
        for part in rule.expression.walk():
            if isinstance(part, Read) and part.via is Via.SOURCE:
                found = sources.setdefault(part.table.name, _Columns(own, {}))
                found.vectors[part.name] = Evaluator(rule).value(part, Scope.over(stage))
            elif isinstance(part, Read | Summary) and part.table:
                names = [part.name] if isinstance(part, Read) else []
                names += ["PARAMCD"] if part.table.parameter else []
                table = run.table(part.table.name)
                columns_of(table.name).update({name: table.vector(name) for name in names})
    pin = stage.records.pins.get(work.variable) if isinstance(work, Task) else None
    scratch.save(path, _Inputs(tables, sources, pin))


def do_gathered(folder: Path, shelves: Sequence[str], name: str, work: Work) -> Outcome:
    """Reads the inputs of the last of `shelves`, and leaves each piece a shelf of this `name`."""
    job = job_in(folder)
    inputs = [scratch.load(job.file(shelves[-1], "inputs", n)) for n in range(job.pieces)]
    run = _GatheredRun(job, shelves, work, inputs)
    outcome = run.attempt(work)
    starts = _starts([piece.tables[work.dataset] for piece in inputs])
    for piece in range(job.pieces):
        things = []
        if isinstance(work, Task) and not outcome.errors:
            values = run.datasets[work.dataset].vector(work.variable)
            things = [(work, values.at(slice(starts[piece], starts[piece + 1])))]
        shelve(job.file(name, piece), things)
    return outcome


def _starts(pieces: Sequence[_Columns]) -> np.ndarray:
    return np.cumsum([0, *(len(piece.subjects) for piece in pieces)])


def _joined(pieces: Sequence[_Columns]) -> _Columns:
    first = pieces[0]
    # Every piece has the whole of a trial design domain.
    if not all(piece.has_subjects for piece in pieces):
        return first
    vectors = {name: concatenated([p.vectors[name] for p in pieces]) for name in first.vectors}
    return _Columns(np.concatenate([piece.subjects for piece in pieces]), vectors)


class _GatheredRun(Run):
    def __init__(
        self, job: Job, shelves: Sequence[str], work: Work, inputs: Sequence[_Inputs]
    ) -> None:
        super().__init__(job.plan)
        self._job, self._shelves = job, shelves
        self._tables: dict[str, Table] = {}
        for name in inputs[0].tables:
            pieces = [piece.tables[name] for piece in inputs]
            names = partial(self._names, name, _starts(pieces))
            self._tables[name] = _GatheredTable(name, _joined(pieces), names)
        own = self._tables[work.dataset]
        assert isinstance(own, _GatheredTable)
        sources = {
            Source(
                _GatheredTable(name, _joined([p.sources[name] for p in inputs]), own.names)
            ): own.all_rows
            for name in inputs[0].sources
        }
        records = replace(Records.of(own.subjects), sources=sources)
        if isinstance(work, Task) and (pins := [piece.pin for piece in inputs if piece.pin]):
            applies = np.concatenate([pin.applies for pin in pins])
            values = concatenated([pin.values for pin in pins])
            records.pins[work.variable] = Pin(pins[0].kind, applies, values)
        stage = _GatheredStage(self, job.plan.datasets[work.dataset], records)
        stage.derived = dict(own.columns.vectors)
        self.datasets[work.dataset] = stage

    def table(self, name: str) -> Table:
        return self._tables[name]

    def _names(self, table: str, starts: np.ndarray, rows: np.ndarray) -> list[str]:
        """Only a message needs these, so each piece is opened for them then."""
        names = np.empty(len(rows), dtype=object)
        owners = np.searchsorted(starts, rows, side="right") - 1
        for piece in np.unique(owners).tolist():
            found = PieceRun(self._job, piece, self._shelves).table(table)
            names[owners == piece] = found.names(rows[owners == piece] - starts[piece])
        return list(names)


class _GatheredTable(Table):
    def __init__(self, name: str, columns: _Columns, names: Names) -> None:
        super().__init__(name, len(columns.subjects))
        self.columns, self.has_subjects, self._names = columns, columns.has_subjects, names

    @property
    def subjects(self) -> np.ndarray:
        return self.columns.subjects

    def vector(self, name: str) -> Vector:
        return self.columns.vectors[name]

    def names(self, rows: np.ndarray) -> list[str]:
        return self._names(rows)


class _GatheredStage(Stage):
    def names(self, rows: np.ndarray) -> list[str]:
        return self.run.table(self.name).names(rows)
