"""Which formulas give a variable its values, and on which records."""

from __future__ import annotations

from typing import NamedTuple

from adam.columns import shown
from adam.engine.expressions import Listed, Read, Rule, Value, Via
from adam.engine.plan import DatasetPlan
from adam.engine.steps import StepPlan

RESULTS = ("AVAL", "AVALC")
_COPYING = ("copy", "locf")


class Case(NamedTuple):
    """Without a step, the variable's own formula. Without a rule, what the step's method sets."""

    step: StepPlan | None
    rule: Rule | None
    formula: str
    is_fixed: bool


def cases_of(plan: DatasetPlan, name: str, parameter: str = "") -> list[Case]:
    """Over the whole dataset, or over one parameter's records."""
    if _is_the_subjects(plan, name):
        return [_ruled(None, plan.rules[name])]
    steps = steps_of(plan, parameter, name)
    cases = [case for step in steps if (case := _set_by(step, name))]
    # A copy keeps what its original was assigned, so only new records fall to the own formula.
    falls_through = any(s.method not in _COPYING and not _sets(s, name) for s in steps)
    if name in plan.rules and (falls_through or not cases):
        cases.insert(0, _ruled(None, plan.rules[name]))
    return cases


def steps_of(plan: DatasetPlan, parameter: str = "", variable: str = "") -> list[StepPlan]:
    """The steps that may make a parameter's records, or the originals of those."""
    if not parameter:
        return plan.steps
    own = [step for step in plan.parameters if step.parameter == parameter] or plan.main
    found = {*own, *(step for step in plan.added if _may_make(step, parameter))}
    for step in [step for step in found if step.method in _COPYING]:
        renames = step.parameter or "PARAMCD" in step.assignments
        if renames and not _sets(step, variable):
            is_known = step.parameter and step.table != parameter
            found.update(steps_of(plan, step.table, variable) if is_known else plan.steps)
    return [step for step in plan.steps if step in found]


def scope_of(step: StepPlan) -> str:
    if step.parameter:
        return f"parameter {step.parameter}"
    return f"added records {step.step.name}" if step.step.name else ""


def _is_the_subjects(plan: DatasetPlan, name: str) -> bool:
    """derived() hands on such a value, USUBJID above all, from the same subject's records."""
    own = plan.rules[name].expression if name in plan.rules else None
    is_only_handed_on = all(
        step.method == "derived"
        and name in (*step.by, *step.latest)
        and name not in step.assignments
        for step in plan.steps
        if _set_by(step, name)
    )
    return isinstance(own, Read) and own.via is Via.SUBJECT and is_only_handed_on


def _may_make(step: StepPlan, parameter: str) -> bool:
    if rule := step.assignments.get("PARAMCD"):
        return not isinstance(rule.expression, Value) or rule.expression.value == parameter
    return step.method not in _COPYING or step.table in ("", parameter)


def _sets(step: StepPlan, name: str) -> bool:
    return name in step.assignments or name in step.set_by_method


def _ruled(step: StepPlan | None, rule: Rule) -> Case:
    return Case(step, rule, rule.cell.text.strip(), isinstance(rule.expression, Value | Listed))


def _set_by(step: StepPlan, name: str) -> Case | None:
    if name in step.assignments:
        return _ruled(step, step.assignments[name])
    if step.method == "locf" and name in RESULTS:
        return Case(step, None, "the last earlier value, carried forward", False)
    if name not in step.set_by_method:
        return None
    if name == "PARAMCD" and step.parameter:
        return Case(step, None, f'"{step.parameter}"', True)
    if name == "DTYPE" and step.method == "locf":
        return Case(step, None, '"LOCF"', True)
    if name == "AVISITN" and step.visits:
        return Case(step, None, f"one of [{', '.join(map(shown, step.visits))}]", True)
    which = "highest value among" if name in step.latest else "value shared by"
    return Case(step, None, f"the {which} the records of {', '.join(step.inputs)}", False)
