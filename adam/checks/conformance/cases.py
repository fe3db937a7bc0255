"""A rule applied to particular variables of a dataset, and what a check says of it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adam.checks.conformance.catalogue import Rule, rules
from adam.checks.conformance.patterns import Patterns, binding, filled_in
from adam.checks.conformance.study import Study, Table
from adam.errors import EXAMPLES_SHOWN

_COPIES = "ADSL.*"


class Case(NamedTuple):
    """`names` are the rule's variables as this dataset has them; `A|B` stands for either."""

    rule: Rule
    study: Study
    table: Table
    names: tuple[str, ...] = ()
    when: str = ""

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def argument(self) -> str:
        return self.rule.argument

    @property
    def present(self) -> list[str]:
        return [n for names in self.names for n in names.split("|") if n in self.table]

    def rows(self) -> np.ndarray:
        """The records that the rule's condition selects."""
        name, _, value = self.when.partition("=")
        return self.table.among(name, [value]) if value else np.ones(len(self.table), dtype=bool)


@dataclass(frozen=True)
class Fault:
    """`records` marks those at fault, in `table` if they are not the case's own.

    If `is_by_value`, one example of each combination of values is enough.
    """

    detail: str = ""
    records: np.ndarray | None = None
    table: Table | None = None
    is_by_value: bool = False


class CannotRun(Exception):
    """The rule applies, but what would decide it is not at hand."""


@dataclass(frozen=True)
class Check:
    """`decide` gives the records at fault, a Fault, or whether the dataset as a whole is.

    It is asked only if the dataset has all the rule's variables, or the first if `is_partial`.
    `cases` replaces the matching of the rule's variables.

    `spans` says whether a case sets one subject's records against another's. If so, the first
    `kept` records with each combination of its variables must be enough to decide and show it.
    """

    decide: Callable[[Case], np.ndarray | Fault | bool]
    is_partial: bool = False
    needs: str = ""
    cases: Callable[[Rule, Study, Table], Iterator[Case]] | None = None
    is_of_study: bool = False
    spans: Callable[[Case], bool] | None = None
    kept: int = EXAMPLES_SHOWN


def once(rule: Rule, study: Study, table: Table) -> Iterator[Case]:
    yield Case(rule, study, table, tuple(rule.variables.split()))


class Fit(NamedTuple):
    """A variable that fits the first pattern in one of a rule's lists, with the rest filled in."""

    rule: Rule
    list_number: int
    name: str
    others: tuple[str, ...]
    when: str


@functools.cache
def _lists() -> Patterns[tuple[Rule, int, list[str]]]:
    return Patterns(
        (patterns[0], (rule, number, patterns[1:]))
        for rule in rules().values()
        for number, variables in enumerate(rule.variables.split(";"))
        if (patterns := variables.split())
    )


@functools.lru_cache(maxsize=4096)
def _fits(name: str) -> list[Fit]:
    return [
        Fit(
            rule,
            number,
            name,
            tuple(filled_in(o, parts) for o in others),
            filled_in(rule.when, parts),
        )
        for (rule, number, others), parts in _lists().fitting(name)
        if not (rule.exempt and _is_exempt(name, rule))
    ]


def _is_exempt(name: str, rule: Rule) -> bool:
    patterns = (pattern for pattern in rule.exempt.split() if pattern != _COPIES)
    return any(binding(pattern, name) is not None for pattern in patterns)


def fits_by_rule(table: Table) -> dict[str, list[Fit]]:
    found: dict[str, list[Fit]] = {}
    for name in table.variables:
        for fit in _fits(name):
            found.setdefault(fit.rule.id, []).append(fit)
    return found


def matched(fits: list[Fit], study: Study, table: Table, is_partial: bool) -> Iterator[Case]:
    """A case for each of one rule's fits that has the variables it needs."""
    adsl = study.table("ADSL")
    is_exempting = _COPIES in fits[0].rule.exempt and adsl is not table
    copies = adsl.variables if adsl is not None and is_exempting else ()
    for rule, _, name, others, when in sorted(fits, key=lambda fit: fit.list_number):
        if name in copies or (when and when.partition("=")[0] not in table):
            continue
        if others:
            others = tuple(n.rstrip("?") for n in others if n[-1] != "?" or n[:-1] in table)
            if not is_partial and not all(other in table for other in others):
                continue
        yield Case(rule, study, table, (name, *others), when)
