"""Carries out a plan on the subjects of its SDTM."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from adam.columns import quoted
from adam.combining import combined
from adam.derive.grouping import order_of
from adam.engine.evaluator import Evaluator
from adam.engine.expressions import Summary
from adam.engine.ledger import Check, Ledger, Outcome, Work, all_work, merged_notices
from adam.engine.making import make_records
from adam.engine.order import Task
from adam.engine.plan import CheckPlan, Plan
from adam.engine.pools import Pool
from adam.engine.scope import Scope
from adam.engine.stages import Stage
from adam.engine.tables import Table
from adam.errors import DataError, Problem
from adam.formats.metadata import Metadata
from adam.spec.model import Dataset
from adam.vectors import Vector


class Run:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.sdtm = plan, plan.sdtm
        self.datasets: dict[str, Stage] = {}
        self.steps: dict[str, list[Stage]] = {}
        self.ledger = Ledger(plan)
        # What the work in hand has found.
        self.remarks: list[Problem] = []
        # Summaries that span subjects, worked out beforehand where this run has only some of them.
        self.pools: dict[Summary, Pool] = {}

    def table(self, name: str) -> Table:
        return self.datasets[name] if name in self.plan.datasets else self.sdtm.domain(name)

    def derive(self, starting: Callable[[Task], None] = lambda task: None) -> None:
        self.sdtm.check_subjects()
        for work in all_work(self.plan):
            if isinstance(work, Task):
                starting(work)
            self.ledger.enter(work, partial(self.attempt, work))

    def attempt(self, work: Work) -> Outcome:
        self.remarks = []
        errors: Sequence[Problem] = ()
        try:
            if isinstance(work, Check):
                return self._check(work.within(self.plan), self.datasets[work.dataset])
            self._carry_out(work)
        except DataError as error:
            errors = error.problems
        return Outcome(errors, merged_notices(self.remarks))

    def grouping(self, stage: Stage) -> None:
        """Told before a stage's records are grouped by the values of its variables."""

    def _carry_out(self, task: Task) -> None:
        if task.variable:
            self.datasets[task.dataset].vector(task.variable)
        else:
            made = make_records(self, self.plan.datasets[task.dataset])
            self.datasets[task.dataset], self.steps[task.dataset] = made

    def _check(self, plan: CheckPlan, stage: Stage) -> Outcome:
        rows = np.flatnonzero(Evaluator(plan.when)(Scope.over(stage)).is_true)
        if len(rows) == 0:
            return Outcome((), merged_notices(self.remarks))
        shown = [
            [
                f"{text} = {quoted(value)}"
                for value in Evaluator(rule)(Scope.over(stage, rows)).series()
            ]
            for text, rule in plan.shown.items()
        ]
        lines = zip(stage.names(rows), *shown, strict=True)
        examples = sorted(": ".join(filter(None, [name, ", ".join(rest)])) for name, *rest in lines)
        check = plan.check
        problem = Problem(
            f"check-{check.name}", check.message, check.when.place, examples=tuple(examples)
        )
        if check.is_error:
            return Outcome([problem], merged_notices(self.remarks))
        return Outcome((), merged_notices([*self.remarks, problem]))

    def output_order(self, name: str) -> np.ndarray:
        """The dataset's records by its keys, with missing values first, as SAS sorts."""
        stage = self.datasets[name]
        keys = [stage.vector(key) for key in stage.plan.dataset.keys]
        return key_order(keys) if keys else stage.all_rows

    def frame(self, name: str) -> pd.DataFrame:
        """The dataset as it is written, in compact form."""
        stage, order = self.datasets[name], self.output_order(name)
        dataset = stage.plan.dataset
        return as_frame(dataset, {v.name: stage.vector(v.name).at(order) for v in dataset.written})


def key_order(keys: Sequence[Vector]) -> np.ndarray:
    places, _ = combined([order_of(key, missing_first=True) for key in keys])
    return np.argsort(places, kind="stable")


def as_frame(dataset: Dataset, vectors: Mapping[str, Vector]) -> pd.DataFrame:
    frame = pd.DataFrame({name: vector.compact() for name, vector in vectors.items()}, copy=False)
    labels = {variable.name: variable.label for variable in dataset.written}
    formats = {variable.name: variable.format for variable in dataset.written if variable.format}
    return Metadata(dataset.name, dataset.label, labels, formats).attach(frame)
