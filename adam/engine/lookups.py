"""The codelist, window or parameter row that part of a formula used on one record."""

from __future__ import annotations

import re
from collections.abc import Iterator

import pandas as pd

from adam.columns import quoted
from adam.derive.terms import positions_in
from adam.engine.evaluator import Evaluator
from adam.engine.expressions import Expression, Function, Listed, Read, Via
from adam.engine.names import codelist_frame
from adam.engine.scope import Scope

# A row's name with the cells used, or a statement that there is no such row.
Lookup = tuple[str, dict[str, object]]


def looked_up(
    formula: Evaluator, part: Expression, scope: Scope, result: pd.Series
) -> Iterator[Lookup]:
    if isinstance(part, Listed):
        key = formula.value(part.key, scope).item(0)
        if pd.notna(key):
            row = f"{part.sheet} row for {part.keys.name} {quoted(key)}"
            yield row, {str(part.values.name): result.iloc[0]}
    elif isinstance(part, Read) and part.via is Via.INPUT:
        if scope.stage.links[part.table.parameter][scope.rows[0]] < 0:
            yield f"no record found of {part.table}, so it counts as missing", {}
    elif isinstance(part, Function) and part.builder.name == "window":
        yield _window(formula, part, scope, result)
    elif isinstance(part, Function) and part.builder.gives_column:
        yield _term(formula, part, scope, result)


def _window(formula: Evaluator, call: Function, scope: Scope, result: pd.Series) -> Lookup:
    words = re.findall(r"\w+", formula.rule.cell.text[slice(*call.span)].upper())
    known, windows = scope.stage.run.plan.spec.windows, call.arguments["windows"]
    name = next((word for word in reversed(words) if word in known), "Windows")
    (at,) = positions_in(result, windows["AVISITN"])
    if at < 0:
        return f"{name} has no window for this day", {}
    return f"{name} row for AVISITN {quoted(result.iloc[0])}", dict(
        windows.iloc[at][["AWLO", "AWHI"]]
    )


def _term(formula: Evaluator, call: Function, scope: Scope, result: pd.Series) -> Lookup:
    terms, value = (
        call.arguments["codelist"],
        formula.value(call.arguments["value"], scope).series(),
    )
    text = formula.rule.cell.text[slice(*call.span)].upper()
    # Two lists may have the same terms, so those named in the call come first.
    names = sorted(
        formula.rule.codelists, key=lambda name: (name not in re.findall(r"\w+", text), name)
    )
    lists = (scope.stage.run.plan.spec.codelists[name] for name in names)
    codelist = next(found for found in lists if codelist_frame(found).equals(terms))
    by = {"decode": (value, "term"), "code": (value, "decode")}
    sought, column = by.get(call.builder.name, (result, "term"))
    (at,) = positions_in(sought, terms[column])
    if at < 0:
        return f"codelist {codelist.id} has no row for {quoted(value.iloc[0])}", {}
    term = codelist.terms[at]
    row = f"codelist {codelist.id}, term {quoted(term.term)}"
    if call.builder.name != "category":
        return row, {"decode": term.decode}
    bounds = {
        ">=" if term.low_included else ">": term.low,
        "<=" if term.high_included else "<": term.high,
    }
    ends = [f"{sign} {quoted(end)}" for sign, end in bounds.items() if end is not None]
    return row, {"range": ", ".join(ends)}
