"""What the report and the reviewer's guide both tell: populations, imputations, dependencies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adam.columns import Kind, shown
from adam.engine.expressions import Read, Summary
from adam.engine.order import Task
from adam.engine.plan import DatasetPlan, Plan
from adam.spec.model import Decision, Variable
from adam.submission.built import Built
from adam.submission.roles import marks_imputation
from adam.submission.tally import Tally
from adam.vectors import Vector

Counts = list[tuple[str, int]]
_STANDARD_FLAGS = {"ENRLFL", "RANDFL", "ITTFL", "FASFL", "SAFFL", "PPROTFL", "COMPLFL"}


@dataclass(frozen=True)
class Population:
    """`within` is the flag of the population that holds this one, or blank for all subjects.

    `excluded` and `reasons` count the subjects who are in that and not in this. `reasons` is empty
    where no variable gives them, and a blank reason is one that is not recorded.
    """

    dataset: str
    flag: Variable
    subjects: int
    within: str
    excluded: int
    reasons: Counts


@dataclass(frozen=True)
class Imputed:
    dataset: str
    variable: Variable
    value: str
    records: int
    subjects: int | None

    @property
    def meaning(self) -> str:
        return _MEANINGS.get(self.variable.name[-3:], {}).get(self.value, "")


_MEANINGS = {
    "DTF": {"D": "day", "M": "month and day", "Y": "whole date"},
    "TMF": {"S": "seconds", "M": "minutes and seconds", "H": "whole time"},
    "YPE": {
        "LOCF": "last observation carried forward",
        "WOCF": "worst observation carried forward",
        "BOCF": "baseline carried forward",
    },
}


def populations(built: Built) -> list[Population]:
    """Largest first, so that each comes after the one that holds it."""
    if not (name := built.subject_level):
        return []
    columns, plan = built.subjects, built.plan.datasets[name]
    flags = [variable for variable in plan.dataset.written if _is_population_flag(variable)]
    members = {flag.name: columns[flag.name].among(["Y"]) for flag in flags}
    needs = {flag: _variables_behind(built.plan, name, flag) & members.keys() for flag in members}
    flags.sort(key=lambda flag: (-members[flag.name].sum(), len(needs[flag.name])))
    found: list[Population] = []
    for flag in flags:
        inside = members[flag.name]
        holders = [p.flag.name for p in found if not (inside & ~members[p.flag.name]).any()]
        # One population can lie in another by chance, so those that its rule reads come first.
        meant = [holder for holder in holders if holder in needs[flag.name]]
        within = (meant or (holders if inside.any() else []) or [""])[-1]
        excluded = members[within] & ~inside if within else ~inside
        reason = _reason_variable(plan, flag.name, columns, inside)
        reasons = counts(Tally.of(columns[reason].at(excluded))) if reason else []
        found.append(
            Population(name, flag, int(inside.sum()), within, int(excluded.sum()), reasons)
        )
    return found


def imputed(built: Built) -> Iterator[Imputed]:
    """By the variables with which ADaM marks imputation."""
    for name, profile in built.profiles.items():
        for variable in filter(marks_imputation, built.plan.spec.datasets[name].written):
            column = profile.columns[variable.name]
            for value, records in column.pooled.commonest():
                subjects = None if profile.subjects is None else column.marked[shown(value)]
                yield Imputed(name, variable, shown(value), records, subjects)


def dependencies(plan: Plan) -> dict[str, list[str]]:
    """The domains and datasets that each written dataset reads, itself or through work datasets."""
    direct = {name: _tables_read(dataset) for name, dataset in plan.datasets.items()}
    work = {name for name, dataset in plan.datasets.items() if dataset.dataset.is_work}
    found = {}
    for name in (name for name in direct if name not in work):
        seen, pending = {name}, [name]
        while pending:
            fresh = direct[pending.pop()] - seen
            seen |= fresh
            pending += fresh & work
        found[name] = sorted(seen - work - {name})
    return found


def decisions(built: Built) -> list[Decision]:
    return [d for d in built.plan.spec.decisions if d.dataset in ("", *built.plan.datasets)]


def counts(tally: Tally) -> Counts:
    """Commonest first. Missing values are counted under a blank."""
    blanks = [("", tally.missing)] if tally.missing else []
    found = blanks + [(shown(value), count) for value, count in tally.commonest()]
    return sorted(found, key=lambda pair: -pair[1])


def _tables_read(plan: DatasetPlan) -> set[str]:
    rules = [*plan.rules.values(), *(rule for step in plan.steps for rule in step.rules)]
    parts = (part for rule in rules for part in rule.expression.walk())
    read = {part.table.name for part in parts if isinstance(part, Read | Summary) and part.table}
    return read | set(plan.sources)


def _variables_behind(plan: Plan, dataset: str, name: str) -> set[str]:
    seen: set[Task] = set()
    pending = [Task(dataset, name)]
    while pending:
        fresh = plan.tasks.get(pending.pop(), set()) - seen
        seen |= fresh
        pending += fresh
    return {task.variable for task in seen if task.dataset == dataset}


def _is_population_flag(variable: Variable) -> bool:
    is_flag = variable.name.endswith("FL") and variable.kind is Kind.TEXT
    is_labelled = bool({"population", "pop", "set"} & set(variable.label.lower().split()))
    return is_flag and (is_labelled or variable.name in _STANDARD_FLAGS)


def _reason_variable(
    plan: DatasetPlan, flag: str, columns: dict[str, Vector], members: np.ndarray
) -> str:
    """SAFREAS for SAFFL, or else a reason that no member has and that a formula ties to it."""
    texts = {v.name: v for v in plan.dataset.written if v.kind is Kind.TEXT}
    if (named := flag.removesuffix("FL") + "REAS") in texts:
        return named
    reads = {name: [read.name for read in rule.reads] for name, rule in plan.rules.items()}
    reasons = [name for name, v in texts.items() if v.label.lower().startswith("reason")]
    tied = [name for name in reasons if reads.get(flag) == [name]]
    tied += [name for name in reasons if reads.get(name, [])[:1] == [flag]]
    return next((name for name in tied if columns[name].at(members).missing.all()), "")
