"""Records named as in the whole dataset, though only a piece of it is at hand."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from adam.columns import record_names, shown
from adam.vectors import Vector


def naming_variables(variables: Collection[str]) -> list[str]:
    """Those by which a record is named."""
    sequence = [name for name in variables if len(name) == 5 and name.endswith("SEQ")]
    return [name for name in ("USUBJID", "PARAMCD", "AVISITN", *sequence[:1]) if name in variables]


def names_at(
    variables: Collection[str],
    vector: Callable[[str], Vector],
    rows: np.ndarray,
    positions: np.ndarray,
) -> list[str]:
    """A record without a subject is known by its place in the whole, which `positions` gives."""
    columns = {name: vector(name).at(rows).series() for name in naming_variables(variables)}
    subjects = zip(columns.get("USUBJID", [None] * len(rows)), positions[rows], strict=True)
    columns["USUBJID"] = pd.Series([shown(one) or f"record {at + 1}" for one, at in subjects])
    return record_names(pd.DataFrame(columns), np.arange(len(rows)))
