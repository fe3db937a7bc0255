"""Works out a checked formula, a whole column at a time.

Each part is worked out only on the records that need it, so a guard such as
`case(LB.LBTESTCD == "PH", number(LB.LBSTRESC))` keeps other records' faults from mattering.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from adam.columns import DTYPES, Kind
from adam.combining import overlaid, scattered
from adam.derive.faults import RecordError, refuse_at
from adam.derive.terms import positions_among
from adam.engine import matching, operators
from adam.engine.calling import call
from adam.engine.expressions import (
    Expression,
    Function,
    GroupFunction,
    Listed,
    Operator,
    Read,
    Rule,
    Summary,
    Value,
    Via,
)
from adam.engine.scope import Scope
from adam.engine.syntax import Span
from adam.engine.tables import Table
from adam.errors import DataError, InputError, Problem, SpecError
from adam.vectors import Vector


class Evaluator:
    def __init__(self, rule: Rule) -> None:
        self.rule = rule

    def __call__(self, scope: Scope) -> Vector:
        return self.value(self.rule.expression, scope)

    def value(self, expression: Expression, scope: Scope) -> Vector:
        if isinstance(expression, Value):
            return Vector.repeated(expression.value, expression.kind, len(scope))
        if len(scope) == 0:
            return Vector.repeated(None, expression.kind, 0)
        with self.blaming(expression.span, scope):
            match expression:
                case Read():
                    values = self._read(expression, scope)
                case Listed():
                    values = self._listed(expression, scope)
                case Operator():
                    values = self._operator(expression, scope)
                case Summary():
                    values = self.summary(expression, scope)
                case GroupFunction():
                    values = self.group_function(expression, scope)
                case Function():
                    values = self._function(expression, scope)
        dtype = DTYPES[expression.kind]
        if values.dtype is dtype or values.dtype == dtype:
            return values
        # Only a column with no values can be of another kind than the plan found.
        assert values.missing.all(), self.rule.cell.place
        return Vector.repeated(None, expression.kind, len(scope))

    @contextmanager
    def blaming(self, span: Span | None, scope: Scope) -> Iterator[None]:
        """Turn a builder function's row numbers into subjects and a place in the spec."""
        try:
            yield
        except RecordError as error:
            names = scope.names(np.asarray(error.rows))
            examples = [
                f"{name}: {detail}" for name, detail in zip(names, error.details, strict=True)
            ]
            raise DataError(self._problem(error.code, error.message, span, examples)) from None
        except InputError as error:
            (fault,) = error.problems
            raise SpecError(self._problem(fault.code, fault.message, span, [])) from None

    def _problem(self, code: str, message: str, span: Span | None, examples: list[str]) -> Problem:
        cell = self.rule.cell
        return Problem(code, message, cell.place, cell.text, span, tuple(sorted(set(examples))))

    def selected(self, conditions: Sequence[Expression], scope: Scope) -> np.ndarray:
        """The places in the scope at which every condition is true."""
        places = np.arange(len(scope))
        for condition in conditions:
            passing = np.flatnonzero(self.value(condition, scope.narrowed(places)).is_true)
            places = passing if len(places) == len(scope) else places[passing]
        return places

    def cells(self, table: Table, name: str, rows: np.ndarray) -> Vector:
        return table.vector(name) if rows is table.all_rows else table.vector(name).take(rows)

    def _read(self, read: Read, scope: Scope) -> Vector:
        stage = scope.stage
        if read.via is Via.OWN:
            return self.cells(stage, read.name, scope.rows)
        if read.via is Via.RANGE:
            table, rows = scope.records[str(read.table)]
            return self.cells(table, read.name, rows)
        if read.via is Via.SUBJECT:
            table = stage.table(read.table.name)
            return self.cells(table, read.name, table.rows_of(scope.subjects))
        if read.via is not Via.SOURCE:
            return self.cells(stage.earlier, read.name, scope.of(stage.links[read.table.parameter]))
        sources = [
            (source.table, scope.of(links))
            for source, links in stage.records.sources.items()
            if source.table.name == read.table.name and source.gives(read.name)
        ]
        if len(sources) == 1:
            return self.cells(sources[0][0], read.name, sources[0][1])
        parts = []
        for table, rows in sources:
            places = np.flatnonzero(rows >= 0)
            parts.append((places, self.cells(table, read.name, rows[places])))
        return scattered(parts, read.kind, len(scope))

    def _listed(self, listed: Listed, scope: Scope) -> Vector:
        keys, (known, values) = self.value(listed.key, scope), listed.vectors
        rows = positions_among(keys, known)
        message = f"{listed.sheet} has no row for this {listed.keys.name}."
        refuse_at(np.flatnonzero((rows < 0) & ~keys.missing), "not-in-codelist", message, keys)
        return values.take(rows)

    def _operator(self, expression: Operator, scope: Scope) -> Vector:
        operator, (first, *others) = expression.operator, expression.operands
        if operator in ("and", "or"):
            return self._logic(expression, scope)
        left = self.value(first, scope)
        if operator == "not":
            return Vector.of_truth(left.values == 0, left.missing)
        if operator == "negative":
            return Vector(0.0 - left.values)
        constants = [other.value for other in others if isinstance(other, Value)]
        if operator == "in" or (operator in ("==", "!=") and _is_text(constants)):
            return operators.is_among(left, constants, wanted=operator != "!=")
        right = self.value(others[0], scope)
        if operator in operators.COMPARISONS:
            return operators.compare(operator, left, right)
        if operator == "/" and len(by_zero := np.flatnonzero((right.values == 0) & ~left.missing)):
            message = "Division by zero gave a missing value."
            notice = self._problem(
                "division-by-zero", message, expression.span, scope.names(by_zero)
            )
            scope.stage.run.remarks.append(notice)
        return operators.calculate(operator, left, right)

    def _logic(self, expression: Operator, scope: Scope) -> Vector:
        deciding = int(expression.operator == "or")
        first, *others = expression.operands
        truth = self.value(first, scope).values.copy()
        for operand in others:
            places = np.flatnonzero(truth != deciding)
            values = self.value(operand, scope.narrowed(places)).values
            # A value that is unknown or decides replaces what stood before.
            telling = values != 1 - deciding
            truth[places[telling]] = values[telling]
        return Vector(truth)

    def _function(self, function: Function, scope: Scope) -> Vector:
        if function.builder.name == "case":
            return self._case(function.arguments["branches"], function.kind, scope)
        if function.builder.name == "coalesce":
            return self._coalesce(function.arguments["values"], scope)
        return call(function, self.arguments(function, scope))

    def _case(self, branches: list[Expression], kind: Kind, scope: Scope) -> Vector:
        parts, places = [], np.arange(len(scope))
        for condition, result in zip(branches[::2], branches[1::2], strict=False):
            truth = self.value(condition, scope.narrowed(places)).values
            chosen, places = places[truth == 1], places[truth == 0]
            parts.append((chosen, self.value(result, scope.narrowed(chosen))))
        if len(branches) % 2:
            parts.append((places, self.value(branches[-1], scope.narrowed(places))))
        return scattered(parts, kind, len(scope))

    def _coalesce(self, choices: list[Expression], scope: Scope) -> Vector:
        first, *others = choices
        values = self.value(first, scope)
        places = np.flatnonzero(values.missing)
        for choice in others:
            found = self.value(choice, scope.narrowed(places))
            values, places = overlaid(values, places, found), places[found.missing]
        return values

    def arguments(self, function: Function, scope: Scope) -> dict[str, Any]:
        def worked_out(argument: Any) -> Any:
            if isinstance(argument, list):
                return [worked_out(item) for item in argument]
            return self.value(argument, scope) if isinstance(argument, Expression) else argument

        return {name: worked_out(argument) for name, argument in function.arguments.items()}

    def group_function(self, function: GroupFunction, scope: Scope) -> Vector:
        scope.stage.run.grouping(scope.stage)
        peers, places = matching.peers(self, function, scope)
        with self.blaming(function.span, peers):
            arguments = self.arguments(function, peers)
            if function.builder.kernel:
                arguments["by"] = peers.stage.groups(arguments["by"])
            values = call(function, arguments)
        return values if places is peers.rows else values.at(places)

    def summary(self, summary: Summary, scope: Scope) -> Vector:
        if summary.table and summary.table.parameter in scope.stage.earlier.unmade:
            message = f"This is needed to make records before those of {summary.table} exist."
            raise SpecError(self._problem("cycle", message, summary.span, []))
        if (pool := scope.stage.run.pools.get(summary)) is not None:
            return pool.values_for([self.value(key, scope) for _, key in summary.keyed.keys])
        members, member_groups, groups = matching.members(
            self, summary.keyed, scope, may_add_groups=True
        )
        with self.blaming(summary.span, members):
            arguments = self.arguments(summary, members)
            return call(summary, {**arguments, "by": member_groups}).at(groups)


def _is_text(constants: list[Any]) -> bool:
    return len(constants) == 1 and isinstance(constants[0], str) and bool(constants[0])
