"""Formulas after checking: every name is resolved, and every part has a kind."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, cast

import pandas as pd

from adam.columns import Kind
from adam.derive.registry import Builder
from adam.engine.operators import ARITHMETIC
from adam.engine.syntax import Span
from adam.spec.cells import Cell
from adam.vectors import Vector

CURRENT_RECORD = ""
_SAFE_FUNCTIONS = ("present", "missing", "is_true")


class Via(Enum):
    """How a variable's record is reached from the record being derived."""

    OWN = auto()
    SOURCE = auto()
    SUBJECT = auto()
    RANGE = auto()
    INPUT = auto()
    ORIGINAL = auto()


@dataclass(frozen=True)
class TableName:
    """A domain, a dataset, or one parameter of the dataset being derived."""

    name: str
    parameter: str = ""

    def __str__(self) -> str:
        return self.parameter or self.name


@dataclass(frozen=True, eq=False)
class Expression:
    kind: Kind
    span: Span

    def parts(self) -> tuple[Expression, ...]:
        return ()

    @cached_property
    def size(self) -> int:
        return 1 + sum(part.size for part in self.parts())

    def walk(self) -> tuple[Expression, ...]:
        """This part and all within it."""
        return (self, *self._inner)

    @cached_property
    def _inner(self) -> tuple[Expression, ...]:
        return tuple(inner for part in self.parts() for inner in part.walk())

    @cached_property
    def reads_subject(self) -> bool:
        return any(
            (isinstance(part, Read) and part.via is Via.SUBJECT)
            or (isinstance(part, Summary) and part.by_subject)
            for part in self.walk()
        )

    @cached_property
    def cannot_fail(self) -> bool:
        """Whether no record can make this give an error or a notice, so that it needs no guard."""
        return all(
            isinstance(part, Read | Value)
            or (isinstance(part, Operator) and part.operator not in ARITHMETIC)
            or (isinstance(part, Function) and part.builder.name in _SAFE_FUNCTIONS)
            for part in self.walk()
        )

    @cached_property
    def needs(self) -> frozenset[str]:
        """The records that must be at hand: the current one, or those of enclosing summaries."""
        return frozenset().union(*(part.needs for part in self.parts()))


@dataclass(frozen=True, eq=False)
class Value(Expression):
    value: str | float | bool | None


@dataclass(frozen=True, eq=False)
class Read(Expression):
    table: TableName
    name: str
    via: Via

    @cached_property
    def needs(self) -> frozenset[str]:
        if self.via is Via.SUBJECT:
            return frozenset()
        return frozenset([str(self.table) if self.via is Via.RANGE else CURRENT_RECORD])


@dataclass(frozen=True, eq=False)
class Listed(Expression):
    """A cell of the Parameters or Windows sheet, from the row that `key` picks."""

    sheet: str
    key: Expression
    keys: pd.Series
    values: pd.Series

    def parts(self) -> tuple[Expression, ...]:
        return (self.key,)

    @cached_property
    def vectors(self) -> tuple[Vector, Vector]:
        return Vector.of(self.keys), Vector.of(self.values)


@dataclass(frozen=True, eq=False)
class Operator(Expression):
    operator: str
    operands: tuple[Expression, ...]

    def parts(self) -> tuple[Expression, ...]:
        return self.operands


@dataclass(frozen=True, eq=False)
class Function(Expression):
    """`arguments` are by name: expressions, lists of them, constants and tables."""

    builder: Builder
    arguments: dict[str, Any]

    def parts(self) -> tuple[Expression, ...]:
        return self._parts

    @cached_property
    def _parts(self) -> tuple[Expression, ...]:
        return tuple(_expressions_in(self.arguments))


@dataclass(frozen=True, eq=False)
class GroupFunction(Function):
    @cached_property
    def needs(self) -> frozenset[str]:
        return frozenset([CURRENT_RECORD])


