"""Runs a kernel on the Series that a Python caller gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from adam.derive.faults import RecordError
from adam.derive.grouping import Groups, group_codes
from adam.vectors import Vector

Kernel = Callable[..., Vector]


@contextmanager
def labelled_by(index: pd.Index) -> Iterator[None]:
    """A kernel names records by position, and a caller knows them by label."""
    try:
        yield
    except RecordError as error:
        raise RecordError(error.code, error.message, index[error.rows], error.details) from None


def _as_vectors(argument: Any) -> Any:
    if isinstance(argument, list):
        return list(map(_as_vectors, argument))
    return Vector.of(argument) if isinstance(argument, pd.Series) else argument


def _called(kernel: Kernel, index: pd.Index, arguments: dict[str, Any]) -> pd.Series:
    with labelled_by(index):
        return kernel(**{name: _as_vectors(value) for name, value in arguments.items()}).series()


def for_each_record(kernel: Kernel, **arguments: Any) -> pd.Series:
    index = arguments["by"][0].index if "by" in arguments else next(iter(arguments.values())).index
    if "by" in arguments:
        arguments["by"] = Groups.by(list(map(Vector.of, arguments["by"])))
    return _called(kernel, index, arguments).set_axis(index)


def for_each_group(kernel: Kernel, by: Sequence[pd.Series], **arguments: Any) -> pd.Series:
    """Every group in `by` has a result, even if `where` selects nothing in it."""
    codes = group_codes(by)
    groups = Groups(codes, int(np.max(codes, initial=-1)) + 1)
    keys = [key.iloc[groups.firsts()] for key in by]
    index = pd.MultiIndex.from_arrays(keys) if len(keys) > 1 else pd.Index(keys[0])
    return _called(kernel, by[0].index, {**arguments, "by": groups}).set_axis(index)
