"""The catalogue's rules as a pandera schema for each dataset, run on a study or a piece of one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
import pandera.pandas as pandera
from pandera.errors import SchemaErrors

from adam.checks.conformance import records, structure, tracing
from adam.checks.conformance.cases import CannotRun, Case, Fault, Fit, fits_by_rule, matched
from adam.checks.conformance.catalogue import Rule, rules
from adam.checks.conformance.excerpts import Excerpt, excerpt
from adam.checks.conformance.sightings import Sighting, sighting
from adam.checks.conformance.study import Study, Table

CHECKS = records.CHECKS | structure.CHECKS | tracing.CHECKS


class CaseId(NamedTuple):
    """A case, known alike in every piece. `number` is its place among its rule's."""

    dataset: str
    rule: str
    number: int
    names: tuple[str, ...]
    when: str


class ExcerptId(NamedTuple):
    dataset: str
    names: frozenset[str]
    kept: int


@dataclass
class Survey:
    """What the rules found, and what they need to decide the cases that span pieces.

    `not_run` pairs a reason with a rule that it kept from running.
    """

    sightings: dict[CaseId, Sighting] = field(default_factory=dict)
    undecided: dict[CaseId, ExcerptId] = field(default_factory=dict)
    excerpts: dict[ExcerptId, Excerpt] = field(default_factory=dict)
    not_run: list[tuple[str, str]] = field(default_factory=list)


def survey_study(
    study: Study, only: Iterable[str] | None = None, *, is_whole: bool = False
) -> Survey:
    """Unless `is_whole`, the study is a piece: all the records of some subjects."""
    chosen = list(rules().values()) if only is None else [rules()[name] for name in only]
    survey = Survey()
    # The rules about the study as a whole run on a dataset with no name.
    for table in (Table("", pd.DataFrame()), *study.tables.values()):
        fits = fits_by_rule(table)
        cases = {r.id: found for r in chosen if (found := _cases(r, study, table, fits))}
        hindrances = _Tests(survey, is_whole).run(table, cases.values()) if cases else {}
        survey.not_run += [(hindrances[rule], rule) for rule in cases if rule in hindrances]
        table.forget()
    return survey


def _cases(rule: Rule, study: Study, table: Table, fits: dict[str, list[Fit]]) -> list[Case]:
    check = CHECKS[rule.check]
    if not check.cases and rule.id not in fits:
        return []
    is_for_table = not rule.classes or rule.classes in (table.class_name, table.name)
    if check.is_of_study == bool(table.name) or not is_for_table:
        return []
    if check.cases:
        return list(check.cases(rule, study, table))
    return list(matched(fits[rule.id], study, table, check.is_partial))


class _Tests:
    """One dataset's rules, with a pandera check for each of the general checks that they use.

    Faults go straight to the survey, which costs less than pandera's report.
    """

    def __init__(self, survey: Survey, is_whole: bool) -> None:
        self._survey, self._is_whole = survey, is_whole
        self._by_check: dict[str, list[Sequence[Case]]] = {}
        self._hindrances: dict[str, str] = {}
        self._finished: set[str] = set()

    def run(self, table: Table, by_rule: Iterable[Sequence[Case]]) -> dict[str, str]:
        """Gives the reason for each rule that could not run."""
        for cases in by_rule:
            self._by_check.setdefault(cases[0].rule.check, []).append(cases)
        checks = [
            pandera.Check(self._passes, name=name, ignore_na=False, check=name)
            for name in self._by_check
        ]
        try:
            # pandera keeps the schema for as long as the frame lives, so the frame is a copy.
            frame = table.frame.copy(deep=False)
            pandera.DataFrameSchema(checks=checks).validate(frame, lazy=True, inplace=True)
        except SchemaErrors as errors:
            for error in errors.schema_errors:
                # pandera takes a check that broke for one that failed.
                if error.check.name not in self._finished:
                    raise RuntimeError(f"{error.check.name} on {table.name}: {error}") from error
        return self._hindrances

    def _passes(self, frame: pd.DataFrame, check: str) -> bool:
        before = len(self._survey.sightings)
        for cases in self._by_check[check]:
            try:
                self._decide(cases)
            except CannotRun as reason:
                self._hindrances[cases[0].rule.id] = str(reason)
        self._finished.add(check)
        return len(self._survey.sightings) == before

    def _decide(self, cases: Sequence[Case]) -> None:
        survey, check = self._survey, CHECKS[cases[0].rule.check]
        _require(check.needs.split(), cases[0])
        for number, case in enumerate(cases):
            if not self._is_whole and check.spans and check.spans(case):
                wanted = ExcerptId(case.table.name, frozenset(case.names), check.kept)
                if wanted not in survey.excerpts:
                    survey.excerpts[wanted] = excerpt(case.table, case.names, check.kept)
                survey.undecided[_id(case, number)] = wanted
            elif fault := as_fault(check.decide(case)):
                survey.sightings[_id(case, number)] = sighting(case, fault)


def _id(case: Case, number: int) -> CaseId:
    return CaseId(case.table.name, case.rule.id, number, case.names, case.when)


def _require(needs: list[str], case: Case) -> None:
    if "metadata" in needs and case.study.declared is None:
        raise CannotRun("there is no define.xml or spec")
    if lacking := [need for need in needs if need in case.table.lacks]:
        raise CannotRun(f"the files record no {lacking[0]}")


def as_fault(answer: np.ndarray | Fault | bool) -> Fault | None:
    if isinstance(answer, np.ndarray):
        return Fault(records=answer) if answer.any() else None
    if isinstance(answer, Fault):
        return answer if answer.records is None or answer.records.any() else None
    return Fault() if answer else None
