"""Works a formula out again on one record, and notes what it reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from adam.derive.grouping import Groups
from adam.engine import matching
from adam.engine.calling import call
from adam.engine.evaluator import Evaluator
from adam.engine.evidence import Datum, Evidence, Search
from adam.engine.expressions import (
    Expression,
    Function,
    GroupFunction,
    Operator,
    Rule,
    Summary,
    conjuncts,
)
from adam.engine.lookups import looked_up
from adam.engine.scope import Scope
from adam.engine.tables import Table
from adam.errors import DataError
from adam.vectors import Vector


def witnessed(
    rule: Rule, scope: Scope, evidence: Evidence | None = None, is_decisive: bool = True
) -> Evidence:
    evidence = evidence or Evidence()
    _Witness(rule, evidence, is_decisive)(scope)
    return evidence


class _Witness(Evaluator):
    """Notes the values read on the records that counted, and not on all that were searched."""

    def __init__(self, rule: Rule, evidence: Evidence, is_decisive: bool) -> None:
        super().__init__(rule)
        self._evidence, self._is_decisive = evidence, is_decisive
        self._plain = Evaluator(rule)
        self._passed_over: set[Expression] = set()

    @contextmanager
    def _noting(self, evidence: Evidence, is_decisive: bool) -> Iterator[None]:
        outer = self._evidence, self._is_decisive
        self._evidence, self._is_decisive = evidence, is_decisive and self._is_decisive
        try:
            yield
        finally:
            self._evidence, self._is_decisive = outer

    def _note(
        self, parts: Sequence[Expression], scope: Scope, evidence: Evidence, is_decisive: bool
    ) -> None:
        with self._noting(evidence, is_decisive):
            for part in parts:
                self.value(part, scope)

    def _text(self, expression: Expression) -> str:
        return self.rule.cell.text[slice(*expression.span)]

    def cells(self, table: Table, name: str, rows: np.ndarray) -> Vector:
        read = self._evidence.read
        for datum in (Datum(table, name, int(row)) for row in rows if row >= 0):
            read[datum] = read.get(datum, False) or self._is_decisive
        return super().cells(table, name, rows)

    def value(self, expression: Expression, scope: Scope) -> Vector:
        with self._noting(self._evidence, expression not in self._passed_over):
            if len(scope) == 1:
                self._passed_over |= set(self._not_deciding(expression, scope))
            result = super().value(expression, scope)
        if len(scope) == 1:
            for row, cells in looked_up(self._plain, expression, scope, result.series()):
                self._evidence.lookups.setdefault(row, {}).update(cells)
        return result

    def _not_deciding(self, expression: Expression, scope: Scope) -> Sequence[Expression]:
        """The tests and choices that were tried before the one that settled the result."""

        def holds(test: Expression, wanted: bool = True) -> bool:
            return bool(self._plain.value(test, scope).values[0] == wanted)

        def is_known(part: Expression) -> bool:
            return not self._plain.value(part, scope).missing[0]

        name = expression.builder.name if isinstance(expression, Function) else ""
        parts = expression.parts()
        if isinstance(expression, Operator) and expression.operator in ("and", "or"):
            settling = (at for at, p in enumerate(parts) if holds(p, expression.operator == "or"))
            return parts[: next(settling, 0)]
        if name == "coalesce":
            return parts[: next((at for at, part in enumerate(parts) if is_known(part)), 0)]
        if name != "case":
            return []
        tests = parts[:-1:2]
        for at, test in enumerate(tests):
            if not holds(test, False):
                return tests[:at]
        # Where the last resort says nothing of its own, the failed tests are the whole reason.
        return tests if len(parts) % 2 and parts[-1].needs and is_known(parts[-1]) else []

    def _search(self, function: Function, table: str, result: Vector) -> Search:
        search = Search(self._text(function), result.item(0), table, self._is_decisive)
        self._evidence.searches.append(search)
        return search

    def summary(self, summary: Summary, scope: Scope) -> Vector:
        result = self._plain.summary(summary, scope)
        members = matching.members(self._plain, summary, scope)[0]
        if len(scope) > 1:
            self._note(summary.within, members, self._evidence, True)
            return result
        search = self._search(summary, str(summary.table or scope.stage.name), result)
        used = self._decisive(summary, members, result)
        search.matched, search.used = len(members), len(used)
        self._note(summary.within[:1], used, search.evidence, True)
        self._note(summary.within[1:], used, search.evidence, False)
        if len(used) == 0:
            self._note([outer for _, outer in summary.keys], scope, search.evidence, False)
            counts_truths = summary.builder.name in ("any", "count")
            tests = (*summary.conditions, *(conjuncts(summary.within[0]) if counts_truths else ()))
            self._note_rejected(search, tests, self._candidates(summary, scope))
        return result

    def _candidates(self, summary: Summary, scope: Scope) -> Scope:
        """The group's records before where=, each beside the current record."""
        bare = replace(summary, arguments={}, conditions=())
        found = matching.members(self._plain, bare, scope)[0]
        if summary.table is None:
            return found
        return scope.at(np.zeros(len(found), dtype=int)).ranging(
            str(summary.table), *found.innermost
        )

    def _note_rejected(self, search: Search, tests: Sequence[Expression], left: Scope) -> None:
        search.candidates = len(left)
        # The build may have spared a record one test by trying a later one first.
        with suppress(DataError):
            for test in tests if len(left) else []:
                values = self._plain.value(test, left)
                is_test = values.dtype == "boolean"
                passed = np.flatnonzero(values.is_true if is_test else ~values.missing)
                if len(passed) == 0:
                    text = self._text(test)
                    search.unmet = text if is_test else f"present({text})"
                    self._note([test], left, search.rejected, len(left) == 1)
                    return
                left = left.at(passed)
                search.met, search.candidates = (*search.met, self._text(test)), len(left)

    def _decisive(self, summary: Summary, members: Scope, result: Vector) -> Scope:
        """Of a group's records, those that gave the result."""
        arguments, name = self._plain.arguments(summary, members), summary.builder.name
        values = next(iter(arguments.values()))
        if len(members) == 0:
            return members
        if name in ("any", "count"):
            counted = values.is_true if values.dtype == "boolean" else ~values.missing
            return members.at(np.flatnonzero(counted))
        if name == "all" and result.values[0] == 0:
            return members.at(np.flatnonzero(values.values == 0))
        if name in ("first", "last") and arguments.get("order"):
            places = {"values": Vector(np.arange(len(members), dtype="float64"))}
            one_group = {"by": Groups(np.zeros(len(members), dtype=int), 1)}
            return members.at(call(summary, arguments | places | one_group).values.astype(int))
        if name in ("first", "last", "min", "max") and not result.missing.any():
            return members.at(np.flatnonzero((values.series() == result.item(0)).fillna(False)))
        return members

    def group_function(self, function: GroupFunction, scope: Scope) -> Vector:
        result, name = self._plain.group_function(function, scope), function.builder.name
        if len(scope) > 1 or name not in ("baseline", "previous", "first_flag", "last_flag"):
            self._note(function.parts(), scope, self._evidence, name != "sequence")
            return result
        peers, own = matching.peers(self._plain, function, scope)
        given, arguments = function.arguments, self._plain.arguments(function, peers)
        condition = "flagged" if name == "baseline" else "where"
        tests = conjuncts(given.get(condition))
        eligible = self._plain.selected(tests, peers)
        if name != "baseline" and own[0] not in eligible:
            self._note([given[condition]], scope, self._evidence, True)
            return result
        search = self._search(function, scope.stage.name, result)
        if "values" in arguments:
            places = {"values": Vector(np.arange(len(peers), dtype="float64"))}
            found = call(function, arguments | places).at(own)
            chosen = found.values[~found.missing].astype(int)
            self._note([given["values"]], peers.at(chosen), search.evidence, True)
        else:
            # The record that has the flag, and this one, which it may have beaten.
            chosen = np.flatnonzero(~call(function, arguments).missing)
            rivals = peers.at(np.append(chosen, own))
            self._note(given["order"], rivals, search.evidence, True)
            self._note(tests, scope, search.evidence, False)
        search.matched, search.used = len(eligible), len(chosen)
        if name == "baseline" and len(chosen) == 0:
            self._note_rejected(search, tests, peers)
        return result
