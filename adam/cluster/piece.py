"""One piece of the study on a worker, taken up from what earlier rounds left on its shelves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from adam.cluster.job import Job
from adam.cluster.shelf import Shelf
from adam.engine.order import Task
from adam.engine.plan import DatasetPlan
from adam.engine.run import Run
from adam.engine.spanning import Indivisible
from adam.engine.stages import TELLING, Stage
from adam.engine.tables import Records, Source
from adam.vectors import Vector


class PieceRun(Run):
    """`shelves` names the files that hold this piece's finished tasks."""

    def __init__(self, job: Job, piece: int, shelves: Sequence[str]) -> None:
        super().__init__(job.plan_for(piece))
        self._shelves = [Shelf(job.file(name, piece)) for name in shelves]
        self.datasets = _Datasets(self)

    def shelved(self, task: Task) -> Any:
        return next((shelf.get(task) for shelf in self._shelves if task in shelf), None)

    def to_shelve(self, task: Task) -> Any:
        stage = self.datasets[task.dataset]
        if task.variable:
            return stage.vector(task.variable)
        sources = [(s.table.name, s.keys, links) for s, links in stage.records.sources.items()]
        return replace(stage.records, sources={}), sources

    def grouping(self, stage: Stage) -> None:
        """The plan took groups by USUBJID to lie within subjects, but a spec derives USUBJID."""
        if "USUBJID" not in stage.plan.dataset.variables:
            return
        if not np.array_equal(self.sdtm.numbered(stage.vector("USUBJID")), stage.subjects):
            raise Indivisible(f"USUBJID in {stage.name} is not always that of DM")


class _Datasets(dict[str, Stage]):
    """Only those that a round uses are read back."""

    def __init__(self, run: PieceRun) -> None:
        self._run = run

    def __missing__(self, name: str) -> Stage:
        run = self._run
        records, sources = run.shelved(Task(name))
        tables = {Source(run.table(table), keys): links for table, keys, links in sources}
        self[name] = _ShelvedStage(run, run.plan.datasets[name], replace(records, sources=tables))
        return self[name]


class _ShelvedStage(Stage):
    def __init__(self, run: PieceRun, plan: DatasetPlan, records: Records) -> None:
        super().__init__(run, plan, records)
        self._run = run
        # Messages name records by these, if they have been derived.
        self.derived = dict(self._shelved(TELLING))

    def _shelved(self, names: Sequence[str]) -> Iterator[tuple[str, Vector]]:
        for name in names:
            if (vector := self._run.shelved(Task(self.name, name))) is not None:
                yield name, vector

    def _derive(self, name: str) -> Vector:
        for _, vector in self._shelved([name]):
            return vector
        return super()._derive(name)
