"""Checks of the values in one dataset. Each marks the records at fault."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce

import numpy as np

from adam.checks.conformance.cases import Case, Check, Fault
from adam.checks.conformance.catalogue import terminology
from adam.checks.conformance.patterns import matching
from adam.combining import aligned

_DAY = 86_400
_CALCULATIONS: dict[str, Callable[..., np.ndarray]] = {
    "ratio": lambda value, base: value / base,
    "difference": lambda value, base: value - base,
    "percent": lambda value, base: 100 * (value - base) / base,
    "date-part": lambda moment: moment // _DAY,
    "time-part": lambda moment: moment % _DAY,
}
# A stored result may have been rounded: to three decimals, if that is within 1% of it.
_ROUNDING = 0.0005
_LEAST_NOISE = 1e-12 * 100


def differ(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    unequal = one != other
    if len(rows := np.flatnonzero(unequal)):
        unequal[rows] = ~np.isclose(one[rows], other[rows], rtol=1e-13, atol=1e-12, equal_nan=True)
    return unequal


def _is(case: Case) -> np.ndarray:
    is_right = case.table.among(case.names[1], [case.argument])
    return case.rows() & case.table.filled(case.name) & ~is_right


def _required_filled(case: Case) -> np.ndarray | bool:
    standard = case.table.standard(case.name)
    is_copied = case.name in ("SITEID", "SEX") and case.table.class_name != "ADSL"
    if standard is None or not standard.is_required or is_copied:
        return False
    return ~case.table.filled(case.name)


def _pattern(case: Case) -> np.ndarray:
    codes, distinct = case.table.vector(case.name).coded
    fits = distinct.series().astype("str").str.fullmatch(case.argument, na=True)
    return np.append(~fits.to_numpy(dtype=bool), False).take(codes)


def _count(case: Case) -> np.ndarray:
    numbers = case.table.numbers(case.name)
    return case.table.filled(case.name) & ~((numbers >= 0) & (numbers == np.floor(numbers)))


def _needs_value(case: Case) -> np.ndarray | bool:
    if len(case.present) == 1 and case.argument != "absent-counts":
        return False
    has_any = np.any([case.table.filled(name) for name in case.names[1].split("|")], axis=0)
    return case.rows() & case.table.filled(case.name) & ~has_any


def _secondary_value(case: Case) -> np.ndarray | bool:
    table, (secondary, primary) = case.table, case.names
    is_pair = table.is_text(primary) == secondary.endswith("N") != table.is_text(secondary)
    given, wanted = (primary, secondary) if case.argument == "reversed" else (secondary, primary)
    return is_pair and table.filled(given) & ~table.filled(wanted)


def _one_value(case: Case) -> Fault | bool:
    table, (name, *keys) = case.table, case.names
    if not table.varies(name):
        return False
    needed = [key for key in keys if key != "STUDYID" or key == keys[0]]
    needed += [] if case.argument == "missing-counts" else [name]
    counted = reduce(np.logical_and, map(table.filled, needed))
    (groups, bound), (codes, _) = table.groups(keys), table.codes(name)
    own_groups, own_codes = (groups, codes) if counted.all() else (groups[counted], codes[counted])
    # Whichever of its values a group is left with, any other differs from it.
    one_code = np.empty(bound, codes.dtype)
    one_code[own_groups] = own_codes
    clashes = one_code.take(own_groups) != own_codes
    if not clashes.any():
        return False
    return Fault(records=counted & _in_any(groups, bound, own_groups[clashes]), is_by_value=True)


def _in_any(groups: np.ndarray, bound: int, chosen: np.ndarray) -> np.ndarray:
    is_chosen = np.zeros(bound, dtype=bool)
    is_chosen[chosen] = True
    return is_chosen.take(groups)


def _unique(case: Case) -> np.ndarray | bool:
    (groups, bound), rows = case.table.groups(case.names), case.rows()
    is_repeated = np.bincount(groups[rows], minlength=bound) > 1
    return bool(is_repeated.any()) and rows & is_repeated.take(groups)


def _has_baseline(case: Case) -> np.ndarray:
    name, *keys, flag = case.names
    groups, bound = case.table.groups(keys)
    return case.table.filled(name) & ~_in_any(groups, bound, groups[case.table.among(flag, ["Y"])])


def _equal(case: Case) -> np.ndarray:
    table, (one, other), rows = case.table, case.names, case.rows()
    if table.is_text(one) and table.is_text(other):
        first, second = aligned([table.vector(one), table.vector(other)])
        return rows & (first.values != second.values)
    rows[rows] = differ(table.numbers(one)[rows], table.numbers(other)[rows])
    return rows


def _not_after(case: Case) -> np.ndarray:
    start, end, *days = map(case.table.numbers, case.names)
    return (start > end) & ~(days[0] < days[1]) if len(days) == 2 else start > end


def _calculation(case: Case) -> Fault | bool:
    stored, *inputs = map(case.table.numbers, case.names)
    with np.errstate(all="ignore"):
        expected = _CALCULATIONS[case.argument](*inputs)
        error = np.abs(stored - expected)
        if not (error > _LEAST_NOISE).any():
            return False
        noise = 1e-12 * (np.max(np.abs([expected, *inputs]), axis=0) + 100)
        rounding = np.minimum(_ROUNDING, np.abs(expected) / 100)
        is_wrong = np.isfinite(expected) & (error > rounding + noise)
    return Fault(records=is_wrong)


def _latest(case: Case) -> np.ndarray | bool:
    table = case.table
    ends = [table.numbers(name) for name in matching(case.argument, table.variables)]
    if not ends:
        return False
    latest = np.fmax.reduce(ends)
    return ~np.isnan(latest) & differ(table.numbers(case.name), latest)


def _terminology(case: Case) -> Fault | bool:
    standard = case.table.standard(case.name)
    codelists = terminology(is_extensible=case.argument == "extensible")
    if standard is None or standard.codelist not in codelists:
        return False
    # SDTMIG prescribes these for RACE, though its codelist has not all of them.
    terms = codelists[standard.codelist] + ["MULTIPLE", "OTHER"] * (case.name == "RACE")
    return Fault(
        f"It is {standard.codelist}.", case.table.outside(case.name, terms), is_by_value=True
    )


def _declared_terms(case: Case) -> Fault | bool:
    table = case.table
    declared = table.declared.variables.get(case.name) if table.declared else None
    if declared is None or not declared.terms:
        return False
    return Fault(records=table.outside(case.name, declared.terms), is_by_value=True)


CHECKS = {
    "allowed": Check(lambda case: case.table.outside(case.name, case.argument.split())),
    "is": Check(_is),
    "is-not": Check(lambda case: case.table.among(case.name, [case.argument])),
    "filled": Check(lambda case: ~case.table.filled(case.name)),
    "required-filled": Check(_required_filled),
    "empty": Check(lambda case: case.rows() & case.table.filled(case.name)),
    "pattern": Check(_pattern),
    "count": Check(_count),
    "needs-value": Check(_needs_value, is_partial=True),
    "secondary-value": Check(_secondary_value),
    "one-value": Check(_one_value, spans=lambda case: "USUBJID" not in case.names[1:], kept=1),
    "unique": Check(_unique, spans=lambda case: "USUBJID" not in case.names),
    "has-baseline": Check(_has_baseline, spans=lambda case: "USUBJID" not in case.names),
    "equal": Check(_equal),
    "not-after": Check(_not_after),
    "calculation": Check(_calculation),
    "latest": Check(_latest),
    "terminology": Check(_terminology),
    "declared-terms": Check(_declared_terms, needs="metadata"),
}
