"""Works out a spec's displays from its datasets."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from adam.displays.block import Block, Group
from adam.displays.data import AdamData, column, selected
from adam.displays.joining import append, relabel
from adam.displays.kinds import forest, listing
from adam.displays.model import Heading, Output, Part, Table
from adam.displays.plan import AnalysisPlan, ColumnPlan, DisplayPlan
from adam.engine.scope import Scope
from adam.errors import AdamError, DataError, Problem, SpecError


def compute(plans: Sequence[DisplayPlan], data: AdamData) -> list[Output]:
    outputs: dict[str, Output] = {}
    errors: list[AdamError] = []
    # A forest plot draws what the others have found.
    for plan in sorted(plans, key=lambda plan: any(a.kind is forest for a in plan.analyses)):
        try:
            outputs[plan.display.id] = _output(plan, data, outputs)
        except AdamError as error:
            errors.append(error)
    if errors:
        problems: list[Problem] = [problem for error in errors for problem in error.problems]
        is_data = all(isinstance(error, DataError) for error in errors)
        raise DataError(*problems) if is_data else SpecError(*problems)
    return [outputs[plan.display.id] for plan in plans]


def _output(plan: DisplayPlan, data: AdamData, earlier: Mapping[str, Output]) -> Output:
    display = plan.display
    title = [*display.title.splitlines(), *([f"({display.population})"] * bool(display.population))]
    datasets = sorted({name for analysis in plan.analyses for name in analysis.datasets})
    output = Output(display.number, title, datasets, list(display.footnotes))
    headings: list[list[str]] = []
    for analysis in plan.analyses:
        if analysis.kind is None:
            headings.append([analysis.analysis.label])
            continue
        block = _block(analysis, plan, data, output, earlier)
        for part in _carry_out(analysis, block):
            if isinstance(part, Table):
                relabel(part, analysis.arguments.get("headings", ()))
                part.rows[:0], headings = headings, []
            append(part, output.parts)
    if headings:
        output.parts.append(Table([[Heading("")]], headings, 1))
    return output


def _block(
    analysis: AnalysisPlan,
    plan: DisplayPlan,
    data: AdamData,
    output: Output,
    earlier: Mapping[str, Output],
) -> Block:
    population = selected(data.everything("ADSL"), analysis.subjects)
    records = data.everything(analysis.analysis.dataset.text)
    records = records.at(np.flatnonzero(np.isin(records.subjects, population.subjects)))
    records = selected(records, analysis.where)
    groups = []
    if plan.groups:
        arms = column(plan.groups, population)
        for name in dict.fromkeys([*arms.terms, *arms.levels]):
            members = population.subjects[arms.text == name]
            groups.append(Group(name, len(members), np.isin(records.subjects, members)))
    total = Group("Total", len(population), np.ones(len(records), dtype=bool), is_total=True)
    if plan.display.total != "No" or not groups:
        groups.insert(0 if plan.display.total == "First" else len(groups), total)
    block = Block(analysis.analysis, records, groups, plan.display.percent_sign, output, earlier)
    for group in groups:
        block.at(group=group.name).record("N", group.size, "subjects in the population")
    outside = total.size - sum(group.size for group in block.groups)
    is_total_only = analysis.arguments.get("total_only")
    is_by_group = analysis.kind not in (forest, listing) and not is_total_only
    if block.groups and outside and is_by_group:
        block.footnote(f"{analysis.analysis.population}: {outside} in none of the groups.")
    return block


def _carry_out(analysis: AnalysisPlan, block: Block) -> list[Part]:
    assert analysis.kind
    signature = inspect.signature(analysis.kind)
    given = {name: _evaluated(value, block.scope) for name, value in analysis.arguments.items()}
    given["block"] = block
    bound = inspect.BoundArguments(
        signature, {k: given[k] for k in signature.parameters if k in given}
    )
    return analysis.kind(*bound.args, **bound.kwargs)


def _evaluated(argument: Any, scope: Scope) -> Any:
    if isinstance(argument, list):
        return [_evaluated(item, scope) for item in argument]
    return column(argument, scope) if isinstance(argument, ColumnPlan) else argument
