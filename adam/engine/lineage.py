"""Where one value came from: its formula, and the values that went into it, down to SDTM.

Nothing is stored for this during a build. The formula is worked out again on the one record, by
the same evaluator, which notes what it reads. So lineage cannot disagree with the data.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from adam.engine.evidence import Datum, Evidence
from adam.engine.expressions import Rule
from adam.engine.scope import Scope
from adam.engine.stages import Stage
from adam.engine.steps import StepPlan
from adam.engine.tables import Records, Source, Table
from adam.engine.witness import witnessed
from adam.spec.cells import Cell

__all__ = ["Datum", "Making", "Origin", "final_row", "making", "origin", "sdtm_sources"]


@dataclass(frozen=True)
class Origin:
    """`formula` is None for a value read from SDTM, and for one that no rule gives.

    `step` is the one that gave the value, in place of the variable's own formula. It has no `rule`
    where the step's method set the value, or kept that of the record copied.
    """

    formula: Cell | None
    evidence: Evidence = field(default_factory=Evidence)
    rule: Rule | None = None
    step: StepPlan | None = None

    @property
    def inputs(self) -> tuple[Datum, ...]:
        return tuple(dict.fromkeys(self.evidence.data()))


@dataclass(frozen=True)
class Making:
    """The step that made a record, the records it was made from, and what let it through."""

    step: StepPlan
    parents: list[tuple[Table, int]]
    evidence: Evidence


def origin(datum: Datum) -> Origin:
    stage, name, row = datum.table, datum.variable, datum.row
    if not isinstance(stage, Stage):
        return Origin(None)
    stage, row = stage.home(name, row)
    if name in stage.assignments or stage.is_pinned(name, row):
        return _origin_in_step(stage, name, row)
    if (rule := stage.plan.rules.get(name)) is None:
        return Origin(None)
    return Origin(rule.cell, witnessed(rule, _one(stage, row)), rule)


def sdtm_sources(*data: Datum) -> list[Datum]:
    """Every SDTM value that these rest on."""
    seen, pending = dict.fromkeys(data), list(data)
    while pending:
        fresh = [found for found in origin(pending.pop()).inputs if found not in seen]
        seen |= dict.fromkeys(fresh)
        pending += fresh
    return [found for found in seen if not isinstance(found.table, Stage)]


def making(stage: Stage, row: int, is_reason: bool = False) -> Making:
    """`is_reason` says that what selected the record is what decides the value in question."""
    number, row = _birth(stage, row)
    made, step = stage.run.steps[stage.name][number], stage.plan.steps[number]
    parents: list[tuple[Table, int]]
    if step.method == "each":
        ((source, rows),) = made.records.sources.items()
        parents = [(source.table, rows[row])]
        # where= may read the whole source record, even if the new one stands for a group.
        whole = replace(Records.of(made.subjects), sources={Source(source.table): rows})
        tested = [_one(Stage(made.run, made.plan, whole, made.earlier), row)]
    else:
        parents = [(made.earlier, rows[row]) for rows in made.links.values() if rows[row] >= 0]
        tested = [_one(made.earlier, at) for _, at in parents]
    evidence = Evidence()
    for scope in tested:
        if step.where:
            witnessed(step.where, scope, evidence, is_reason)
    # The records that having= turned away are gone, so a test across records cannot be repeated.
    if step.having and not step.having.looks_across_records:
        witnessed(step.having, _one(made, row), evidence, False)
    return Making(step, parents, evidence)


def final_row(stage: Stage, row: int) -> int:
    """Where a record of any stage is in the whole dataset."""
    number, position = _birth(stage, row)
    return sum(made.size for made in stage.run.steps[stage.name][:number]) + int(position)


def _birth(stage: Stage, row: int) -> tuple[int, int]:
    """The number of the step that made a record, and the record's row among that step's."""
    steps = stage.run.steps[stage.name]
    if stage in steps:
        return steps.index(stage), row
    # Only a stage that joins a step's records to the earlier ones has more than those.
    if stage.earlier is not stage and row >= stage.earlier.size:
        number = next(at for at, made in enumerate(steps) if made.earlier is stage.earlier)
        return number, row - stage.earlier.size
    return stage.records.step[row], stage.records.position[row]


def _one(stage: Stage, row: int) -> Scope:
    return Scope.over(stage, np.array([row]))


def _origin_in_step(stage: Stage, name: str, row: int) -> Origin:
    number, row = _birth(stage, row)
    made, step = stage.run.steps[stage.name][number], stage.plan.steps[number]
    if rule := step.assignments.get(name):
        return Origin(rule.cell, witnessed(rule, _one(made, row)), rule, step)
    evidence = Evidence()
    is_from_inputs = step.method == "derived" and name in (*step.by, *step.latest)
    if is_from_inputs or name not in step.set_by_method:
        linked = [Datum(made.earlier, name, at[row]) for at in made.links.values() if at[row] >= 0]
        value = made.vector(name).item(row)
        giver = next((datum for datum in linked if datum.value == value), None)
        evidence.read = {datum: giver in (None, datum) for datum in linked}
    return Origin(step.step.records or step.step.derivation, evidence, None, step)
