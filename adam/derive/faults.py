"""The error that a builder function raises about particular records."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from adam.columns import kind_of, quoted
from adam.errors import DataError, InputError, Problem, listed
from adam.vectors import Vector


class RecordError(DataError):
    """Names records by index label. The engine turns the labels into subjects."""

    def __init__(self, code: str, message: str, rows: pd.Index, details: Sequence[str]) -> None:
        self.code, self.message, self.rows, self.details = code, message, rows, details
        examples = tuple(f"row {row}: {detail}" for row, detail in zip(rows, details, strict=True))
        super().__init__(Problem(code, message, examples=examples))


def bad_argument(place: str, message: str) -> InputError:
    return InputError(Problem("argument", message, place))


def require(frame: pd.DataFrame, names: Sequence[str], place: str) -> None:
    if absent := [name for name in names if name not in frame]:
        raise bad_argument(place, f"This needs {listed(absent)}, which the table does not have.")


def require_alike(columns: Sequence[pd.Series], place: str) -> None:
    """Columns that are compared or merged must hold one kind, unless they hold nothing."""
    if len({column.dtype for column in columns}) < 2:
        return
    known = {column.dtype: column for column in columns if column.notna().any()}
    if len(known) > 1:
        kinds = [kind_of(column) for column in known.values()]
        raise bad_argument(place, f"Expected values of one kind, but found {listed(kinds)}.")


def refuse(faulty: np.ndarray | pd.Series, code: str, message: str, *shown: pd.Series) -> None:
    """Raise for the records where `faulty` is true, showing their values in `shown`."""
    rows = np.flatnonzero(faulty)
    if len(rows):
        details = _details([column.iloc[rows] for column in shown])
        raise RecordError(code, message, shown[0].index[rows], details)


def refuse_at(rows: np.ndarray, code: str, message: str, *shown: Vector) -> None:
    """Raise for the records at these positions, if there are any."""
    if len(rows):
        details = _details([column.at(rows).series() for column in shown])
        raise RecordError(code, message, pd.Index(rows), details)


def _details(columns: Sequence[pd.Series]) -> list[str]:
    return [", ".join(map(quoted, record)) for record in zip(*columns, strict=True)]
