"""Finds the records that a summary or a group function looks at."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from adam.combining import concatenated
from adam.derive.grouping import Groups, Key, key_of
from adam.engine.expressions import CURRENT_RECORD, Expression, GroupFunction, Summary
from adam.engine.limits import most_pairs
from adam.engine.scope import Scope
from adam.errors import InputError, Problem

if TYPE_CHECKING:
    from adam.engine.evaluator import Evaluator


def peers(formula: Evaluator, function: GroupFunction, scope: Scope) -> tuple[Scope, np.ndarray]:
    """All records in the groups of the scope's records, and the place of each of those."""
    everything = Scope.over(scope.stage)
    if scope.rows is everything.rows or np.array_equal(scope.rows, everything.rows):
        return everything, everything.rows
    groups = scope.stage.groups(
        [formula.value(key, everything) for key in function.arguments["by"]]
    )
    rows = np.flatnonzero(groups.tally(scope.rows)[groups.codes])
    return everything.narrowed(rows), np.searchsorted(rows, scope.rows)


def members(
    formula: Evaluator, summary: Summary, scope: Scope, may_add_groups: bool = False
) -> tuple[Scope, Groups, np.ndarray]:
    """The records summarised, the group of each, and the group of each row of the scope."""
    everyone = candidates(summary, scope)
    ((name, (table, _)),) = everyone.records.items()
    groups, member_groups = _groups(formula, summary, scope, everyone)

    def stands_alone(part: Expression) -> bool:
        return part.needs <= {name} and (table.has_subjects or not part.reads_subject)

    # Testing each record once is cheaper than for each pair, but must not jump a guard.
    early: list[Expression] = []
    late: list[Expression] = []
    for part in summary.conditions:
        (early if stands_alone(part) and (not late or part.cannot_fail) else late).append(part)
    # Where nothing can fail, working out other groups too costs less than leaving them out.
    if may_add_groups and summary.needs_no_guard and all(map(stands_alone, summary.within)):
        kept = formula.selected(early, everyone)
    else:
        is_needed = np.bincount(groups, minlength=member_groups.size) > 0
        if early and early[0].cannot_fail:
            kept = formula.selected([early.pop(0)], everyone)
            kept = kept[is_needed[member_groups.codes[kept]]]
        else:
            kept = np.flatnonzero(is_needed[member_groups.codes])
        kept = kept[formula.selected(early, everyone.narrowed(kept))]
    found = everyone.narrowed(kept)
    member_groups = member_groups if found is everyone else member_groups.at(kept)
    if all(map(stands_alone, summary.within)):
        return found, member_groups, groups
    # The formula compares each record with the current one, so it is worked out for each pair.
    outer_places, inner_places = _pairs(
        groups, member_groups.codes, most_pairs(scope.stage.size + table.size)
    )
    pairs = scope.at(outer_places).ranging(name, table, found.innermost[1][inner_places])
    kept = formula.selected(late, pairs)
    return pairs.narrowed(kept), Groups(outer_places[kept], len(scope)), np.arange(len(scope))


def candidates(summary: Summary, scope: Scope) -> Scope:
    """Every record that the summary ranges over, in whatever group."""
    stage = scope.stage
    if summary.table is None:
        return Scope.over(stage)
    table, code = stage.table(summary.table.name), summary.table.parameter
    rows = stage.earlier.rows_of_parameter(code) if code else table.all_rows
    return Scope(stage, {str(summary.table): (table, rows)})


def _groups(
    formula: Evaluator, summary: Summary, scope: Scope, everyone: Scope
) -> tuple[np.ndarray, Groups]:
    pairs = [
        (formula.value(outer, scope), formula.value(inner, everyone))
        for inner, outer in summary.keys
    ]
    subjects = []
    if summary.by_subject:
        is_own = CURRENT_RECORD in everyone.records
        subjects = [scope.of(scope.stage.subjects) if is_own else scope.subjects, everyone.subjects]
    if subjects and not pairs and min(some.min(initial=0) for some in subjects) == 0:
        return subjects[0], Groups(subjects[1], max(some.max(initial=0) for some in subjects) + 1)
    # A summary of a dataset's own records mostly has the same keys on both sides.
    sides = 1 if all(one is other for one, other in filter(None, [*pairs, subjects])) else 2
    keys: list[Key] = [key_of(concatenated(pair[:sides])) for pair in pairs]
    if subjects:
        codes = np.concatenate(subjects[:sides])
        keys.append((codes, int(codes.max(initial=0)) + 1))
    codes, size, _ = Groups.of(keys)
    return codes[: len(scope)], Groups(codes[len(codes) - len(everyone) :], size)


def _pairs(left: np.ndarray, right: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The positions of every left and right that hold the same code."""
    order = np.argsort(right, kind="stable")
    starts = np.searchsorted(right[order], left, side="left")
    counts = np.searchsorted(right[order], left, side="right") - starts
    if (total := counts.sum()) > most:
        message = f"This compares {total:,} pairs of records; {most:,} are allowed. Narrow by=."
        raise InputError(Problem("limit", message))
    lefts = np.repeat(np.arange(len(left)), counts)
    offsets = np.arange(len(lefts)) - np.repeat(np.cumsum(counts) - counts, counts)
    return lefts, order[starts[lefts] + offsets]
