"""The tree of one variable, from the spec alone: what it reads, down to SDTM variables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from adam.engine.expressions import Listed, Rule, Value, Via
from adam.engine.plan import Plan
from adam.engine.steps import StepPlan
from adam.explain import wording
from adam.explain.tree import Node
from adam.explain.wording import ABOVE, MORE, one_line

# A dataset, a variable, and the parameter that it is read on, if the formula names one.
_Use = tuple[str, str, str]


class DependencyTree:
    def __init__(self, plan: Plan, depth: int | None) -> None:
        self._plan, self._levels = plan, wording.levels_shown(depth)
        self._opened: set[_Use] = set()
        self._steps_told: set[StepPlan] = set()
        self.has_closed_branches = False

    def tree(self, dataset: str, variable: str, parameter: str = "", level: int = 0) -> Node:
        plan = self._plan.datasets[dataset]
        steps = [
            step
            for step in plan.steps
            if variable in step.assignments or variable in step.set_by_method
            if not parameter or _parameter_of(step) in ("", parameter)
        ]
        self._opened.add(self._use(dataset, variable, parameter))
        rule = plan.rules.get(variable)
        formula = f"  <-  {one_line(rule.cell.text)}" if rule else ""
        node = Node(_name(self._use(dataset, variable, parameter)) + formula)
        if (description := plan.dataset.variables[variable].description).strip():
            node.notes.append(description)
        node.notes += wording.constants(self._plan.spec, [rule])
        node.children += self._reads([rule] if rule else [], dataset, parameter, level + 1)
        for step in steps:
            node.children.append(self._step(step, dataset, variable, level + 1))
        return node

    def _use(self, dataset: str, variable: str, parameter: str) -> _Use:
        """The parameter counts only if the parameters' rows reach this variable."""
        plan, reached, pending = self._plan.datasets[dataset], {variable}, [variable]
        while pending:
            name = pending.pop()
            if any(name in step.assignments for step in plan.parameters):
                return dataset, variable, parameter
            reads = plan.rules[name].reads if name in plan.rules else []
            fresh = {read.name for read in reads if read.table.name == dataset} - reached
            reached |= fresh
            pending += fresh
        return dataset, variable, ""

    def _step(self, step: StepPlan, dataset: str, variable: str, level: int) -> Node:
        name = wording.step_name(step, step in self._plan.datasets[dataset].added)
        rule = step.assignments.get(variable)
        how = one_line(rule.cell.text) if rule else "set when the record is made"
        node, rules = Node(f"on records of {name}  <-  {how}"), [rule] if rule else []
        if step not in self._steps_told:
            self._steps_told.add(step)
            node.notes.append(f"made by {wording.step_formula(step)}")
            rules += filter(None, [step.where, step.having])
        node.notes += wording.constants(self._plan.spec, rules, step if node.notes else None)
        node.children += self._reads(rules, dataset, _parameter_of(step), level)
        return node

    def _reads(
        self, rules: Iterable[Rule], dataset: str, parameter: str, level: int
    ) -> Iterator[Node]:
        uses: dict[_Use, None] = {}
        sdtm: dict[str, None] = {}
        sheets: dict[str, None] = {}
        for rule in rules:
            sheets |= dict.fromkeys(f"codelist {name}" for name in sorted(rule.codelists))
            sheets |= {p.sheet: None for p in rule.expression.walk() if isinstance(p, Listed)}
            for read in rule.reads:
                table = read.table.name
                if table not in self._plan.datasets:
                    sdtm[f"{table}.{read.name}"] = None
                    continue
                is_same_record = table == dataset and read.via is Via.OWN
                code = read.table.parameter or (parameter if is_same_record else "")
                uses[self._use(table, read.name, code)] = None
        if sdtm:
            yield Node(f"SDTM: {', '.join(sdtm)}")
        if sheets:
            yield Node(f"spec: {', '.join(sheets)}")
        if repeated := [use for use in uses if use in self._opened]:
            yield Node(f"{', '.join(map(_name, repeated))} {ABOVE}")
        fresh = [use for use in uses if use not in repeated]
        if fresh and level >= self._levels:
            self.has_closed_branches = True
            yield Node(", ".join(f"{_name(use)} {MORE}" for use in fresh))
            return
        for use in fresh:
            yield Node(f"{_name(use)} {ABOVE}") if use in self._opened else self.tree(*use, level)


def _parameter_of(step: StepPlan) -> str:
    """The one parameter that the step makes records of, if the spec alone can tell."""
    if rule := step.assignments.get("PARAMCD"):
        return str(rule.expression.value) if isinstance(rule.expression, Value) else ""
    return step.parameter or ("" if step.method == "each" else step.table)


def _name(use: _Use) -> str:
    dataset, variable, parameter = use
    return f"{dataset}[{parameter}].{variable}" if parameter else f"{dataset}.{variable}"
