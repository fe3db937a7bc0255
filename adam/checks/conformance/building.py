"""Conformance of the datasets that a build has just made."""

from __future__ import annotations

from collections.abc import Mapping

from adam.checks.conformance.declared import declared_in_spec
from adam.checks.conformance.run import merge
from adam.checks.conformance.study import TRACED_DOMAINS, Study, Table
from adam.checks.conformance.surveying import Survey, survey_study
from adam.checks.conformance.tracing import traced_variables
from adam.checks.findings import Finding
from adam.engine.inputs import Sdtm
from adam.errors import AdamError
from adam.pieces import Piece, Pieces
from adam.spec.model import Spec


def findings_in(spec: Spec, datasets: Mapping[str, Pieces], sdtm: Sdtm) -> tuple[Finding, ...]:
    """Of a study that fits in memory."""
    whole = {n: pieces.as_one() for n, pieces in datasets.items()}
    return merge([survey(spec, whole, sdtm, is_whole=True)], spec.waivers).findings


def survey(
    spec: Spec, pieces: Mapping[str, Piece], sdtm: Sdtm, *, is_whole: bool = False
) -> Survey:
    """Of some subjects, to `merge` with the others'.

    Every piece of a study has each dataset and domain, with all its variables, even if empty.
    """
    declared = {name: found for name, found in declared_in_spec(spec).items() if name in pieces}
    tables = {
        name: Table(name, p.frame, declared[name], positions=p.positions, vectors=p.vectors)
        for name, p in pieces.items()
    }
    domains, unreadable = {}, {}
    for name in TRACED_DOMAINS:
        try:
            if (table := traced_table(name, sdtm)) is not None:
                domains[name] = table
        except AdamError as error:
            # The spec does not use this domain, or the build would have stopped.
            unreadable[name] = str(error)
    return survey_study(Study(tables, domains, declared, unreadable=unreadable), is_whole=is_whole)


def traced_table(name: str, sdtm: Sdtm) -> Table | None:
    """An SDTM domain with only the variables that the rules need, if it is there."""
    domain = sdtm.domain(name)
    if not domain.variables:
        return None
    frame = domain.compact(traced_variables(name, domain.variables))
    return Table(name, frame, positions=domain.positions)
