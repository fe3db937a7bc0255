"""Arithmetic and comparison. A missing operand gives a missing result."""

from __future__ import annotations

import operator as python
from collections.abc import Sequence
from typing import Any

import numpy as np

from adam.columns import Kind
from adam.combining import aligned
from adam.derive import noise
from adam.derive.faults import refuse_at
from adam.derive.terms import positions_among
from adam.errors import listed
from adam.vectors import Vector

COMPARISONS = {
    "==": python.eq,
    "!=": python.ne,
    "<": python.lt,
    "<=": python.le,
    ">": python.gt,
    ">=": python.ge,
}
ARITHMETIC = {
    "+": python.add,
    "-": python.sub,
    "*": python.mul,
    "/": python.truediv,
    "**": python.pow,
}
_WITH_DATES: dict[tuple[str, ...], Kind] = {
    ("+", Kind.DATE, Kind.NUMBER): Kind.DATE,
    ("+", Kind.NUMBER, Kind.DATE): Kind.DATE,
    ("-", Kind.DATE, Kind.NUMBER): Kind.DATE,
    ("-", Kind.DATE, Kind.DATE): Kind.NUMBER,
}
_DAY = np.timedelta64(1, "D")
_MOST_DAYS = 1_000_000


def result_kind(operator: str, kinds: tuple[Kind, ...]) -> Kind | None:
    if set(kinds) == {Kind.NUMBER}:
        return Kind.NUMBER
    return _WITH_DATES.get((operator, *kinds))


def mismatch(operator: str, kinds: tuple[Kind, ...]) -> str:
    advice = ""
    if Kind.TEXT in kinds:
        advice = " Use concat() to join text, or number() or date() to convert it."
    elif Kind.DATETIME in kinds:
        advice = " Use hours_between(), or date()."
    return f"{operator.replace('negative', '-')} cannot work on {listed(kinds)}.{advice}"


def calculate(operator: str, left: Vector, right: Vector) -> Vector:
    """Division by zero gives a missing value, as in SAS."""
    a, b = left.values, right.values
    if "M" in (a.dtype.kind, b.dtype.kind):
        result = ARITHMETIC[operator](_days_if_number(left), _days_if_number(right))
        return Vector(result / _DAY if result.dtype.kind == "m" else result)
    unknown = left.missing | right.missing
    if operator == "/":
        unknown |= b == 0
    with np.errstate(all="ignore"):
        result = ARITHMETIC[operator](a, b)
    result[unknown] = np.nan
    if operator in ("+", "-"):
        # 0.1 + 0.2 - 0.3 is 0, and not noise that a later division would blow up.
        result[noise.same(a, b if operator == "-" else -b) & (a != 0) & (b != 0)] = 0.0
    message = f"{operator} gives no usable number for these values."
    refuse_at(np.flatnonzero(~unknown & ~np.isfinite(result)), "out-of-range", message, left, right)
    return Vector(result + 0.0)


def _days_if_number(column: Vector) -> np.ndarray:
    values = column.values
    if values.dtype.kind != "f":
        return values
    whole = np.rint(values)
    unusable = ~column.missing & ~(noise.same(values, whole) & (np.abs(whole) < _MOST_DAYS))
    message = "A date moves by whole days. Round this first."
    refuse_at(np.flatnonzero(unusable), "out-of-range", message, column)
    return whole.astype("timedelta64[D]").astype("timedelta64[us]")


def compare(operator: str, left: Vector, right: Vector) -> Vector:
    left, right = aligned([left, right])
    a, b = left.values, right.values
    if left.terms and operator not in ("==", "!="):
        a, b = left.terms.ranks[a], left.terms.ranks[b]
    holds = COMPARISONS[operator](a, b)
    if a.dtype.kind == "f":
        same = noise.same(a, b)
        holds = holds | same if operator in ("==", "<=", ">=") else holds & ~same
    return Vector.of_truth(holds, left.missing | right.missing)


def is_among(values: Vector, terms: Sequence[Any], wanted: bool = True) -> Vector:
    if values.terms is not None:
        found = values.among(terms)
    else:
        found = positions_among(values, Vector(np.array(terms, values.values.dtype))) >= 0
    return Vector.of_truth(found if wanted else ~found, values.missing)
