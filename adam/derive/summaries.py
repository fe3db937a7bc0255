"""Summaries over records

Each gives one value for a group of records. In a formula the group is the subject's records in
the dataset named, unless `by` narrows it. From Python, `by` is required and indexes the result.
"""

from __future__ import annotations

from functools import partial

from adam.derive import kernels
from adam.derive.on_series import for_each_group
from adam.derive.registry import (
    Anything,
    Condition,
    Keys,
    Number,
    Ordered,
    Reach,
    Text,
    Value,
    builder,
)

_FIRST, _LAST = (partial(kernels.pick, last=last) for last in (False, True))
_MIN, _MAX = (partial(kernels.extreme, last=last) for last in (False, True))
_SUM, _MEAN = (partial(kernels.added, how=how) for how in ("sum", "mean"))


@builder(Reach.SUMMARY, kernel=_FIRST)
def first(values: Value, *, by: Keys, order: Keys = (), where: Condition | None = None) -> Value:
    """The value on the first record by `order`; without `order`, the lowest value.

    A tie in `order` is an error. A record whose order is missing counts only if no other does.

    Example: first(date(EX.EXSTDTC), where=EX.EXDOSE > 0)
    """
    return for_each_group(_FIRST, by, values=values, order=order, where=where)


@builder(Reach.SUMMARY, kernel=_LAST)
def last(values: Value, *, by: Keys, order: Keys = (), where: Condition | None = None) -> Value:
    """The value on the last record by `order`; without `order`, the highest value.

    A tie in `order` is an error. A record whose order is missing counts only if no other does.

    Example: last(VS.VSSTRESN, order=[VS.VSDTC, VS.VSSEQ], where=VS.VSTESTCD == "WEIGHT")
    """
    return for_each_group(_LAST, by, values=values, order=order, where=where)


@builder(Reach.SUMMARY, kernel=kernels.only)
def only(values: Value, *, by: Keys, where: Condition | None = None) -> Value:
    """The value on the one record selected: missing if there is none, an error if several.

    Example: only(DS.DSDECOD, where=DS.DSCAT == "DISPOSITION EVENT")
    """
    return for_each_group(kernels.only, by, values=values, where=where)


@builder(Reach.SUMMARY, kernel=kernels.count)
def count(
    values: Anything, *, by: Keys, where: Condition | None = None, distinct: bool = False
) -> Number:
    """How many records have a value, or with `distinct=True` how many values there are.

    Example: count(AE.AESEQ, where=AE.AESER == "Y")
    """
    return for_each_group(kernels.count, by, values=values, where=where, distinct=distinct)


@builder(Reach.SUMMARY, kernel=kernels.any_of)
def any(condition: Condition, *, by: Keys, where: Condition | None = None) -> Condition:
    """Whether a record exists for which the condition is true. Never unknown.

    Example: any(DS.DSDECOD == "RANDOMIZED")
    """
    return for_each_group(kernels.any_of, by, condition=condition, where=where)


@builder(Reach.SUMMARY, kernel=kernels.all_of)
def all(condition: Condition, *, by: Keys, where: Condition | None = None) -> Condition:
    """False if the condition fails on any record, true if it holds on every one.

    Otherwise, and when there are no records, it is unknown.

    Example: all(MB.MBSTRESC == "NEGATIVE", where=MB.MBTESTCD == "CULTURE")
    """
    return for_each_group(kernels.all_of, by, condition=condition, where=where)


@builder(Reach.SUMMARY, kernel=_SUM)
def sum(values: Number, *, by: Keys, where: Condition | None = None) -> Number:
    """The total. Missing if there are no records, or if any value is missing.

    To leave missing values out, as SAS does, say so: `where=present(...)`.

    Example: sum(QS.QSSTRESN, where=QS.QSCAT == "MMSE")
    """
    return for_each_group(_SUM, by, values=values, where=where)


@builder(Reach.SUMMARY, kernel=_MEAN)
def mean(values: Number, *, by: Keys, where: Condition | None = None) -> Number:
    """The average. Missing if there are no records, or if any value is missing.

    Example: mean(VS.VSSTRESN, where=VS.VSTESTCD == "PULSE" and present(VS.VSSTRESN))
    """
    return for_each_group(_MEAN, by, values=values, where=where)


@builder(Reach.SUMMARY, kernel=_MIN)
def min(values: Ordered, *, by: Keys, where: Condition | None = None) -> Ordered:
    """The lowest value. Missing if any value is missing, where `first` would pass over it.

    To compare values on one record, use `least`.

    Example: min(date(EX.EXSTDTC))
    """
    return for_each_group(_MIN, by, values=values, where=where)


@builder(Reach.SUMMARY, kernel=_MAX)
def max(values: Ordered, *, by: Keys, where: Condition | None = None) -> Ordered:
    """The highest value. Missing if any value is missing, where `last` would pass over it.

    To compare values on one record, use `greatest`.

    Example: max(date(EX.EXENDTC))
    """
    return for_each_group(_MAX, by, values=values, where=where)


@builder(Reach.SUMMARY, kernel=kernels.list_of)
def list_of(
    values: Text, separator: str = ", ", *, by: Keys, where: Condition | None = None
) -> Text:
    """The distinct values in alphabetical order, with `separator` between them.

    Example: list_of(MB.MBSTRESC, "; ", where=MB.MBTESTCD == "CULTURE")
    """
    return for_each_group(kernels.list_of, by, values=values, separator=separator, where=where)
