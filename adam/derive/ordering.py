"""Flags and positions within a group

Each gives every record of the dataset a value that depends on the others in its group.
"""

from __future__ import annotations

from functools import partial

from adam.derive import kernels
from adam.derive.on_series import for_each_record
from adam.derive.registry import Anything, Condition, Keys, Number, Reach, Text, Value, builder

_FIRST, _LAST = (partial(kernels.flag_leaders, last=last) for last in (False, True))


@builder(Reach.GROUP, kernel=_FIRST)
def first_flag(*, by: Keys, order: Keys, where: Condition | None = None) -> Text:
    """Y on each group's first record by `order`, and blank on the rest. A tie is an error.

    Example: first_flag(by=[USUBJID, AEDECOD], order=[ASTDT, AESEQ], where=TRTEMFL == "Y")
    """
    return for_each_record(_FIRST, by=by, order=order, where=where)


@builder(Reach.GROUP, kernel=_LAST)
def last_flag(*, by: Keys, order: Keys, where: Condition | None = None) -> Text:
    """Y on each group's last record by `order`, and blank on the rest. A tie is an error.

    Example: last_flag(by=[USUBJID, PARAMCD], order=[ADT], where=present(AVAL) and ADY <= 1)
    """
    return for_each_record(_LAST, by=by, order=order, where=where)


@builder(Reach.GROUP, kernel=kernels.sequence)
def sequence(*, by: Keys, order: Keys, where: Condition | None = None) -> Number:
    """1, 2, 3 and so on within each group. A tie is an error.

    Example: sequence(by=[USUBJID], order=[PARAMCD, ADT])
    """
    return for_each_record(kernels.sequence, by=by, order=order, where=where)


@builder(Reach.GROUP, kernel=kernels.previous)
def previous(values: Value, *, by: Keys, order: Keys, where: Condition | None = None) -> Value:
    """The value on the record before this one in its group. A tie is an error.

    Example: previous(AVAL, by=[USUBJID, PARAMCD], order=[ADT])
    """
    return for_each_record(kernels.previous, values=values, by=by, order=order, where=where)


@builder(kernel=kernels.descending)
def descending(values: Anything) -> Number:
    """Reverses one variable of an `order`, and can be used only there.

    Example: first_flag(by=[USUBJID], order=[descending(ASEVN), ASTDT, AESEQ])
    """
    return for_each_record(kernels.descending, values=values)
