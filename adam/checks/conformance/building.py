"""Conformance of the datasets that a build has just made."""

from __future__ import annotations

from collections.abc import Mapping

from adam.checks.conformance.declared import declared_in_spec
from adam.checks.conformance.run import check_study
from adam.checks.conformance.study import TRACED_DOMAINS, Study, Table
from adam.checks.findings import Finding
from adam.engine.inputs import Sdtm
from adam.errors import AdamError
from adam.pieces import Pieces
from adam.spec.model import Spec
from adam.vectors import expanded


def findings_in(spec: Spec, datasets: Mapping[str, Pieces], sdtm: Sdtm) -> tuple[Finding, ...]:
    """Of a study that fits in memory."""
    declared = {name: found for name, found in declared_in_spec(spec).items() if name in datasets}
    tables = {n: Table(n, expanded(pieces.whole()), declared[n]) for n, pieces in datasets.items()}
    domains, unreadable = {}, {}
    for name in TRACED_DOMAINS:
        try:
            frame = sdtm.domain(name).frame
        except AdamError as error:
            # The spec does not use this domain, or the build would have stopped.
            unreadable[name] = str(error)
            continue
        if len(frame.columns):
            domains[name] = Table(name, expanded(frame))
    return check_study(
        Study(tables, domains, declared, unreadable=unreadable), spec.waivers
    ).findings
