"""SAS display formats, and the dates and times that they mark."""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from adam.columns import CLOCK, MOMENT, Kind

DEFAULT_FORMATS = {Kind.DATE: "DATE9.", Kind.DATETIME: "DATETIME20.", Kind.TIME: "TIME8."}

_EPOCH = np.datetime64("1960-01-01", "us")
_MICROSECONDS = {Kind.DATE: 86_400_000_000, Kind.DATETIME: 1_000_000, Kind.TIME: 1_000_000}
_LONGEST_SPAN = 8100 * 366 * _MICROSECONDS[Kind.DATE]
_FORMAT = re.compile(r"(\$?(?:[A-Z_](?:[A-Z0-9_]*[A-Z_])?)?)([0-9]{0,4})(?:\.([0-9]{0,2}))?")
_NAMES = {
    Kind.DATE: r"DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|[BE]8601DA|IS8601DA|MONYY|WORDDAT[EX]"
    r"|WEEKDAT[EX]|YYMON|JULIAN",
    Kind.DATETIME: r"DATETIME|DATEAMPM|[BE]8601D[TN]|IS8601D[TN]|DTDATE|MDYAMPM",
    Kind.TIME: r"TIME|TIMEAMPM|TOD|HHMM|[BE]8601TM|IS8601TM",
}


class SasFormat(NamedTuple):
    name: str = ""
    width: int = 0
    decimals: int = 0

    def __str__(self) -> str:
        return f"{self.name}{self.width or ''}.{self.decimals or ''}" if any(self) else ""

    @property
    def kind(self) -> Kind:
        """What a value with this format stands for."""
        return _kind_marked_by(self.name)


@cache
def _kind_marked_by(name: str) -> Kind:
    if name.startswith("$"):
        return Kind.TEXT
    return next((kind for kind, names in _NAMES.items() if re.fullmatch(names, name)), Kind.NUMBER)


def parse_format(text: str) -> SasFormat | None:
    """`DATE9.` in its parts, or None for what a version 5 file cannot hold as a format."""
    parts = split_format(text)
    return parts if parts and len(parts.name) <= 8 else None


def split_format(text: str) -> SasFormat | None:
    """As `parse_format`, with a name of any length."""
    match = _FORMAT.fullmatch(text.strip().upper())
    return SasFormat(match[1], int(match[2] or 0), int(match[3] or 0)) if match else None


def to_sas_numbers(values: pd.Series | np.ndarray, kind: Kind) -> np.ndarray:
    """Dates as days and datetimes as seconds from 1960; times as seconds."""
    elapsed = np.asarray(values) if kind is Kind.TIME else np.asarray(values) - _EPOCH
    ticks, unit = elapsed.view(np.int64), _MICROSECONDS[kind]
    # numpy's // by one number is several times as fast as its % and divmod.
    whole = ticks // unit
    return np.where(np.isnat(elapsed), np.nan, whole + (ticks - whole * unit) / unit)


def from_sas_numbers(numbers: np.ndarray, kind: Kind) -> np.ndarray:
    """The reverse. Numbers that no date or time would give back exactly stay numbers."""
    unit = _MICROSECONDS[kind]
    missing = np.isnan(numbers)
    known = np.where(missing, 0.0, numbers)
    whole = np.floor(known)
    if (np.abs(known) > _LONGEST_SPAN / unit).any():
        return numbers
    if kind is Kind.DATE and (whole != known).any():
        return numbers
    ticks = whole.astype(np.int64) * unit + np.rint((known - whole) * unit).astype(np.int64)
    elapsed = ticks.astype(CLOCK)
    elapsed[missing] = np.timedelta64("NaT", "us")
    return elapsed if kind is Kind.TIME else (_EPOCH + elapsed).astype(MOMENT)
