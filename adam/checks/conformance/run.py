"""A study's findings, from one survey of it or from a survey of each of its pieces."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from adam.checks.conformance.cases import Case
from adam.checks.conformance.catalogue import rules
from adam.checks.conformance.excerpts import joined
from adam.checks.conformance.sightings import Sighting, added_up, sighting
from adam.checks.conformance.study import Study
from adam.checks.conformance.surveying import CHECKS, CaseId, Survey, as_fault, survey_study
from adam.checks.findings import ERROR, WARNING, Finding
from adam.spec.model import Waiver


@dataclass(frozen=True)
class Outcome:
    """`not_run` gives, for each reason, the rules that it kept from running."""

    findings: tuple[Finding, ...]
    not_run: dict[str, list[str]]


def check_study(
    study: Study, waivers: Sequence[Waiver] = (), only: Iterable[str] | None = None
) -> Outcome:
    return merge([survey_study(study, only, is_whole=True)], waivers)


def merge(surveys: Sequence[Survey], waivers: Sequence[Waiver] = ()) -> Outcome:
    """The surveys may be in any order. Findings come with errors first, and waived ones last."""
    seen = {case: [found] for case, found in _across_pieces(surveys)}
    for survey in surveys:
        for case, found in survey.sightings.items():
            seen.setdefault(case, []).append(found)
    findings = [_waived(added_up(seen[case]), waivers) for case in sorted(seen)]
    findings += _idle(waivers)
    findings.sort(key=lambda f: (bool(f.waiver), f.severity != ERROR, f.dataset, f.rule))
    not_run: dict[str, list[str]] = {}
    for reason, rule in dict.fromkeys(pair for survey in surveys for pair in survey.not_run):
        not_run.setdefault(reason, []).append(rule)
    return Outcome(tuple(findings), not_run)


def _across_pieces(surveys: Sequence[Survey]) -> Iterator[tuple[CaseId, Sighting]]:
    # Which cases there are depends on the variables alone, and every piece has the same.
    for wanted in surveys[0].excerpts:
        table, counts = joined(wanted.dataset, [survey.excerpts[wanted] for survey in surveys])
        for known in (case for case, needs in surveys[0].undecided.items() if needs == wanted):
            case = Case(rules()[known.rule], Study({}), table, known.names, known.when)
            if fault := as_fault(CHECKS[case.rule.check].decide(case)):
                yield known, sighting(case, fault, counts)


def _waived(finding: Finding, waivers: Sequence[Waiver]) -> Finding:
    for waiver in waivers:
        is_here = waiver.dataset in ("", finding.dataset)
        if waiver.rule == finding.rule and is_here and waiver.variable in ("", finding.variable):
            return replace(finding, waiver=waiver.reason)
    return finding


def _idle(waivers: Sequence[Waiver]) -> Iterator[Finding]:
    for waiver in waivers:
        if waiver.rule not in rules():
            message = f"The spec waives {waiver.rule}, but no such rule is run."
            yield Finding("WAIVER", WARNING, waiver.dataset, waiver.variable, message)
