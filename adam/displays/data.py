"""A built package's datasets, as the formula engine reads them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from adam.columns import record_names
from adam.derive.terms import positions_in
from adam.displays.arguments import Column
from adam.displays.plan import ColumnPlan, written_part
from adam.engine.evaluator import Evaluator
from adam.engine.expressions import Rule, conjuncts
from adam.engine.inputs import Sdtm
from adam.engine.plan import DatasetPlan, Plan
from adam.engine.run import Run
from adam.engine.scope import Scope
from adam.engine.stages import Stage
from adam.engine.tables import Records
from adam.errors import DataError, Problem
from adam.formats.sdtm import SdtmLibrary
from adam.spec.model import Spec
from adam.vectors import Vector


class AdamData:
    """`frames` have the spec's variables, each of its kind. ADSL stands in for DM."""

    def __init__(self, spec: Spec, frames: Mapping[str, pd.DataFrame]) -> None:
        spec = written_part(spec)
        sdtm = Sdtm(SdtmLibrary({"DM": frames["ADSL"].filter(["STUDYID", "USUBJID"])}), ())
        plans = {name: DatasetPlan(spec.datasets[name]) for name in frames}
        self._run = Run(Plan(spec, sdtm, plans, {}))
        for name, frame in frames.items():
            records = Records.of(positions_in(frame["USUBJID"], sdtm.subject_ids))
            if len(strangers := np.flatnonzero(records.subjects < 0)):
                message = "These records belong to no subject in ADSL."
                examples = tuple(record_names(frame, strangers))
                raise DataError(Problem("unknown-subject", message, name, examples=examples))
            for variable in plans[name].dataset.written:
                records = records.pinned(
                    variable.name, variable.kind, Vector.of(frame[variable.name])
                )
            self._run.datasets[name] = Stage(self._run, plans[name], records)

    def everything(self, dataset: str) -> Scope:
        return Scope.over(self._run.datasets[dataset])


def selected(scope: Scope, condition: Rule | None) -> Scope:
    if condition is None:
        return scope
    return scope.at(Evaluator(condition).selected(conjuncts(condition.expression), scope))


def column(plan: ColumnPlan, scope: Scope) -> Column:
    values = Evaluator(plan.rule)(scope).series()
    sort_by = Evaluator(plan.companion)(scope).series() if plan.companion else values
    return Column(plan.label, values, plan.terms, sort_by)
