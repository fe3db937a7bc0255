"""A summary that spans subjects, worked out from a small share of each piece of the study."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from adam.combining import concatenated
from adam.derive.grouping import Groups, key_of
from adam.engine import matching
from adam.engine.calling import call
from adam.engine.expressions import CURRENT_RECORD, Summary
from adam.engine.scope import Scope
from adam.vectors import Vector

if TYPE_CHECKING:
    from adam.engine.evaluator import Evaluator

# These need only a group's distinct values, or for count how often each occurs.
_POOLED = ("count", "any", "all", "first", "last", "min", "max", "list_of")


class Share(NamedTuple):
    """The distinct combinations of keys and value, and the number of records with each."""

    keys: list[Vector]
    values: Vector
    records: np.ndarray


class Pool(NamedTuple):
    """Each group's keys and result. One more result, the last, is for a group with no records."""

    keys: list[Vector]
    results: Vector

    def values_for(self, keys: Sequence[Vector]) -> Vector:
        known = len(self.results) - 1
        groups = Groups.of([key_of(concatenated(two)) for two in zip(self.keys, keys, strict=True)])
        return self.results.at(np.minimum(groups.firsts(), known)).at(groups.codes[known:])


def can_pool(summary: Summary) -> bool:
    """What could fail is left out, since a guard may keep some groups from being worked out."""
    ranged = {str(summary.table) if summary.table else CURRENT_RECORD}
    return (
        summary.builder.name in _POOLED
        and summary.needs_no_guard
        and all(part.needs <= ranged for part in summary.keyed.within)
    )


def _is_tally(summary: Summary) -> bool:
    return summary.builder.name == "count" and not summary.arguments.get("distinct")


def share_of(formula: Evaluator, summary: Summary, scope: Scope) -> Share:
    members = matching.candidates(summary, scope)
    members = members.narrowed(formula.selected(summary.keyed.conditions, members))
    keys = [formula.value(inner, members) for inner, _ in summary.keyed.keys]
    values = formula.value(summary.within[0], members)
    if _is_tally(summary) and values.dtype != "boolean":
        values = Vector.of_truth(~values.missing)
    groups = Groups.exactly_by([*keys, values])
    rows = groups.representatives()
    return Share(
        [key.at(rows) for key in keys], values.at(rows), groups.tally()[groups.codes[rows]]
    )


def pool_of(summary: Summary, shares: Sequence[Share]) -> Pool:
    keys = [concatenated(some) for some in zip(*(share.keys for share in shares), strict=True)]
    values, by = concatenated([share.values for share in shares]), Groups.by(keys)
    rows, spare = by.representatives(), by.size
    by = by._replace(size=spare + 1)
    if _is_tally(summary):
        records = np.concatenate([share.records for share in shares]) * values.is_true
        results = Vector(np.bincount(by.codes, records, by.size).astype(np.float64))
    else:
        first = next(iter(summary.arguments))
        results = call(summary, {**summary.arguments, first: values, "by": by})
    return Pool([key.at(rows) for key in keys], results.at(np.append(by.codes[rows], spare)))
