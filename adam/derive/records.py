"""Steps that add records to a plain DataFrame. Each returns the new records alone.

A copied record keeps the index label of its original.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from adam.columns import is_true, standard_form, take
from adam.derive import kernels
from adam.derive.faults import bad_argument, require
from adam.derive.grouping import Groups
from adam.derive.on_series import labelled_by
from adam.vectors import Vector


def at_visits(frame: pd.DataFrame, visits: Sequence[float]) -> pd.DataFrame:
    """A copy of each record at each of the visits, which are given as AVISITN."""
    copies = frame.iloc[np.repeat(np.arange(len(frame)), len(visits))]
    return copies.assign(AVISITN=np.tile(np.asarray(visits, dtype="float64"), len(frame)))


def locf(
    frame: pd.DataFrame,
    *,
    by: Sequence[str],
    visits: Sequence[float],
    order: Sequence[str] = (),
    where: pd.Series | None = None,
) -> pd.DataFrame:
    """For each visit at which a group has no value, a copy of its last value from an earlier one.

    A record has a value if AVAL or AVALC is present and `where` holds. The last is found by
    AVISITN and then `order`, and a tie is an error. The copy gets the new AVISITN and DTYPE
    LOCF, and keeps the rest: its original's VISIT, date, day and sequence number.
    """
    require(frame, ["AVALC" if "AVALC" in frame else "AVAL", "AVISITN", *by, *order], "locf()")
    if where is not None and not where.index.equals(frame.index):
        raise bad_argument("locf()", "The condition and the records have different indexes.")
    results = [standard_form(frame[name]).notna() for name in ("AVAL", "AVALC") if name in frame]
    has_value = np.any(results, axis=0) & standard_form(frame["AVISITN"]).notna().to_numpy()
    rows = np.flatnonzero(has_value if where is None else has_value & is_true(where))
    groups, ordering = Groups.by(_vectors(frame, by)), _vectors(frame, ["AVISITN", *order])
    with labelled_by(frame.index):
        copied, copied_to = kernels.carried_forward(groups, ordering, visits, rows)
    return frame.iloc[copied].assign(AVISITN=copied_to, DTYPE="LOCF")


def _vectors(frame: pd.DataFrame, names: Sequence[str]) -> list[Vector]:
    return [Vector.of(standard_form(frame[name])) for name in names]


def derived_parameter(
    frame: pd.DataFrame,
    paramcd: str,
    *,
    by: Sequence[str],
    inputs: Sequence[str],
    value: Callable[[pd.DataFrame], pd.Series],
) -> pd.DataFrame:
    """A record of a new parameter for each group that has any of the `inputs`.

    `value` is given a column of AVAL for each input, and returns the new AVAL.
    """
    require(frame, ["PARAMCD", "AVAL", *by], "derived_parameter()")
    codes, *keys = _vectors(frame, ["PARAMCD", *by])
    with labelled_by(frame.index):
        representatives, positions = kernels.parameter_rows(codes, keys, inputs)
    wide = pd.DataFrame({name: take(frame["AVAL"], rows) for name, rows in positions.items()})
    keys = frame[list(by)].iloc[representatives].reset_index(drop=True)
    return keys.assign(PARAMCD=paramcd, AVAL=value(wide))