@dataclass(frozen=True, eq=False)
class Summary(Function):
    """Over the records of `table` whose `keys` equal these values and that meet the conditions.

    Without a table, it is over the dataset's own records, and plain names refer to those.
    """

    table: TableName | None
    by_subject: bool
    keys: tuple[tuple[Read, Expression], ...]
    conditions: tuple[Expression, ...]

    @cached_property
    def _parts(self) -> tuple[Expression, ...]:
        return tuple(_expressions_in([self.arguments, self.keys, self.conditions]))

    @cached_property
    def within(self) -> list[Expression]:
        """The parts that are worked out on the records summarised."""
        return list(_expressions_in([self.arguments, self.conditions]))

    @cached_property
    def needs(self) -> frozenset[str]:
        from_keys = frozenset().union(*(outer.needs for _, outer in self.keys))
        if self.table is None:
            return from_keys | {CURRENT_RECORD}
        from_within = frozenset().union(*(part.needs for part in self.within))
        return from_keys | (from_within - {str(self.table)})

    @cached_property
    def needs_no_guard(self) -> bool:
        """Whether no group can give an error or a notice, as a tie or a second record would."""
        may_refuse = self.builder.name == "only" or self.arguments.get("order")
        return not may_refuse and all(part.cannot_fail for part in self.within)

    @cached_property
    def keyed(self) -> Summary:
        """The same, with each test such as `ADSL.TRT01A == TRTA` as a key: that takes no pairs."""
        if self.table is None or not all(part.cannot_fail for part in self.within):
            return self
        keys, conditions = list(self.keys), []
        for test in self.conditions:
            if key := _as_key(test, str(self.table)):
                keys.append(key)
                # Missing keys match each other, but a missing value equals nothing.
                test = Operator(Kind.CONDITION, test.span, "==", (key[0], key[0]))
            conditions.append(test)
        return replace(self, keys=tuple(keys), conditions=tuple(conditions))


def _as_key(test: Expression, table: str) -> tuple[Read, Expression] | None:
    if not isinstance(test, Operator) or test.operator != "==":
        return None
    for inner, outer in (test.operands, test.operands[::-1]):
        is_inner = isinstance(inner, Read) and inner.needs == {table} and inner.kind is Kind.TEXT
        if is_inner and isinstance(outer, Read) and outer.needs == {CURRENT_RECORD}:
            return cast(Read, inner), outer
    return None


@dataclass(frozen=True, eq=False)
class Rule:
    """One formula, with the cell that it came from and the constants that it uses."""

    cell: Cell
    expression: Expression
    constants: frozenset[str] = frozenset()
    codelists: frozenset[str] = frozenset()

    @cached_property
    def reads(self) -> list[Read]:
        return [part for part in self.expression.walk() if isinstance(part, Read)]

    @cached_property
    def looks_across_records(self) -> bool:
        """Whether the value depends on which other records the dataset has."""
        return any(
            isinstance(part, GroupFunction) or (isinstance(part, Summary) and part.table is None)
            for part in self.expression.walk()
        )

    @cached_property
    def has_padding(self) -> bool:
        """Whether quoted text ends in a blank, which a result must not."""
        parts = list(self.expression.walk())
        values = [part.value for part in parts if isinstance(part, Value)]
        values += [
            v for part in parts if isinstance(part, Function) for v in part.arguments.values()
        ]
        return any(isinstance(value, str) and value.endswith(" ") for value in values)


def _expressions_in(value: Any) -> Iterator[Expression]:
    if isinstance(value, Expression):
        yield value
    elif isinstance(value, (dict, list, tuple)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _expressions_in(item)


def conjuncts(condition: Expression | None) -> tuple[Expression, ...]:
    """The conditions that must all be true for this one to be."""
    if isinstance(condition, Operator) and condition.operator == "and":
        return tuple(part for operand in condition.operands for part in conjuncts(operand))
    return () if condition is None else (condition,)
