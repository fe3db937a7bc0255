"""Which of a plan's work needs all the subjects at once. The rest can be done on any of them."""

from __future__ import annotations

from typing import NamedTuple

from adam.engine.expressions import Expression, GroupFunction, Read, Rule, Summary, Via
from adam.engine.ledger import Check, Work, all_work
from adam.engine.order import Task, reached_by
from adam.engine.plan import DatasetPlan, Plan
from adam.engine.pools import can_pool


class Indivisible(Exception):
    """The plan cannot be divided by subject. The argument says why."""


class Spanning(NamedTuple):
    """Work whose `summaries` are pooled first. With none, its inputs are gathered in one place."""

    summaries: tuple[tuple[Rule, Summary], ...]


def spanning_work(plan: Plan) -> dict[Work, Spanning]:
    found = {}
    for work in all_work(plan):
        rules = rules_of(plan, work)
        parts = [(r, part) for r in rules for part in r.expression.walk() if _spans(plan, part)]
        pooled = tuple((r, p) for r, p in parts if isinstance(p, Summary) and can_pool(p))
        if isinstance(work, Task) and not work.variable:
            _require_subjects(plan, plan.datasets[work.dataset])
            # The dataset's own records are still being made, so no share of them is final.
            pooled = tuple((r, p) for r, p in pooled if not _reads(p, work.dataset))
            if len(pooled) < len(parts):
                raise Indivisible(f"{work} depend on a formula that spans subjects")
        for _, part in parts:
            # Gathered records come piece by piece. Only our own functions are known not to mind.
            if isinstance(part, GroupFunction) and not part.builder.is_built_in:
                raise Indivisible(f"{part.builder.name}() is the study's own, and spans subjects")
        if parts:
            found[work] = Spanning(pooled if len(pooled) == len(parts) else ())
    return found


def rules_of(plan: Plan, work: Work) -> list[Rule]:
    """Every formula that this work may evaluate."""
    if isinstance(work, Check):
        check = work.within(plan)
        return [check.when, *check.shown.values()]
    own = plan.datasets[work.dataset]
    if work.variable:
        return [own.rules[work.variable]] if work.variable in own.rules else []
    reached = {task for step in own.steps for task in reached_by(step, own, plan.datasets)}
    return [
        *(rule for step in own.steps for rule in step.rules),
        *(rule for name, rule in own.rules.items() if Task(work.dataset, name) in reached),
    ]


def has_subjects(plan: Plan, table: str) -> bool:
    return table in plan.datasets or plan.sdtm.domain(table).has_subjects


def _spans(plan: Plan, part: Expression) -> bool:
    if isinstance(part, Summary):
        return not part.by_subject and (part.table is None or has_subjects(plan, part.table.name))
    return isinstance(part, GroupFunction) and not any(
        isinstance(key, Read) and key.name == "USUBJID" and key.via is Via.OWN
        for key in part.arguments["by"]
    )


def _reads(summary: Summary, dataset: str) -> bool:
    within = (part for outer in summary.within for part in outer.walk())
    tables = [summary.table, *(part.table for part in within if isinstance(part, Read))]
    return any(table is None or table.name == dataset for table in tables)


def _require_subjects(plan: Plan, own: DatasetPlan) -> None:
    for step in own.steps:
        if step.method == "each" and not has_subjects(plan, step.table):
            name = own.dataset.name
            raise Indivisible(
                f"the records of {name} come from {step.table}, which has no subjects"
            )
