"""The order in which things are derived. It comes from dependencies, never from row order."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from adam.engine.expressions import Rule, Summary, Via
from adam.engine.steps import StepPlan
from adam.errors import Problem
from adam.spec.cells import Cell

if TYPE_CHECKING:
    from adam.engine.plan import DatasetPlan

T = TypeVar("T")


class Task(NamedTuple):
    """Deriving one variable or, where `variable` is blank, making a dataset's records."""

    dataset: str
    variable: str = ""

    def __str__(self) -> str:
        return (
            f"{self.dataset}.{self.variable}" if self.variable else f"the records of {self.dataset}"
        )


def in_dependency_order(
    plans: Mapping[str, DatasetPlan], problems: list[Problem]
) -> dict[Task, set[Task]]:
    """Every task with those that it needs, each after its needs. Also orders the parameters."""
    needs: dict[Task, set[Task]] = {}
    for name, plan in plans.items():
        needs[Task(name)] = _needs_of_records(plan, plans)
        for variable in plan.dataset.variables:
            rules = [plan.rules[variable]] if variable in plan.rules else []
            needs[Task(name, variable)] = {Task(name), *_tasks_read(rules, plans)}

    def cell_of(task: Task) -> Cell:
        dataset = plans[task.dataset].dataset
        return (
            dataset.variables[task.variable].derivation
            if task.variable
            else dataset.records.records
        )

    found = len(problems)
    ordered = _sorted(needs, cell_of, problems)
    for plan in plans.values():
        _order_parameters(plan, plans, problems)
        for step in plan.steps if len(problems) == found else []:
            _check_assignments(step, plan, problems)
    return {task: needs[task] for task in ordered}


def cycle_problem(members: list[T], cell_of: Callable[[T], Cell]) -> Problem:
    """Told from its first member by name, so that it reads the same however it was found."""
    start = members.index(min(members, key=str))
    path = " -> ".join(map(str, [*members[start:], *members[: start + 1]]))
    return cell_of(members[start]).problem("cycle", f"These need each other: {path}.")


def _sorted(
    needs: Mapping[T, set[T]], cell_of: Callable[[T], Cell], problems: list[Problem]
) -> list[T]:
    """Reports each cycle, and breaks it to look for the next."""
    graph = {item: sorted(needed & needs.keys(), key=str) for item, needed in needs.items()}
    while True:
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            problems.append(cycle_problem(cycle[:-1], cell_of))
            for item in cycle:
                graph[item] = []


def _tasks_read(rules: Iterable[Rule], plans: Mapping[str, DatasetPlan]) -> set[Task]:
    tasks = set()
    for rule in rules:
        tasks |= {Task(read.table.name, read.name) for read in rule.reads}
        tasks |= {Task(read.table.name, "PARAMCD") for read in rule.reads if read.table.parameter}
        summaries = (part for part in rule.expression.walk() if isinstance(part, Summary))
        tasks |= {Task(summary.table.name) for summary in summaries if summary.table}
    return {task for task in tasks if task.dataset in plans}


def _needs_of_records(plan: DatasetPlan, plans: Mapping[str, DatasetPlan]) -> set[Task]:
    reached = (task for step in plan.steps for task in reached_by(step, plan, plans))
    return {task for task in reached if task.dataset != plan.dataset.name}


def reached_by(step: StepPlan, plan: DatasetPlan, plans: Mapping[str, DatasetPlan]) -> set[Task]:
    """What a step reads, itself or through this dataset's formulas."""
    name = plan.dataset.name
    reached = _tasks_read(step.rules, plans) | {Task(name, used) for used in step.variables_used}
    if step.method == "each" and step.table in plans:
        reached |= {Task(step.table, variable) for variable in ("", *step.by)}
    pending = set(reached)
    while pending:
        task = pending.pop()
        if task.dataset == name and task.variable in plan.rules:
            further = _tasks_read([plan.rules[task.variable]], plans) - reached
            reached |= further
            pending |= further
    return reached


def _order_parameters(
    plan: DatasetPlan, plans: Mapping[str, DatasetPlan], problems: list[Problem]
) -> None:
    steps = {step.parameter: step for step in plan.parameters}
    needs = {code: step.parameters_needed for code, step in steps.items()}
    for code in sorted(steps):
        # A variable's formula may name a parameter under a guard, so these never make a cycle.
        reached = reached_by(steps[code], plan, plans)
        own = [task.variable for task in reached if task.dataset == plan.dataset.name]
        reads = [read for name in own if name in plan.rules for read in plan.rules[name].reads]
        for other in sorted({read.table.parameter for read in reads} & steps.keys()):
            if code not in _with_its_needs(other, needs):
                needs[code].add(other)
    codes = _sorted(needs, lambda code: steps[code].step.derivation, problems)
    plan.parameters = [steps[code] for code in codes]
    for code, step in steps.items():
        step.parameters_seen = needs[code]


def _with_its_needs(code: str, needs: Mapping[str, set[str]]) -> set[str]:
    found, fresh = set[str](), {code}
    while fresh:
        found |= fresh
        fresh = {other for one in fresh for other in needs.get(one, ())} - found
    return found


def _check_assignments(step: StepPlan, plan: DatasetPlan, problems: list[Problem]) -> None:
    """An assignment may read the new record's other variables, whose formulas may read it."""
    rules = {name: rule for name, rule in plan.rules.items() if name not in step.set_by_method}
    rules |= step.assignments
    needs = {
        n: {read.name for read in rule.reads if read.via is Via.OWN} for n, rule in rules.items()
    }
    _sorted(needs, lambda _: step.step.derivation, problems)
