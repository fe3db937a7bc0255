"""Dates and times"""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from adam.columns import CLOCK, MOMENT
from adam.derive.faults import refuse
from adam.derive.iso8601 import DAY, HOUR, MINUTE, MONTH, SECOND, YEAR, Partial, midnights
from adam.derive.logic import labelled
from adam.derive.registry import Bounds, Date, DateTime, Moment, Text, TextOrMoment, Time, builder

Impute = Literal["none", "first", "mid", "last"]
Highest = Literal["D", "M", "Y"]

_MIDNIGHT, _END_OF_DAY = (0, 0, 0), (23, 59, 59)
_HIGHEST_PART = {"D": DAY, "M": MONTH, "Y": YEAR}
_NO_MOMENT = np.datetime64("NaT", "us")


@builder()
def date(
    value: TextOrMoment,
    impute: Impute = "none",
    highest: Highest = "M",
    not_before: Bounds = (),
    not_after: Bounds = (),
) -> Date:
    """The date in ISO 8601 text or in a datetime. An impossible date is an error.

    A partial date is missing unless `impute` makes it the first, middle (the 15th, or 30 June)
    or last possible date. `highest` is the largest part that may be filled in. Parts after an
    unknown one are filled in too.

    An imputed date then moves to meet `not_before` and `not_after`, each a date or a list of
    them. A bound counts only if it is one of the possible dates, so a known part never changes;
    where bounds conflict, `not_after` wins. With `highest="Y"`, a blank date becomes its bound,
    and stays missing without one.

    Example: date(AE.AESTDTC, impute="first", not_before=ADSL.TRTSDT)
    """
    if value.dtype == MOMENT:
        return value.dt.normalize()
    partial = Partial(value)
    lower = [midnights(bound.to_numpy()) for bound in not_before]
    moments = _imputed(partial, impute, highest, _MIDNIGHT, lower, _arrays(not_after))
    return pd.Series(midnights(moments), index=value.index, copy=False)


@builder()
def datetime(
    value: Text,
    impute: Impute = "none",
    time: Literal["none", "first", "last"] = "none",
    highest: Highest = "M",
    not_before: Bounds = (),
    not_after: Bounds = (),
) -> DateTime:
    """The date and time in ISO 8601 text, with the date imputed and bounded as in `date`.

    `time` fills unknown hours, minutes and seconds towards 00:00:00 or 23:59:59. Without it,
    hours and minutes must be known, and absent seconds are zero. A time zone is an error.

    Example: datetime(EX.EXENDTC, time="last")
    """
    partial = Partial(value)
    message = "A SAS datetime has no time zone. Give every time in one zone, without the offset."
    refuse(partial.spread(partial.has_zone), "bad-date", message, value)
    clock = _END_OF_DAY if time == "last" else _MIDNIGHT
    moments = _imputed(partial, impute, highest, clock, _arrays(not_before), _arrays(not_after))
    if time == "none":
        moments[partial.spread(partial.known) <= MINUTE] = _NO_MOMENT
    return pd.Series(moments, index=value.index)


@builder()
def time(value: Text) -> Time:
    """The time of day in ISO 8601 text. Hours and minutes must be known; the date need not be.

    Example: time(LB.LBDTC)
    """
    partial = Partial(value)
    hour, minute, second = partial.parts[:, HOUR:].T
    seconds = partial.spread(hour * 3600 + minute * 60 + np.nan_to_num(second))
    return pd.Series(pd.to_timedelta(np.rint(seconds * 1e6), unit="us"), value.index, CLOCK)


@builder()
def date_flag(value: Text, imputed: Moment) -> Text:
    """The largest part of `imputed` that the text did not give: Y, M or D. Blank if none.

    Example: date_flag(AE.AESTDTC, ASTDT)
    """
    partial = Partial(value)
    known = partial.spread(partial.known)
    return labelled(value.index, np.where(imputed.notna() & (known <= DAY), known, -1), *"YMD")


@builder()
def time_flag(value: Text, imputed: DateTime) -> Text:
    """The largest part of the time that the text lacks or `imputed` changed: H, M or S.

    Example: time_flag(EX.EXENDTC, datetime(EX.EXENDTC, time="last"))
    """
    partial = Partial(value)
    stated = np.floor(partial.spread(partial.parts)[:, HOUR : SECOND + 1])
    differs = stated != np.column_stack([imputed.dt.hour, imputed.dt.minute, imputed.dt.second])
    largest = np.where(imputed.notna() & differs.any(axis=1), differs.argmax(axis=1), -1)
    return labelled(value.index, largest, *"HMS")


def _arrays(bounds: Bounds) -> list[np.ndarray]:
    return [bound.to_numpy() for bound in bounds]


def _imputed(
    partial: Partial,
    impute: Impute,
    highest: Highest,
    clock: tuple[int, int, int],
    not_before: list[np.ndarray],
    not_after: list[np.ndarray],
) -> np.ndarray:
    if impute == "mid":
        moments = partial.filled(6, np.where(partial.known == MONTH, 30, 15), clock)
    else:
        moments = partial.filled(12, 31, clock) if impute == "last" else partial.filled(1, 1, clock)
    known = partial.spread(partial.known)
    if not_before or not_after:
        earliest, latest = partial.filled(1, 1, _MIDNIGHT), partial.filled(12, 31, _END_OF_DAY)
        for bounds, tighten, fills_blank in (
            (not_before, np.fmax, impute == "first"),
            (not_after, np.fmin, impute == "last"),
        ):
            for bound in bounds:
                possible = (known == YEAR) | ((earliest <= bound) & (bound <= latest))
                applies = possible & (~np.isnat(moments) | fills_blank)
                moments = np.where(applies, tighten(moments, bound), moments)
    moments[known < (HOUR if impute == "none" else _HIGHEST_PART[highest])] = _NO_MOMENT
    return moments
