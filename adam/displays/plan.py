"""Checks the displays of a spec. They can read only what the build writes."""

from __future__ import annotations

import inspect
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any, Literal

from adam.columns import Kind, quoted, shown
from adam.derive.registry import BUILDERS
from adam.displays.arguments import Column
from adam.displays.kinds import KINDS, formula_signature
from adam.engine import syntax
from adam.engine.compiler import Compiler
from adam.engine.expressions import Expression, Function, Read, Rule, Via
from adam.engine.inputs import Sdtm
from adam.engine.names import IDENTIFIERS, Names, Setting
from adam.errors import Problem, SpecError, listed, suggest
from adam.spec.cells import Cell
from adam.spec.model import Analysis, Dataset, Display, Spec

_LITERALS = {str: "text in quotes", bool: "True or False", int: "a whole number", float: "a number"}


@dataclass(frozen=True)
class ColumnPlan:
    label: str
    rule: Rule
    terms: tuple[str, ...]
    companion: Rule | None


@dataclass(frozen=True)
class AnalysisPlan:
    """`kind` is None for a heading. `arguments` hold ColumnPlans, lists of them and constants."""

    analysis: Analysis
    subjects: Rule | None
    kind: Callable[..., Any] | None
    where: Rule | None
    arguments: dict[str, Any]
    datasets: frozenset[str]


@dataclass(frozen=True)
class DisplayPlan:
    display: Display
    groups: ColumnPlan | None
    analyses: list[AnalysisPlan]


def written_part(spec: Spec) -> Spec:
    datasets = {
        name: replace(dataset, variables={variable.name: variable for variable in dataset.written})
        for name, dataset in spec.datasets.items()
        if not dataset.is_work
    }
    return replace(spec, datasets=datasets)


def plan_displays(spec: Spec) -> list[DisplayPlan]:
    planner = _Planner(written_part(spec))
    plans = [planner.display(display) for display in spec.displays]
    if planner.problems:
        raise SpecError(*planner.problems)
    return plans


class _Planner:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._names = Names(spec, Sdtm(None, ()), BUILDERS, lambda d, name: d.variables[name].kind)
        self.problems: list[Problem] = []
        self._datasets_read: set[str] = set()

    def display(self, display: Display) -> DisplayPlan:
        formula = self._compiler(display.groups, replace(display.groups, text="ADSL"))
        node = formula.parse() if formula and display.groups else None
        groups = self._column(formula, node, ()) if formula and node else None
        return DisplayPlan(display, groups, list(map(self._analysis, display.analyses)))

    def _compiler(self, cell: Cell, dataset: Cell) -> Compiler | None:
        found = self._spec.datasets.get(dataset.text)
        if found is None:
            hint = suggest(dataset.text, self._spec.datasets)
            message = f"The spec writes no dataset {dataset.text}.{hint}"
            self.problems.append(dataset.problem("unknown-dataset", message))
            return None
        return Compiler(cell, self._names, Setting(found), self.problems)

    def _analysis(self, analysis: Analysis) -> AnalysisPlan:
        self._datasets_read = {"ADSL", analysis.dataset.text}
        subjects = None
        formula = self._compiler(analysis.subjects, replace(analysis.subjects, text="ADSL"))
        if formula and analysis.subjects and (node := formula.parse()):
            subjects = self._rule(formula, formula.condition(node))
        kind = None
        arguments: dict[str, Any] = {}
        formula = self._compiler(analysis.formula, analysis.dataset)
        if formula and analysis.formula and (node := formula.parse()):
            kind, arguments = self._call(formula, node)
        where = arguments.pop("where", None)
        read = frozenset(self._datasets_read)
        return AnalysisPlan(analysis, subjects, kind, where and where.rule, arguments, read)

    def _call(self, formula: Compiler, node: syntax.Node) -> tuple[Callable | None, dict[str, Any]]:
        name = node.name if isinstance(node, syntax.Call) else ""
        if not isinstance(node, syntax.Call) or name not in KINDS:
            message = f"Expected {listed([f'{kind}()' for kind in KINDS], 'or')}."
            formula.fault(node.span, "unknown-function", message + suggest(name, KINDS))
            return None, {}
        signature, hints = _parameters_of(name)
        arguments = {}
        for key, given in (formula.bind(node, signature) or {}).items():
            if isinstance(given, tuple):
                arguments[key] = [self._argument(formula, item, hints[key]) for item in given]
            else:
                arguments[key] = self._argument(formula, given, hints[key])
        return KINDS[name], arguments

    def _argument(self, formula: Compiler, node: syntax.Node, hint: Any) -> Any:
        origin, inner = typing.get_origin(hint), typing.get_args(hint)
        if origin in (typing.Union, types.UnionType):
            return self._argument(formula, node, inner[0])
        if hint is Column or origin is Annotated:
            return self._column(formula, node, inner[1:])
        if origin not in (None, Literal):
            return [self._argument(formula, item, inner[0]) for item in formula.items(node)]
        literal = formula.without_constant(node)
        value = literal.value if isinstance(literal, syntax.Literal) else None
        if hint is int and isinstance(value, float) and value.is_integer() and 0 <= value < 16:
            return int(value)
        if not (value in inner if origin is Literal else type(value) is hint):
            expected = _LITERALS.get(hint) or listed(list(map(quoted, inner)), "or")
            formula.fault(node.span, "arguments", f"Expected {expected}.")
        return value

    def _rule(self, formula: Compiler, expression: Expression) -> Rule:
        rule = formula.rule(expression)
        for read in rule.reads:
            if read.table.name in self._spec.datasets:
                self._datasets_read.add(read.table.name)
            elif read.name not in IDENTIFIERS:
                formula.fault(read.span, "unknown-table", "A display reads only ADaM datasets.")
        return rule

    def _column(self, formula: Compiler, node: syntax.Node, kinds: tuple[Kind, ...]) -> ColumnPlan:
        value = formula.expect(formula.compile(node), kinds)
        label, terms, companion = formula.cell.text[slice(*node.span)], _result_terms(value), None
        if isinstance(value, Read) and (dataset := self._spec.datasets.get(value.table.name)):
            label, terms = dataset.variables[value.name].label, self._terms(dataset, value.name)
            if value.name + "N" in dataset.variables and value.via in (Via.OWN, Via.SUBJECT):
                number = formula.read(node.span, value.table, value.name + "N", value.via)
                companion = formula.rule(number)
        return ColumnPlan(label, self._rule(formula, value), terms, companion)

    def _terms(self, dataset: Dataset, name: str) -> tuple[str, ...]:
        """From the codelist of the variable's numeric companion, or else from its own."""
        for variable, part in ((name + "N", "decode"), (name, "term")):
            found = dataset.variables.get(variable)
            codelist = self._spec.codelists.get(found.codelist) if found else None
            if codelist and (terms := [shown(getattr(term, part)) for term in codelist.terms]):
                return tuple(dict.fromkeys(filter(None, terms)))
        return ()


@cache
def _parameters_of(kind: str) -> tuple[inspect.Signature, dict[str, Any]]:
    hints = typing.get_type_hints(KINDS[kind], include_extras=True)
    hints |= {"where": Annotated[Column, Kind.CONDITION], "headings": list[str]}
    return formula_signature(KINDS[kind]), hints


def _result_terms(value: Expression) -> tuple[str, ...]:
    """What decode(), code() or category() can give."""
    if isinstance(value, Function) and value.builder.gives_column:
        codelist = value.arguments["codelist"]
        results = [] if codelist is None else codelist[value.builder.gives_column].dropna()
        return tuple(dict.fromkeys(map(shown, results)))
    return ()
