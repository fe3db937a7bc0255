"""Carries out a plan. A fault stops what depends on it, and everything else goes on."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from adam.columns import quoted
from adam.derive.grouping import order_of
from adam.engine.evaluator import Evaluator
from adam.engine.making import make_records
from adam.engine.order import Task
from adam.engine.plan import CheckPlan, Plan
from adam.engine.scope import Scope
from adam.engine.stages import Stage
from adam.engine.tables import Table
from adam.errors import DataError, Problem
from adam.formats.metadata import Metadata
from adam.vectors import combined


class Run:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.sdtm = plan, plan.sdtm
        self.datasets: dict[str, Stage] = {}
        self.steps: dict[str, list[Stage]] = {}
        self.errors: list[Problem] = []
        self.notices: list[Problem] = []
        self.pools: dict = {}
        self._failed: set[Task] = set()

    def table(self, name: str) -> Table:
        return self.datasets[name] if name in self.plan.datasets else self.sdtm.domain(name)

    def derive(self, starting: Callable[[Task], None] = lambda task: None) -> None:
        self.sdtm.check_subjects()
        for task, needs in self.plan.tasks.items():
            starting(task)
            if needs & self._failed or not self._succeeds(partial(self._carry_out, task)):
                self._failed.add(task)
        for name, stage in self.datasets.items() if not self._failed else []:
            for check in self.plan.datasets[name].checks:
                self._succeeds(partial(self._check, check, stage))

    def whole_datasets(self) -> list[str]:
        spoilt = {task.dataset for task in self._failed}
        return [name for name in self.plan.datasets if name not in spoilt]

    def _succeeds(self, work: Callable[[], None]) -> bool:
        try:
            work()
        except DataError as error:
            self.errors += error.problems
            return False
        return True

    def _carry_out(self, task: Task) -> None:
        if task.variable:
            self.datasets[task.dataset].vector(task.variable)
        else:
            made = make_records(self, self.plan.datasets[task.dataset])
            self.datasets[task.dataset], self.steps[task.dataset] = made

    def _check(self, plan: CheckPlan, stage: Stage) -> None:
        rows = np.flatnonzero(Evaluator(plan.when)(Scope.over(stage)).is_true)
        if len(rows) == 0:
            return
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
        (self.errors if check.is_error else self.notices).append(problem)

    def output_order(self, name: str) -> np.ndarray:
        """The dataset's records by its keys, with missing values first, as SAS sorts."""
        stage = self.datasets[name]
        keys = [order_of(stage.vector(key), missing_first=True) for key in stage.plan.dataset.keys]
        return np.argsort(combined(keys)[0], kind="stable") if keys else stage.all_rows

    def frame(self, name: str) -> pd.DataFrame:
        """The dataset as it is written, in compact form."""
        stage, order = self.datasets[name], self.output_order(name)
        dataset = stage.plan.dataset
        variables = dataset.written
        frame = pd.DataFrame(
            {v.name: stage.vector(v.name).at(order).compact() for v in variables}, copy=False
        )
        labels = {variable.name: variable.label for variable in variables}
        formats = {variable.name: variable.format for variable in variables if variable.format}
        return Metadata(dataset.name, dataset.label, labels, formats).attach(frame)
