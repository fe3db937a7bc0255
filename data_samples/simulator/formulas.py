"""A design's formulas: a few forms of Python expression, worked out on whole columns."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, reduce
from typing import Any

import numpy as np

from adam.errors import suggest

from .draws import Stream
from .functions import FUNCTIONS, Context
from .scope import Scope
from .values import column, either, only, truth

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda value, options: reduce(operator.or_, [value == each for each in options]),
    ast.NotIn: lambda value, options: reduce(operator.and_, [value != each for each in options]),
    ast.And: operator.and_,
    ast.Or: operator.or_,
}


@cache
def _parsed(text: str) -> ast.expr:
    # The brackets let a formula run over several lines.
    return ast.parse(f"({text})", mode="eval").body


def work_out(text: str, scope: Scope, stream: Stream, steady_stream: Stream) -> np.ndarray:
    return _Formula(scope, stream, steady_stream).value(_parsed(text))


@dataclass(frozen=True)
class _Formula(Context):
    steady_stream: Stream

    def value(self, node: ast.expr) -> np.ndarray:
        match node:
            case ast.Constant(value=constant):
                return column(np.nan if constant is None else constant)
            case ast.Name(id=name):
                return self.scope[name]
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return column(-self.value(operand))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return column(~truth(self.value(operand)))
            case ast.BinOp(left=left, op=op, right=right):
                return column(_operator(op)(self.value(left), self.value(right)))
            case ast.BoolOp(op=op, values=parts):
                return column(reduce(_operator(op), [truth(self.value(p)) for p in parts]))
            case ast.Compare(left=left, ops=ops, comparators=rest):
                sides = [self._argument(side) for side in [left, *rest]]
                tests = [_operator(op)(*sides[i : i + 2]) for i, op in enumerate(ops)]
                return column(reduce(operator.and_, tests))
            case ast.IfExp(test=test, body=yes, orelse=no):
                return either(self.value(test), self.value(yes), self.value(no))
            case ast.Call(func=ast.Name(id="steady"), args=[inner], keywords=[]):
                return replace(self, stream=self.steady_stream).value(inner)
            case ast.Call(func=ast.Name(id="at"), args=[number, inner], keywords=[]):
                visit = self.scope.trial.visits.get(float(self.value(number)))
                if visit is None:
                    raise ValueError(f"there is no visit {ast.unparse(number)}")
                return only(visit["held"], replace(self, scope=visit).value(inner))
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                if name not in FUNCTIONS:
                    hint = suggest(name, FUNCTIONS).removesuffix("?")
                    raise ValueError(f"there is no function {name}{hint and '.'}{hint}")
                return column(FUNCTIONS[name](self, *map(self._argument, arguments)))
        raise ValueError(f"{ast.unparse(node)} is not allowed in a formula")

    def _argument(self, node: ast.expr) -> Any:
        """A value, a list of values, or a table as a list of pairs."""
        if isinstance(node, ast.List | ast.Tuple):
            return [self.value(item) for item in node.elts]
        if isinstance(node, ast.Dict):
            pairs = zip(node.keys, node.values, strict=True)
            return [(self.value(key or node), self.value(value)) for key, value in pairs]
        return self.value(node)


def _operator(op: ast.AST) -> Callable[[Any, Any], Any]:
    if type(op) not in _OPERATORS:
        raise ValueError(f"the operator {type(op).__name__} is not allowed in a formula")
    return _OPERATORS[type(op)]
