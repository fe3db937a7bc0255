"""The kinds of value a column can hold, and the one pandas type used for each."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.errors import DataError, Problem

LARGEST_EXACT_INTEGER = 2**53
# Arrow is slow to work out the type of a Python value.
_BLANK, _NO_TEXT = pa.scalar("", pa.large_string()), pa.scalar(None, pa.large_string())
NUMBER_PATTERN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_ZONED = "has a time zone, which SAS datetimes cannot hold. Remove it first."


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "a number"
    DATE = "a date"
    DATETIME = "a datetime"
    TIME = "a time"
    CONDITION = "a condition"
    UNKNOWN = "any value"


TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
MOMENT = np.dtype("datetime64[us]")
CLOCK = np.dtype("timedelta64[us]")
DTYPES: dict[Kind, Any] = {
    Kind.TEXT: TEXT,
    Kind.NUMBER: np.dtype("float64"),
    Kind.DATE: MOMENT,
    Kind.DATETIME: MOMENT,
    Kind.TIME: CLOCK,
    Kind.CONDITION: pd.BooleanDtype(),
    Kind.UNKNOWN: np.dtype("float64"),
}


def kind_of(values: pd.Series) -> Kind:
    """The kind of a column in standard form. Moments that are all at midnight are dates."""
    if values.dtype == MOMENT:
        known = values.dropna()
        return Kind.DATE if (known == known.dt.normalize()).all() else Kind.DATETIME
    return next(kind for kind, dtype in DTYPES.items() if values.dtype == dtype)


def repeated(value: object, kind: Kind, size: int) -> pd.Series:
    """A column holding one value, or nothing but missing values for None."""
    if kind is Kind.TEXT:
        return from_arrow_text(pa.repeat(pa.scalar(value or None, pa.large_string()), size))
    return pd.Series(value, index=pd.RangeIndex(size), dtype=DTYPES[kind])


def from_arrow_text(values: pa.Array | pa.ChunkedArray) -> pd.Series:
    return pd.Series(pd.array(values.cast(pa.large_string()), dtype=TEXT), copy=False)


def take(values: pd.Series, rows: np.ndarray) -> pd.Series:
    """The values at these positions, where -1 gives a missing value."""
    source = values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array
    return pd.Series(pd.api.extensions.take(source, rows, allow_fill=True), copy=False)


def scatter(parts: list[tuple[np.ndarray, pd.Series]], kind: Kind, size: int) -> pd.Series:
    """A column assembled from values for separate sets of rows; other rows are missing."""
    parts = [(rows, values) for rows, values in parts if len(rows)]
    if not parts:
        return repeated(None, kind, size)
    positions = np.full(size, -1)
    filled = np.concatenate([rows for rows, _ in parts])
    positions[filled] = np.arange(len(filled))
    return take(pd.concat([values for _, values in parts], ignore_index=True), positions)


def is_true(condition: pd.Series) -> np.ndarray:
    return condition.to_numpy(dtype=bool, na_value=False)


def tidy_text(values: pd.Series) -> pd.Series:
    """Text as SAS sees it: trailing blanks mean nothing, and blank is missing."""
    text = values.array if values.dtype == TEXT else values.astype(TEXT).array
    trimmed = pc.utf8_rtrim(pa.array(text), characters=" ")
    blanked = pc.if_else(pc.equal(trimmed, _BLANK), _NO_TEXT, trimmed)
    return pd.Series(pd.array(blanked, dtype=TEXT), values.index, name=values.name, copy=False)


def parse_numbers(text: pd.Series) -> pd.Series:
    """Numbers, correctly rounded from their digits; whatever is not a number is missing."""
    stripped = text.str.strip()
    digits = stripped.where(stripped.str.fullmatch(NUMBER_PATTERN, na=False))
    numbers = pa.array(digits).cast(pa.float64()).to_numpy(zero_copy_only=False)
    return pd.Series(np.where(np.isinf(numbers), np.nan, numbers), index=text.index)


def standard_form(values: pd.Series) -> pd.Series:
    """Any pandas column in the type used for its kind, refused if that would change a value."""
    if isinstance(values.dtype, pd.CategoricalDtype | pd.ArrowDtype):
        # With no values to go by, only the declared type says what the column holds.
        plain = getattr(values.dtype, "numpy_dtype", np.dtype(object))
        if plain.kind in "iufMm" and values.isna().all():
            kind = {"M": Kind.DATE, "m": Kind.TIME}.get(plain.kind, Kind.NUMBER)
            return repeated(None, kind, len(values)).set_axis(values.index).rename(values.name)
        values = values.astype(object)
    if values.dtype == object:
        values = values.where(values.notna(), None)
    content = pd.api.types.infer_dtype(values, skipna=True)
    if content in ("string", "empty"):
        return tidy_text(values)
    if content == "boolean":
        return values.astype("boolean")
    if content in ("integer", "floating", "mixed-integer-float", "decimal"):
        return _exact_floats(values, content)
    if content in ("datetime64", "datetime", "date"):
        if values.dtype == object and _has_zone(values):
            raise _refused(values, _ZONED)
        return _exact_microseconds(pd.to_datetime(values), MOMENT)
    if content in ("timedelta64", "timedelta"):
        return _exact_microseconds(pd.to_timedelta(values), CLOCK)
    if content == "time":
        if _has_zone(values):
            raise _refused(values, _ZONED)
        return pd.to_timedelta(values.map(dt.time.isoformat, na_action="ignore")).astype(CLOCK)
    raise _refused(values, f"holds {content} values. Make it all text, numbers, dates or times.")


def _has_zone(values: pd.Series) -> bool:
    return any(getattr(value, "tzinfo", None) for value in values.dropna())


def _exact_floats(values: pd.Series, content: str) -> pd.Series:
    numbers = values.astype("float64")
    if content != "floating":
        large = values[numbers.abs() >= LARGEST_EXACT_INTEGER]
        if any(float(value) != int(value) for value in large if np.isfinite(float(value))):
            raise _refused(values, "holds whole numbers too large to store exactly. Use text.")
    return numbers


def _exact_microseconds(values: pd.Series, dtype: np.dtype) -> pd.Series:
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        raise _refused(values, _ZONED)
    converted = values.astype(dtype)
    if ((converted != values) & values.notna()).any():
        raise _refused(values, "has times finer than a microsecond. Round them first.")
    return converted


def _refused(values: pd.Series, why: str) -> DataError:
    return DataError(Problem("column-type", f"{values.name or 'A column'} {why}"))


def shown(value: object) -> str:
    """One value as a message or listing should print it."""
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        if value == 0 or 1e-10 <= abs(value) < 1e16:
            return np.format_float_positional(value + 0.0, trim="-")
        return repr(float(value))
    if isinstance(value, pd.Timestamp):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, pd.Timedelta):
        seconds, microseconds = divmod(abs(value) // pd.Timedelta(microseconds=1), 10**6)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return "-" * (value.days < 0) + clock + f".{microseconds:06}".rstrip(".0")
    return str(value)


def quoted(value: object) -> str:
    return f'"{value}"' if isinstance(value, str) else shown(value) or "missing"


def sequence_names(variables: Iterable[str]) -> list[str]:
    return [name for name in variables if len(name) == 5 and name.endswith("SEQ")]


def naming_variables(variables: Collection[str]) -> list[str]:
    """Those by which a record is named."""
    wanted = ("USUBJID", "PARAMCD", "AVISITN", *sequence_names(variables)[:1])
    return [name for name in wanted if name in variables]


def names_from(keys: Mapping[str, pd.Series], positions: np.ndarray) -> list[str]:
    """Records as a programmer would look for them: subject first, then what tells them apart.

    `keys` has their naming variables. One with no subject goes by its position in the whole.
    """
    subjects = keys.get("USUBJID", [None] * len(positions))
    columns = [
        [f"{name} {shown(value)}" if pd.notna(value) else "" for value in values]
        for name, values in keys.items()
        if name != "USUBJID"
    ]
    return [
        ", ".join(filter(None, [shown(subject) or f"record {at + 1}", *details]))
        for at, subject, *details in zip(positions, subjects, *columns, strict=True)
    ]


def record_names(frame: pd.DataFrame, rows: np.ndarray) -> list[str]:
    """As `names_from`, for some rows of a whole dataset."""
    keys = {name: frame[name].iloc[rows] for name in naming_variables(frame.columns)}
    return names_from(keys, rows)


def named_values(frame: pd.DataFrame, rows: np.ndarray, values: pd.Series) -> tuple[str, ...]:
    """Each of these records with its value in `values`, as the examples of a problem."""
    found = zip(record_names(frame, rows), values.iloc[rows], strict=True)
    return tuple(f"{record}: {quoted(value)}" for record, value in found)
