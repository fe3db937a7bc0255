"""Checks of a dataset against ADSL and the SDTM."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from adam.checks.conformance.cases import CannotRun, Case, Check, Fault
from adam.checks.conformance.catalogue import rules
from adam.checks.conformance.patterns import binding, filled_in
from adam.checks.conformance.records import differ
from adam.checks.conformance.study import TRACED_DOMAINS, Table
from adam.checks.demands import holding, is_among
from adam.columns import naming_variables
from adam.combining import aligned

_SCREEN_FAILURE = ("SCREEN FAILURE", "SCRNFAIL")
_ARMS = ("ARMNRS", "ARM", "ARMCD")


def traced_variables(domain: str, variables: Sequence[str]) -> list[str]:
    """Those of an SDTM domain's variables that some rule looks at or shows."""
    tracing = [r for r in rules().values() if r.check in CHECKS and r.argument.split()[0] == domain]
    wanted = {name for rule in tracing for name in rule.variables.split()}
    if wanted:
        wanted |= {*_ARMS, *naming_variables(variables)}
    return [name for name in variables if name in wanted]


def source(case: Case) -> Table | None:
    """The dataset that the rule's argument names."""
    name = case.argument.split()[0]
    if name in TRACED_DOMAINS and case.study.sdtm is None:
        raise CannotRun("there is no SDTM")
    return case.study.table(name)


def _with(table: Table | None, name: str, variables: Sequence[str] = ()) -> Table:
    if table is None:
        raise CannotRun(f"there is no {name}")
    if lacking := [variable for variable in variables if variable not in table]:
        raise CannotRun(f"{name} has no {lacking[0]}")
    return table


def _found_in(case: Case) -> Fault | bool:
    other = _with(source(case), case.argument, case.names)
    if other is case.table:
        return False
    is_new = case.table.rows_in(other, *case.names) < 0
    return Fault(records=is_new & case.table.filled(case.names[-1]), is_by_value=True)


def _covers(case: Case) -> Fault:
    name, whose = case.argument.split()
    other = _with(source(case), name, case.names)
    is_lost = other.rows_in(case.table, *case.names) < 0
    adsl = case.study.table("ADSL")
    if whose == "screened-in":
        for variable in (v for v in _ARMS if v in other and other.is_text(v)):
            is_lost &= ~holding(
                other.vector(variable), lambda arms: is_among(pc.utf8_upper(arms), _SCREEN_FAILURE)
            )
    elif adsl is not None and "USUBJID" in adsl:
        is_lost &= other.rows_in(adsl, "USUBJID") >= 0
    return Fault(records=is_lost, table=other)


def _unlike(table: Table, name: str, other: Table, other_name: str) -> np.ndarray:
    """The records whose value is not that of their subject in the other dataset."""
    rows = table.rows_in(other, "USUBJID")
    if table.is_text(name) and other.is_text(other_name):
        theirs, own = aligned([other.vector(other_name), table.vector(name)])
        return (rows >= 0) & (own.values != np.append(theirs.values, -1)[rows])
    numbers = np.append(other.numbers(other_name), np.nan)[rows]
    is_one_missing = table.filled(name) != np.append(other.filled(other_name), False)[rows]
    return (rows >= 0) & (differ(table.numbers(name), numbers) | is_one_missing)


def _same_as(case: Case) -> np.ndarray:
    other = _with(source(case), case.argument, case.names)
    return _unlike(case.table, case.name, other, case.name)


def _period_in_adsl(case: Case) -> Fault:
    adsl, periods = _with(case.study.table("ADSL"), "ADSL"), case.table.numbers(case.name)
    fits = (binding(case.argument + end, name) for name in adsl.variables for end in ("", "M"))
    known = [int(parts["xx"]) for parts in fits if parts]
    # With one period, TRTSDT and TRTEDT stand for its dates.
    if "TRT02P" not in adsl and filled_in(case.argument, {"xx": "T"}) in adsl:
        known.append(1)
    return Fault(records=~np.isnan(periods) & ~np.isin(periods, known), is_by_value=True)


def _phase_in_adsl(case: Case) -> np.ndarray:
    adsl = _with(case.study.table("ADSL"), "ADSL", ["USUBJID"])
    phases, is_wrong = case.table.numbers("APHASEN"), np.zeros(len(case.table), dtype=bool)
    for phase in range(1, 10):
        if (name := filled_in(case.argument, {"w": str(phase)})) in adsl:
            is_wrong |= (phases == phase) & _unlike(case.table, case.name, adsl, name)
    return is_wrong


CHECKS = {
    "found-in": Check(_found_in),
    "covers": Check(_covers),
    "same-as": Check(_same_as),
    "period-in-adsl": Check(_period_in_adsl),
    "phase-in-adsl": Check(_phase_in_adsl),
}
