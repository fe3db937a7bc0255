"""Study days, durations and time to event"""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from adam.derive.faults import refuse
from adam.derive.registry import AlikeMoment, Date, Moment, Number, builder

_DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}


def _days_between(start: Moment, end: Moment) -> Number:
    first, last = (moments.to_numpy().astype("datetime64[D]") for moments in (start, end))
    name = end.name if end.name == start.name else None
    return pd.Series((last - first) / np.timedelta64(1, "D"), end.index, name=name, copy=False)


@builder()
def study_day(date: Moment, reference: Moment) -> Number:
    """Days from `reference`, which is day 1. There is no day 0.

    Example: study_day(ADT, ADSL.TRTSDT)
    """
    elapsed = _days_between(reference, date)
    return elapsed + (elapsed >= 0)


@builder()
def duration(
    start: Moment, end: Moment, unit: Literal["days", "weeks", "months", "years"] = "days"
) -> Number:
    """Calendar days from `start` to `end`, counting both. An end before its start is an error.

    A month is 30.4375 days and a year 365.25. For a plain difference in days, subtract the dates.

    Example: duration(TRTSDT, TRTEDT)
    """
    elapsed = _days_between(start, end)
    refuse(elapsed < 0, "end-before-start", "The end is before the start.", start, end)
    return (elapsed + 1) / _DAYS_IN[unit]


@builder()
def hours_between(start: AlikeMoment, end: AlikeMoment) -> Number:
    """Hours from `start` to `end`, negative if `end` is the earlier.

    Example: hours_between(datetime(EX.EXSTDTC), datetime(EX.EXENDTC))
    """
    return (end - start) / pd.Timedelta(hours=1)


@builder()
def age(birth: Moment, on: Moment, unit: Literal["years", "months"] = "years") -> Number:
    """Completed years or months. A 29 February birthday falls on 1 March in other years.

    Example: age(date(DM.BRTHDTC), RANDDT)
    """
    refuse(_days_between(birth, on) < 0, "end-before-start", "This is before birth.", birth, on)
    months = (on.dt.year - birth.dt.year) * 12 + on.dt.month - birth.dt.month
    completed = (months - (on.dt.day < birth.dt.day)).astype("float64")
    return completed if unit == "months" else completed // 12


@builder()
def event_date(event: Date, censor: Date) -> Date:
    """The date that ends follow-up: the event's, unless there is none or it is after `censor`.

    Time to event is then `duration(STARTDT, ADT)`.

    Example: event_date(first(ADAE.ASTDT, where=ADAE.TRTEMFL == "Y"), ADSL.EOSDT)
    """
    return event.where(event.notna() & ~(event > censor), censor)


@builder()
def censored(event: Date, censor: Date) -> Number:
    """CNSR for `event_date`: 0 for an event, 1 for censoring, missing with neither date.

    Example: censored(first(ADAE.ASTDT, where=ADAE.TRTEMFL == "Y"), ADSL.EOSDT)
    """
    is_censored = event.isna() | (event > censor)
    return is_censored.astype("float64").where(event.notna() | censor.notna())
