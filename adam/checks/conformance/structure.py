"""Checks of which variables a dataset has, and of their names, labels, types and formats."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator

from adam.checks.conformance.cases import Case, Check, Fault, once
from adam.checks.conformance.catalogue import Rule, standard_variables
from adam.checks.conformance.patterns import filled_in, matching
from adam.checks.conformance.study import DeclaredVariable, Study, Table
from adam.checks.conformance.tracing import source
from adam.formats.sas_formats import split_format


def _has_any(table: Table, patterns: str) -> bool:
    return any(matching(pattern, table.variables) for pattern in patterns.split("|"))


def _has_variable(case: Case) -> bool:
    if _has_any(case.table, case.name):
        return False
    return not case.argument or source(case) is not None


def _required(rule: Rule, study: Study, table: Table) -> Iterator[Case]:
    for variable in standard_variables().get(table.structure, []):
        # Other occurrences, such as medications, have no reported term.
        is_foreign = variable.name == "--TERM" and table.structure == "OCCDS"
        if variable.is_required and (not is_foreign or table.name == "ADAE"):
            yield Case(rule, study, table, (filled_in(variable.name, {"xx": "01", "--": "AE"}),))


def _needs_pair(case: Case) -> bool:
    pairs = (pair.split() for pair in case.argument.split(";"))
    return not any(all(_has_any(case.table, name) for name in pair) for pair in pairs)


@functools.cache
def _with_any_digits(patterns: str) -> re.Pattern[str]:
    return re.compile(re.sub("xx|zz", "([0-9]+)", patterns.replace(" ", "|")))


def _index(case: Case) -> bool:
    match = _with_any_digits(case.argument).fullmatch(case.name)
    return bool(match and not re.fullmatch("0[1-9]|[1-9][0-9]", match[match.lastindex or 0]))


def _custom_secondary(case: Case) -> bool:
    """By its label, since a name may end in N or C by chance."""
    table, (name, stem) = case.table, case.names
    if table.standard(name) or not _label(case).endswith(f"({name[-1]})"):
        return False
    # The primary's name may have been cut to make room for the last letter.
    label = _label(case)[:-3].strip()
    return not any(
        other != name and (other.startswith(stem) or table.labels.get(other) == label)
        for other in table.variables
    )


def _label(case: Case) -> str:
    return case.table.labels.get(case.name, "")


def _unlike(found: str, expected: str) -> Fault | bool:
    return found != expected and Fault(f'It is "{found}", not "{expected}".')


def _standard_label(case: Case) -> Fault | bool:
    standard = case.table.standard(case.name)
    return _unlike(_label(case), standard.label) if standard and standard.label else False


def _label_has(case: Case) -> Fault | bool:
    standard, label = case.table.standard(case.name), _label(case)
    if (standard and standard.label) or case.argument.lower() in label.lower():
        return False
    return Fault(f'It is "{label}".')


def _dataset_label(case: Case) -> Fault | bool:
    name, label = case.argument.split(maxsplit=1)
    is_other = case.table.name == name and case.table.label.lower() != label.lower()
    return is_other and _unlike(case.table.label, label)


def _format(case: Case) -> Fault | bool:
    text = case.table.formats.get(case.name, "")
    if not text or case.table.is_text(case.name):
        return False
    parts = split_format(text)
    return not (parts and re.fullmatch(case.argument, parts.name)) and Fault(f"It is {text}")


def _has_format(case: Case) -> bool:
    return not case.table.is_text(case.name) and not case.table.formats.get(case.name)


def _declared(case: Case) -> DeclaredVariable | None:
    return case.table.declared.variables.get(case.name) if case.table.declared else None


def _declared_variables(rule: Rule, study: Study, table: Table) -> Iterator[Case]:
    names = table.declared.variables if table.declared else ("",)
    return (Case(rule, study, table, (name,)) for name in names)


def _declared_datasets(rule: Rule, study: Study, table: Table) -> Iterator[Case]:
    return (Case(rule, study, table, (name,)) for name in study.declared or ("",))


def _declared_type(case: Case) -> bool:
    declared = _declared(case)
    return declared is not None and declared.is_numeric == case.table.is_text(case.name)


def _declared_label(case: Case) -> Fault | bool:
    declared = _declared(case)
    return declared is not None and _unlike(_label(case), declared.label)


def _declared_dataset_label(case: Case) -> Fault | bool:
    declared = case.table.declared
    return declared is not None and _unlike(case.table.label, declared.label)


def _is_absent(case: Case, name: str) -> bool:
    return name not in case.study.tables and name not in case.study.unreadable


def _has_dataset(case: Case) -> bool:
    if case.argument == "ADSL":
        return _is_absent(case, "ADSL")
    return source(case) is None and (case.argument != "AE" or "ADAE" in case.study.tables)


def _unreadable(rule: Rule, study: Study, table: Table) -> Iterator[Case]:
    return (Case(rule, study, table, (name,)) for name in study.unreadable)


CHECKS = {
    "needs-variable": Check(lambda case: len(case.present) == 1, is_partial=True),
    "needs-pair": Check(_needs_pair),
    "has-variable": Check(_has_variable, cases=once),
    "standard-required": Check(lambda case: case.name not in case.table, cases=_required),
    "prohibited": Check(lambda case: True),
    "name": Check(lambda case: not re.fullmatch(case.argument, case.table.variables[case.name])),
    "index": Check(_index),
    "numeric": Check(lambda case: case.table.is_text(case.name), needs="types"),
    "format": Check(_format, needs="formats"),
    "has-format": Check(_has_format, needs="formats"),
    "custom-secondary": Check(_custom_secondary, is_partial=True, needs="labels"),
    "label-length": Check(lambda case: len(_label(case)) > int(case.argument), needs="labels"),
    "standard-label": Check(_standard_label, needs="labels"),
    "label-has": Check(_label_has, needs="labels"),
    "dataset-label": Check(_dataset_label, needs="labels", cases=once),
    "has-class": Check(lambda case: not case.table.class_name, cases=once),
    "has-records": Check(lambda case: not len(case.table), cases=once, spans=lambda case: True),
    "declared-present": Check(
        lambda case: bool(_declared(case)) and case.name not in case.table,
        needs="metadata",
        cases=_declared_variables,
    ),
    "declared-variable": Check(
        lambda case: bool(case.table.declared) and not _declared(case), needs="metadata"
    ),
    "declared-type": Check(_declared_type, needs="metadata types"),
    "declared-label": Check(_declared_label, needs="metadata labels"),
    "declared-dataset": Check(lambda case: not case.table.declared, needs="metadata", cases=once),
    "declared-dataset-label": Check(_declared_dataset_label, needs="metadata labels", cases=once),
    "declared-datasets": Check(
        lambda case: _is_absent(case, case.name),
        needs="metadata",
        cases=_declared_datasets,
        is_of_study=True,
    ),
    "has-dataset": Check(_has_dataset, cases=once, is_of_study=True),
    "has-define": Check(lambda case: not case.study.has_define, cases=once, is_of_study=True),
    "readable": Check(
        lambda case: Fault(case.study.unreadable[case.name]), cases=_unreadable, is_of_study=True
    ),
}
