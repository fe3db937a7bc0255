"""A piece of a dataset cut down to what a rule that spans subjects needs of it.

Such a rule looks only at which combinations of its variables occur. So each piece gives the first
records with each combination, and the rule runs once on all the pieces' excerpts together.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adam.checks.conformance.codes import leading_rows
from adam.checks.conformance.study import Table
from adam.columns import naming_variables
from adam.combining import concatenated
from adam.vectors import Vector


class Excerpt(NamedTuple):
    """The first record with a combination `counts` for all that have it, and the rest for none."""

    vectors: dict[str, Vector]
    positions: np.ndarray
    counts: np.ndarray


def excerpt(table: Table, names: Sequence[str], kept: int) -> Excerpt:
    groups, bound = table.groups(names)
    rows = firsts = leading_rows(groups, bound)
    if kept > 1 and names:
        rows = np.flatnonzero(pd.Series(groups).groupby(groups).cumcount() < kept)
    counts = np.zeros(len(rows), np.int64)
    counts[np.searchsorted(rows, firsts)] = np.bincount(groups)[groups[firsts]]
    wanted = {*names, *naming_variables(table.variables)}
    vectors = {n: _trimmed(table.vector(n).at(rows)) for n in table.variables if n in wanted}
    return Excerpt(vectors, table.positions[rows], counts)


def _trimmed(vector: Vector) -> Vector:
    """Without the texts that are not in use."""
    return vector if vector.terms is None else Vector.of(vector.series())


def joined(name: str, excerpts: Sequence[Excerpt]) -> tuple[Table, np.ndarray]:
    """The excerpts' records in the dataset's order, and how many each stands for."""
    positions = np.concatenate([one.positions for one in excerpts])
    order = np.argsort(positions)
    columns = {
        variable: concatenated([one.vectors[variable] for one in excerpts]).at(order).compact()
        for variable in excerpts[0].vectors
    }
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(order)), copy=False)
    counts = np.concatenate([one.counts for one in excerpts])
    return Table(name, frame, positions=positions[order]), counts[order]
