"""From a Spec to a Plan: every formula checked, and put in an order that works."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from adam.columns import Kind
from adam.derive.registry import Builder
from adam.engine.compiler import Compiler
from adam.engine.expressions import Rule
from adam.engine.inputs import Sdtm
from adam.engine.names import Names, Setting
from adam.engine.order import Task, cycle_problem, in_dependency_order
from adam.engine.own_functions import builders_with
from adam.engine.references import constant_value
from adam.engine.step_compiler import StepCompiler
from adam.engine.steps import Sources, StepPlan
from adam.errors import InputError, Problem, SpecError, listed, suggest
from adam.spec.cells import Cell
from adam.spec.model import Check, Dataset, Spec


@dataclass(frozen=True)
class CheckPlan:
    check: Check
    when: Rule
    shown: dict[str, Rule]


@dataclass(eq=False)
class DatasetPlan:
    """Records come from `main`, then `parameters` in dependency order, then `added` in order."""

    dataset: Dataset
    sources: Sources = field(default_factory=dict)
    rules: dict[str, Rule] = field(default_factory=dict)
    main: list[StepPlan] = field(default_factory=list)
    parameters: list[StepPlan] = field(default_factory=list)
    added: list[StepPlan] = field(default_factory=list)
    checks: list[CheckPlan] = field(default_factory=list)

    @property
    def steps(self) -> list[StepPlan]:
        return [*self.main, *self.parameters, *self.added]

    def kind(self, name: str) -> Kind:
        declared = self.dataset.variables[name].kind
        return self.rules[name].expression.kind if name in self.rules else declared


@dataclass(frozen=True)
class Plan:
    spec: Spec
    sdtm: Sdtm
    datasets: dict[str, DatasetPlan]
    tasks: dict[Task, set[Task]]
    functions: Path | None = None


def make_plan(
    spec: Spec, sdtm: Sdtm, only: Sequence[str] = (), functions: Path | None = None
) -> Plan:
    """The plan for the datasets named, or for all, and for whatever they need."""
    only = [name.strip().upper() for name in only]
    known = [name for name, dataset in spec.datasets.items() if not dataset.is_work]
    for name in only:
        if name not in known and not spec.problems:
            message = (
                f"The spec writes no dataset {name}.{suggest(name, known)} It has {listed(known)}."
            )
            raise InputError(Problem("unknown-dataset", message, str(spec.path)))
    wanted = [name for name in only or known if name in spec.datasets]
    try:
        plan = _Planner(spec, sdtm, builders_with(functions)).plan(wanted)
        return replace(plan, functions=functions)
    except RecursionError:
        message = "Too long a chain of work variables have no Data Type. Give some of them one."
        raise SpecError(Problem("limit", message, str(spec.path))) from None


class _Planner:
    def __init__(self, spec: Spec, sdtm: Sdtm, builders: Mapping[str, Builder]) -> None:
        self._spec, self._sdtm = spec, sdtm
        self._problems = list(spec.problems)
        self._names = Names(spec, sdtm, builders, self._variable_kind)
        self._plans: dict[str, DatasetPlan] = {}
        self._steps: dict[str, list[list[StepCompiler]]] = {}
        self._compiling: list[Task] = []

    def plan(self, wanted: list[str]) -> Plan:
        for constant in self._spec.constants.values():
            constant_value(constant.value, self._problems)
        for name in wanted:
            self._started(self._spec.datasets[name])
        while self._steps:
            self._finish(next(iter(self._steps)))
        plans = {name: self._plans[name] for name in self._spec.datasets if name in self._plans}
        tasks = in_dependency_order(plans, self._problems)
        if self._problems:
            raise SpecError(*_each_once(self._problems))
        return Plan(self._spec, self._sdtm, plans, tasks)

    def _started(self, dataset: Dataset) -> DatasetPlan:
        """The dataset's plan, with at least its sources known."""
        if dataset.name in self._plans:
            return self._plans[dataset.name]
        plan = self._plans[dataset.name] = DatasetPlan(dataset)
        steps = [
            [(dataset.records, "")] if dataset.records.records else [],
            [
                (p.step, p.code)
                for p in dataset.parameters.values()
                if p.step.records or p.step.derivation
            ],
            [(step, "") for step in dataset.added_records],
        ]
        groups = [
            [StepCompiler(*step, dataset, self._names, self._problems) for step in g] for g in steps
        ]
        self._steps[dataset.name] = groups
        if not any(groups):
            message = f"Say where the records of {dataset.name} come from, such as a domain's name."
            self._problems.append(dataset.records.records.problem("records", message))
        plan.sources = _sources([c.plan for group in groups for c in group])
        for source in plan.sources.keys() & self._spec.datasets.keys():
            self._started(self._spec.datasets[source])
        return plan

    def _variable_kind(self, dataset: Dataset, name: str) -> Kind:
        plan = self._started(dataset)
        if dataset.variables[name].kind is Kind.UNKNOWN:
            self._compile_variable(plan, name)
        return plan.kind(name)

    def _compile_variable(self, plan: DatasetPlan, name: str) -> None:
        variable, task = plan.dataset.variables[name], Task(plan.dataset.name, name)
        if task in self._compiling:
            # Work variables that wait for each other's kind never get as far as being ordered.
            cycle = self._compiling[self._compiling.index(task) :]
            self._problems.append(cycle_problem(cycle, self._derivation))
        elif variable.derivation and name not in plan.rules:
            self._compiling.append(task)
            setting = Setting(plan.dataset, plan.sources)
            compiler = Compiler(variable.derivation, self._names, setting, self._problems)
            rule = compiler.formula(variable.kind)
            self._compiling.pop()
            plan.rules[name] = rule

    def _derivation(self, task: Task) -> Cell:
        return self._spec.datasets[task.dataset].variables[task.variable].derivation

    def _finish(self, name: str) -> None:
        plan, (main, parameters, added) = self._plans[name], self._steps.pop(name)
        plan.main = [step.finish(plan.sources, sees_own_dataset=False) for step in main]
        plan.parameters = [step.finish(plan.sources, sees_own_dataset=False) for step in parameters]
        plan.added = [step.finish(plan.sources, sees_own_dataset=True) for step in added]
        for variable in plan.dataset.variables:
            self._compile_variable(plan, variable)
        self._check_names(plan)
        plan.checks = [self._check(plan, check) for check in plan.dataset.checks if check.when]

    def _check_names(self, plan: DatasetPlan) -> None:
        dataset, constants = plan.dataset, self._spec.constants
        assigned = {name for step in plan.steps for name in _meant_to_be_assigned(step)}
        for name, variable in dataset.variables.items():
            if not variable.derivation and name not in assigned:
                message = f"{name} has no Derivation. Write one, or set Use to No."
                self._problems.append(variable.derivation.problem("no-derivation", message))
        for what, names in (("variable", dataset.variables), ("parameter", dataset.parameters)):
            for name in (name for name in names if name in constants):
                message = f"{name} is also a {what} of {dataset.name}. Rename one."
                self._problems.append(constants[name].value.problem("name-twice", message))
        if dataset.parameters and not plan.parameters and "PARAMCD" not in dataset.variables:
            message = f"{dataset.name} has parameters, so it needs the variable PARAMCD."
            self._problems.append(dataset.records.records.problem("records", message))

    def _check(self, plan: DatasetPlan, check: Check) -> CheckPlan:
        setting = Setting(plan.dataset, plan.sources)
        when = Compiler(check.when, self._names, setting, self._problems).formula(Kind.CONDITION)
        compiler = Compiler(check.show, self._names, setting, self._problems)
        node = compiler.parse() if check.show else None
        shown = {
            check.show.text[slice(*item.span)]: compiler.rule(compiler.compile(item))
            for item in (compiler.items(node) if node else [])
        }
        return CheckPlan(check, when, shown)


def _meant_to_be_assigned(step: StepPlan) -> set[str]:
    """By the text as well, so that a mistake in a step is not blamed on its variables too."""
    written = re.findall(r"(?:^|[;\n])\s*(\w+)\s*=", step.step.derivation.text.upper())
    return {*written, *step.set_by_method, *(() if step.method else ("AVISITN", "DTYPE"))}


def _each_once(problems: list[Problem]) -> list[Problem]:
    """A mistake in a template is one mistake, however many datasets are based on it."""
    distinct: dict[Problem, Problem] = {}
    for problem in problems:
        cell = re.sub(r" \([^()]*\)$", "", problem.place)
        distinct.setdefault(replace(problem, place=cell), problem)
    return list(distinct.values())


def _sources(steps: list[StepPlan]) -> Sources:
    sources: dict[str, frozenset[str] | None] = {}
    for step in steps:
        if step.method == "each":
            known, keys = sources.get(step.table, frozenset()), step.source_keys
            sources[step.table] = None if known is None or keys is None else known | keys
    return sources
