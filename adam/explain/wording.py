"""How values, formulas, steps and records are put into words."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from adam.columns import quoted, shown
from adam.engine.evidence import Search
from adam.engine.expressions import Rule
from adam.engine.inputs import Domain
from adam.engine.lineage import final_row
from adam.engine.names import IDENTIFIERS
from adam.engine.stages import Stage
from adam.engine.steps import StepPlan
from adam.engine.tables import Table
from adam.errors import counted
from adam.spec.model import SUBJECT_LEVEL, Dataset, Spec

MORE, ABOVE = "[+]", "(see above)"
_LONGEST_CALL = 45
# Far deeper than anyone reads, and well within what Python can recurse.
_DEEPEST = 100


def levels_shown(depth: int | None) -> int:
    return min(depth or _DEEPEST, _DEEPEST)


def said(value: object) -> str:
    return str(bool(value)).lower() if isinstance(value, bool | np.bool_) else quoted(value)


def one_line(formula: str) -> str:
    return re.sub(r"\s*\n\s*", " ", formula.strip())


def constants(spec: Spec, rules: Iterable[Rule | None], step: StepPlan | None = None) -> list[str]:
    """Those of the rules, and those that a step's own arguments name, as in visits=."""
    used = {name for rule in rules if rule for name in rule.constants}
    words = re.findall(r'"[^"]*"|[\w.]+', step.step.records.text.upper()) if step else []
    names = sorted(used | (spec.constants.keys() & words))
    values = [f"{name} = {spec.constants[name].value.text}" for name in names]
    return [f"with {', '.join(values)}"] if values else []


def step_name(step: StepPlan, is_added: bool) -> str:
    if step.parameter:
        return f"parameter {step.parameter}"
    return f"step {step.step.name}" if is_added else "the dataset's Records"


def step_formula(step: StepPlan) -> str:
    return one_line(step.step.records.text) or "derived()"


def telling_variables(dataset: Dataset) -> list[str]:
    """Those that tell a subject's records apart."""
    keys = [key for key in dataset.keys if key not in ("STUDYID", "USUBJID")]
    names = dict.fromkeys(["PARAMCD", "AVISITN", *keys, "DTYPE"])
    return [name for name in names if name in dataset.variables]


def record_name(table: Table, row: int, subject: int) -> str:
    """The subject is named only if it is another than the one being explained."""
    parts = _identity(table, row)
    if isinstance(table, Stage) and table.subjects[row] != subject:
        parts.insert(0, table.run.sdtm.subject_ids.iloc[table.subjects[row]])
    elif table.has_subjects and table.subjects[row] != subject:
        parts.insert(0, table.vector("USUBJID").item(row))
    return f"{table.name}[{', '.join(parts)}]" if parts else table.name


def _identity(table: Table, row: int) -> list[str]:
    if isinstance(table, Domain):
        keys = [name for name in (f"{table.name}SEQ", "VISITNUM") if name in table.variables][:1]
        keys = ["TSPARMCD", *keys] if "TSPARMCD" in table.variables else keys
        return [] if table.name == "DM" else _keyed(table, keys, row) or [f"record {row + 1}"]
    assert isinstance(table, Stage)
    whole, row = table.run.datasets[table.name], final_row(table, row)
    if parts := _keyed(whole, telling_variables(whole.plan.dataset), row):
        return parts
    # A work dataset needs no keys, so its records go by those that they were made from.
    for source, links in whole.records.sources.items():
        if links[row] >= 0 and whole.plan.dataset.class_name != SUBJECT_LEVEL:
            if source.keys is None:
                return _identity(source.table, links[row])
            by = whole.plan.steps[whole.records.step[row]].by
            return _keyed(source.table, [n for n in by if n not in IDENTIFIERS], links[row])
    return []


def _keyed(table: Table, names: Iterable[str], row: int) -> list[str]:
    values = {name: table.vector(name).item(row) for name in names}
    return [
        shown(value) if name in ("PARAMCD", "DTYPE") else f"{name} {shown(value)}"
        for name, value in values.items()
        if pd.notna(value)
    ]


def short_call(search: Search) -> str:
    """The formula above it has the call in full."""
    text = one_line(search.text)
    if len(text) <= _LONGEST_CALL or "(" not in text:
        return text
    start = text.split(",")[0]
    is_whole = len(start) <= _LONGEST_CALL and start.count("(") == start.count(")") + 1
    return f"{start}, ...)" if is_whole and "[" not in start else f"{text.split('(')[0]}(...)"


def finding(search: Search) -> str:
    """What a search of records came to."""
    noun = f"{search.table} record"
    if search.used:
        share = f"{search.used:,} of " if search.used < search.matched else ""
        return f"from {share}{counted(search.matched, noun)}"
    if search.candidates == 0 and search.matched == 0:
        return f"no record found: there is no {noun} to look at"
    if not search.unmet:
        return "no record found"
    having = f" with {' and '.join(search.met)}" if search.met else ""
    if search.candidates == 1:
        return f"no record found: the one {noun}{having} does not meet {search.unmet}"
    return (
        f"no record found: none of {counted(search.candidates, noun)}{having} meets {search.unmet}"
    )
