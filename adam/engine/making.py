"""Carries out the steps that make a dataset's records."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from adam.columns import Kind
from adam.derive import kernels
from adam.derive.grouping import Groups, key_of, order_of
from adam.engine.evaluator import Evaluator
from adam.engine.expressions import Rule, Value, conjuncts
from adam.engine.limits import most_records
from adam.engine.plan import DatasetPlan
from adam.engine.scope import Scope
from adam.engine.stages import Stage
from adam.engine.steps import StepPlan
from adam.engine.tables import Records, Source, joined
from adam.errors import SpecError
from adam.vectors import Vector

if TYPE_CHECKING:
    from adam.engine.run import Run

Links = dict[str, np.ndarray]


def make_records(run: Run, plan: DatasetPlan) -> tuple[Stage, list[Stage]]:
    """The whole dataset, and each step's own records, which lineage needs."""
    made: list[Stage] = []
    batches: dict[StepPlan, Records] = {}
    for number, step in enumerate(plan.steps):
        earlier = _seen_by(step, run, plan, batches)
        new = _new_records(step, earlier)
        records = replace(new.records, step=np.full(new.size, number), position=np.arange(new.size))
        for name in step.assignments:
            records = records.pinned(name, plan.kind(name), new.vector(name))
        batches[step] = records
        made.append(new)
        earlier.forget()
        new.forget()
    return Stage(run, plan, joined(batches.values())), made


def _seen_by(
    step: StepPlan, run: Run, plan: DatasetPlan, batches: dict[StepPlan, Records]
) -> Stage:
    """A parameter sees only those that it needs, so the order of their rows cannot matter."""
    unmade = set(plan.dataset.parameters) if step in plan.main else set()
    if step.parameter:
        unmade = {other.parameter for other in plan.parameters} - step.parameters_seen
    seen = [batch for other, batch in batches.items() if other.parameter not in unmade]
    earlier = Stage(run, plan, joined(seen))
    earlier.unmade = unmade
    return earlier


def _new_records(step: StepPlan, earlier: Stage) -> Stage:
    method = {"each": _each, "derived": _derived, "copy": _copy, "locf": _locf}[step.method]
    if step.method == "locf":
        _check_size(step, earlier, earlier.size)
    records, links = method(step, earlier)
    if step.method != "locf":
        _check_size(step, earlier, len(records))
    if step.visits and step.method != "locf":
        rows = np.repeat(np.arange(len(records)), len(step.visits))
        records, links = _at_visits(records, links, rows, np.tile(step.visits, len(records)))
    if step.parameter:
        records = records.pinned(
            "PARAMCD", Kind.TEXT, Vector.repeated(step.parameter, Kind.TEXT, len(records))
        )
    new = Stage(earlier.run, earlier.plan, records, earlier, links, step.assignments)
    return new.at(_selected(step.having, Scope.over(new))) if step.having else new


def _check_size(step: StepPlan, earlier: Stage, records: int) -> None:
    most = most_records(earlier.run.sdtm.records_read)
    if earlier.size + records * max(len(step.visits), 1) > most:
        message = f"This could take {earlier.name} past the limit of {most:,} records."
        raise SpecError(step.step.records.problem("limit", message))


def _at_visits(
    records: Records, links: Links, rows: np.ndarray, visits: np.ndarray
) -> tuple[Records, Links]:
    placed = records.at(rows).pinned("AVISITN", Kind.NUMBER, Vector(visits.astype(np.float64)))
    return placed, {name: linked[rows] for name, linked in links.items()}


def _selected(rule: Rule | None, scope: Scope) -> np.ndarray:
    if rule is None:
        return scope.rows
    return scope.rows[Evaluator(rule).selected(conjuncts(rule.expression), scope)]


def _blaming(step: StepPlan, scope: Scope) -> AbstractContextManager[None]:
    rule = Rule(step.step.records or step.step.derivation, Value(Kind.UNKNOWN, (0, 0), None))
    return Evaluator(rule).blaming(None, scope)


def _each(step: StepPlan, earlier: Stage) -> tuple[Records, Links]:
    table = earlier.run.table(step.table)
    everything = replace(Records.of(table.subjects), sources={Source(table): table.all_rows})
    rows = _selected(step.where, Scope.over(Stage(earlier.run, earlier.plan, everything, earlier)))
    if step.by:
        subjects = (table.subjects[rows], int(table.subjects.max(initial=0)) + 1)
        keys = [subjects if n == "USUBJID" else key_of(table.vector(n).at(rows)) for n in step.by]
        rows = rows[Groups.of(keys).representatives()]
    source = Source(table, step.source_keys)
    links = table.all_rows if len(rows) == table.size else rows
    return replace(Records.of(table.subjects[rows]), sources={source: links}), {}


def _originals(step: StepPlan, earlier: Stage) -> np.ndarray:
    rows = earlier.rows_of_parameter(step.table) if step.table else None
    return _selected(step.where, Scope.over(earlier, rows))


def _copy(step: StepPlan, earlier: Stage) -> tuple[Records, Links]:
    rows = _originals(step, earlier)
    return earlier.records.at(rows), {"": rows}


def _locf(step: StepPlan, earlier: Stage) -> tuple[Records, Links]:
    results = [name for name in ("AVAL", "AVALC") if name in earlier.plan.dataset.variables]
    earlier.run.grouping(earlier)
    keys = [earlier.vector(name) for name in step.by]
    order = [earlier.vector(name) for name in ("AVISITN", *step.order)]
    has_result = np.any([~earlier.vector(name).missing for name in results], axis=0)
    rows = _originals(step, earlier)
    rows = rows[(has_result & ~order[0].missing)[rows]]
    with _blaming(step, Scope.over(earlier)):
        copied, visits = kernels.carried_forward(Groups.by(keys), order, step.visits, rows)
    records, links = _at_visits(earlier.records, {"": earlier.all_rows}, copied, visits)
    # The value is carried, and not derived again at the new visit.
    for name in results if step.assignments.keys().isdisjoint(results) else []:
        records = records.pinned(name, earlier.plan.kind(name), earlier.vector(name).at(copied))
    marks = Vector.repeated("LOCF", Kind.TEXT, len(records))
    return records.pinned("DTYPE", Kind.TEXT, marks), links


def _derived(step: StepPlan, earlier: Stage) -> tuple[Records, Links]:
    usable = earlier.vector("PARAMCD").among(step.inputs)
    if step.by_visit_only:
        usable &= ~earlier.vector("AVISITN").missing
    rows = _selected(step.where, Scope.over(earlier, np.flatnonzero(usable)))
    earlier.run.grouping(earlier)
    codes, *keys = (earlier.vector(name).at(rows) for name in ("PARAMCD", *step.by))
    with _blaming(step, Scope.over(earlier, rows)):
        leaders, places = kernels.parameter_rows(codes, keys, step.inputs)
    links = {code: np.append(rows, -1)[found] for code, found in places.items()}
    records, plan = Records.of(earlier.subjects[rows[leaders]]), earlier.plan
    for name, key in zip(step.by, keys, strict=True):
        records = records.pinned(name, plan.kind(name), key.at(leaders))
    for name in step.latest:
        values, inputs = earlier.vector(name), np.array(list(links.values()))
        ranks = np.append(order_of(values, exact=True, missing_first=True)[0], -1)[inputs]
        highest = inputs[ranks.argmax(axis=0), np.arange(len(records))]
        records = records.pinned(name, plan.kind(name), values.take(highest))
    return records, links
