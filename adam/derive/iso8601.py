"""SDTM's ISO 8601 dates and times, whole or partial, as ranges of possible moments."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.columns import MOMENT
from adam.derive.faults import refuse
from adam.vectors import Vector

YEAR, MONTH, DAY, HOUR, MINUTE, SECOND = range(6)

# A hyphen stands for an unknown part that comes before a known one: 2003---15, -----T07:15.
_PATTERN = (
    r"^(?P<year>\d{4}|-)(?:-(?P<month>\d\d|-)(?:-(?P<day>\d\d|-)"
    r"(?:T(?P<hour>\d\d|-)(?::(?P<minute>\d\d|-)(?::(?P<second>\d\d(?:\.\d{1,6})?|-))?)?"
    r"(?P<zone>Z|[+-]\d\d(?::\d\d)?)?)?)?)?$"
)
_LOWEST = np.array([1, 1, 1, 0, 0, 0])
_ABOVE_HIGHEST = np.array([10_000, 13, 32, 24, 60, 60])
_LEAP_YEAR = 2000


class Partial:
    """A column of ISO 8601 text, parsed once for each distinct value.

    `parts` has a row for each distinct value and a last one for blank; `spread` gives each record
    its row of any such array.
    """

    def __init__(self, text: pd.Series) -> None:
        self._codes, distinct = Vector.of(text).coded
        texts = distinct.terms.texts if distinct.terms else pa.array([], pa.large_string())
        found = pc.extract_regex(pc.utf8_trim_whitespace(texts), _PATTERN)
        fields = pa.concat_arrays(found.flatten())
        sizes = pc.binary_length(fields).to_numpy(zero_copy_only=False).reshape(7, len(distinct))
        # An unknown part is blank or a hyphen.
        is_stated = sizes[:6] > 1
        stated = fields.take(np.flatnonzero(is_stated)).cast(pa.float64())
        self.parts = np.full((len(distinct) + 1, 6), np.nan)
        self.parts[:-1].T[is_stated] = stated.to_numpy()
        self.has_zone = np.append(sizes[6] > 0, False)
        self.known = np.cumprod(~np.isnan(self.parts), axis=1).sum(axis=1)
        unread = np.append(found.is_null().to_numpy(zero_copy_only=False), False)
        message = "This is not a possible ISO 8601 date, such as 2021-03-15, 2021-03 or 2021."
        refuse(self.spread(unread | self._impossible()), "bad-date", message, text)

    def spread(self, by_value: np.ndarray) -> np.ndarray:
        return by_value[self._codes]

    def filled(self, month: int, day: int | np.ndarray, clock: tuple[int, int, int]) -> np.ndarray:
        """The moments with these in place of every part from the first unknown one on."""
        fill = np.column_stack(np.broadcast_arrays(_LEAP_YEAR, month, day, *clock, self.known))
        parts = np.where(np.arange(6) < self.known[:, None], self.parts, fill[:, :6])
        months = _months(parts[:, YEAR], parts[:, MONTH])
        days = np.minimum(parts[:, DAY], _days_in(months)).astype(np.int64) - 1
        microseconds = np.rint(parts[:, HOUR:] @ [3600e6, 60e6, 1e6]).astype(np.int64)
        moments = (months.astype("datetime64[D]") + days).astype(MOMENT) + microseconds
        moments[self.known == 0] = np.datetime64("NaT", "us")
        return self.spread(moments)

    def _impossible(self) -> np.ndarray:
        outside = ((self.parts < _LOWEST) | (self.parts >= _ABOVE_HIGHEST)).any(axis=1)
        year = np.nan_to_num(self.parts[:, YEAR], nan=_LEAP_YEAR)
        month = np.nan_to_num(self.parts[:, MONTH], nan=1)
        return outside | (self.parts[:, DAY] > _days_in(_months(year, month)))


def midnights(moments: np.ndarray) -> np.ndarray:
    return moments.astype("datetime64[D]").astype(MOMENT)


def _months(year: np.ndarray, month: np.ndarray) -> np.ndarray:
    return ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")


def _days_in(months: np.ndarray) -> np.ndarray:
    following = months + np.timedelta64(1, "M")
    return (following.astype("datetime64[D]") - months.astype("datetime64[D]")).astype(np.int64)
