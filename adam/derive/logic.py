"""Conditions and missing values"""

from __future__ import annotations

import functools

import numpy as np
import pandas as pd

from adam import columns
from adam.derive import kernels
from adam.derive.faults import bad_argument, require_alike
from adam.derive.on_series import for_each_record
from adam.derive.registry import Anything, Condition, Text, Value, builder


def labelled(index: pd.Index, choices: np.ndarray, *labels: str) -> Text:
    """The label at each position in `choices`, where -1 is blank."""
    texts = pd.Series([label or None for label in labels], dtype=columns.TEXT)
    return columns.take(texts, choices).set_axis(index)


@builder()
def case(*branches: Anything) -> Value:
    """The value after the first true condition. A final value on its own means "otherwise".

    An unknown condition stops the search and gives missing, as does finding none that is true.
    Wrap a condition in `is_true` to move on when it is unknown.

    Example: case(AGE < 65, "<65", AGE <= 80, "65-80", ">80")
    """
    results = [*branches[1::2], *branches[len(branches) // 2 * 2 :]]
    conditions = [c if c.notna().any() else c.astype("boolean") for c in branches[:-1:2]]
    if not conditions or any(condition.dtype != "boolean" for condition in conditions):
        raise bad_argument("case()", "Expected a condition before each value but the last.")
    require_alike(results, "case()")
    result = next((r for r in results if r.notna().any()), results[0])
    result = result.where(np.zeros(len(result), dtype=bool))
    undecided = np.ones(len(result), dtype=bool)
    for condition, value in zip(conditions, branches[1::2], strict=True):
        result = _fill(result, undecided & columns.is_true(condition), value)
        undecided &= columns.is_true(~condition)
    return _fill(result, undecided, branches[-1]) if len(branches) % 2 else result


def _fill(result: pd.Series, rows: np.ndarray, values: pd.Series) -> pd.Series:
    return result.mask(rows, values) if values.notna().any() else result


@builder()
def coalesce(*values: Value) -> Value:
    """The first of the values that is not missing.

    Example: coalesce(TRTSDT, RANDDT)
    """
    known = [column for column in values if column.notna().any()] or [values[0]]
    return functools.reduce(lambda result, column: result.where(result.notna(), column), known)


@builder(kernel=kernels.missing)
def missing(value: Anything) -> Condition:
    """Whether a value is missing, text is blank, or a condition is unknown.

    Without brackets, `missing` is the missing value itself.

    Example: missing(DTYPE)
    """
    return for_each_record(kernels.missing, value=value).rename(value.name)


@builder(kernel=kernels.present)
def present(value: Anything) -> Condition:
    """Whether there is a value.

    Example: present(AVAL)
    """
    return for_each_record(kernels.present, value=value).rename(value.name)


@builder(kernel=kernels.is_true)
def is_true(condition: Condition) -> Condition:
    """The condition, with unknown taken as false.

    Example: not is_true(TRTEMFL == "Y")
    """
    return for_each_record(kernels.is_true, condition=condition).rename(condition.name)


@builder(kernel=kernels.flag)
def flag(condition: Condition, otherwise: str = "N") -> Text:
    """Y where the condition is true. False and unknown give N, or blank with `otherwise=""`.

    Example: flag(present(TRTSDT))
    """
    return for_each_record(kernels.flag, condition=condition, otherwise=otherwise)


@builder(kernel=kernels.yes_no)
def yes_no(condition: Condition) -> Text:
    """Y where the condition is true, N where it is false, and blank where it is unknown.

    Example: yes_no(AVAL <= 1)
    """
    return for_each_record(kernels.yes_no, condition=condition)
