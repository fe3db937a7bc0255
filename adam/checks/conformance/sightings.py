"""What a case found in one piece of a study, and the finding that several pieces add up to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adam.checks.conformance.cases import Case, Fault
from adam.checks.conformance.codes import denoised, first_rows, leading_rows
from adam.checks.conformance.study import Table
from adam.checks.findings import Finding
from adam.columns import names_from, naming_variables, quoted
from adam.errors import EXAMPLES_SHOWN, listed


class Example(NamedTuple):
    """`rank` orders examples. Of those with one `identity`, only the first is shown."""

    rank: tuple[int, ...]
    identity: tuple[object, ...]
    text: str


class Sighting(NamedTuple):
    finding: Finding
    examples: Sequence[Example] = ()


def sighting(case: Case, fault: Fault, counts: np.ndarray | None = None) -> Sighting:
    """`counts` says how many records each of the table's stands for, if not one."""
    rule, names = case.rule, [listed(name.split("|"), "or") for name in case.names]
    message = f"{rule.message.format(*names)} {fault.detail}".strip()
    first = case.name if case.names and case.name in case.table else ""
    if rule.check in ("standard-required", "declared-present"):
        first = case.name
    dataset = case.table.name or (case.name if case.names else "")
    variable = "" if rule.check in ("found-in", "covers") else first
    finding = Finding(rule.id, rule.severity, dataset, variable, message)
    if fault.records is None:
        return Sighting(finding)
    rows = np.flatnonzero(fault.records)
    records = len(rows) if counts is None else int(counts[rows].sum())
    return Sighting(replace(finding, records=records), _examples(case, fault, rows))


def _examples(case: Case, fault: Fault, rows: np.ndarray) -> list[Example]:
    table = case.table if fault.table is None else fault.table
    positions, leaders = table.positions, rows
    if fault.is_by_value:
        groups, bound = table.groups(case.present)
        leaders = rows = rows[leading_rows(groups[rows], bound)]
        if keys := case.present[1:]:
            # The values that clash are shown side by side, where their keys first appear.
            groups, bound = table.groups(keys)
            leaders = first_rows(groups, bound)[groups[rows]]
    chosen = np.argsort(leaders, kind="stable")[:EXAMPLES_SHOWN]
    rows = rows[chosen]
    ranks = list(zip(positions[leaders[chosen]].tolist(), positions[rows].tolist(), strict=True))
    identities: Sequence[tuple[object, ...]] = ranks
    if fault.is_by_value:
        identities = list(zip(*(_compared(table, n, rows) for n in case.present), strict=True))
    shown = [name for name in case.present if name not in ("STUDYID", "USUBJID")]
    columns = [[f"{n} {quoted(v)}" for v in table.vector(n).at(rows).series()] for n in shown]
    naming = {n: table.vector(n).at(rows).series() for n in naming_variables(table.variables)}
    records = names_from(naming, positions[rows])
    texts = [
        f"{record}: {', '.join(values)}" if values else record
        for record, *values in zip(records, *columns, strict=True)
    ]
    return list(map(Example, ranks, identities, texts))


def _compared(table: Table, name: str, rows: np.ndarray) -> list[object]:
    if table.is_text(name):
        return table.vector(name).at(rows).series().tolist()
    return denoised(table.numbers(name)[rows]).tolist()


def added_up(sightings: Sequence[Sighting]) -> Finding:
    """Of one case, in separate pieces."""
    texts: dict[tuple[object, ...], str] = {}
    examples = (example for one in sightings for example in one.examples)
    for example in sorted(examples, key=lambda example: example.rank):
        texts.setdefault(example.identity, example.text)
    return replace(
        sightings[0].finding,
        records=sum(one.finding.records for one in sightings),
        examples=tuple(texts.values())[:EXAMPLES_SHOWN],
    )
