"""Baseline, change and ranges"""

from __future__ import annotations

import numpy as np

from adam.derive import kernels
from adam.derive.logic import labelled
from adam.derive.noise import less
from adam.derive.on_series import for_each_record
from adam.derive.registry import Condition, Keys, Number, Reach, Text, Value, builder


@builder(Reach.GROUP, kernel=kernels.baseline)
def baseline(values: Value, flagged: Condition, *, by: Keys) -> Value:
    """The value on the group's one flagged record, on every record of the group.

    Example: baseline(AVAL, ABLFL == "Y", by=[USUBJID, PARAMCD])
    """
    return for_each_record(kernels.baseline, values=values, flagged=flagged, by=by)


@builder()
def percent_change(value: Number, base: Number) -> Number:
    """100 x (value - base) / base. Missing when `base` is 0. Plain change is `AVAL - BASE`.

    Example: percent_change(AVAL, BASE)
    """
    return (value - base) / base.where(base != 0) * 100 + 0.0


@builder()
def range_indicator(value: Number, low: Number, high: Number) -> Text:
    """LOW, NORMAL or HIGH, with the limits themselves normal.

    A range may lack one limit. Blank when the value or both limits are missing.

    Example: range_indicator(LB.LBSTRESN, LB.LBSTNRLO, LB.LBSTNRHI)
    """
    unknown = value.isna() | (low.isna() & high.isna())
    below, above = less(value.to_numpy(), low.to_numpy()), less(high.to_numpy(), value.to_numpy())
    choices = np.select([unknown, below, above], [-1, 0, 2], 1)
    return labelled(value.index, choices, "LOW", "NORMAL", "HIGH")


@builder()
def shift(before: Text, after: Text) -> Text:
    """A change of category, such as "NORMAL to HIGH". Blank if either is.

    Example: shift(BNRIND, ANRIND)
    """
    return before + " to " + after
