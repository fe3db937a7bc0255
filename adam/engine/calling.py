"""Calls a builder function on Vectors, doing the work on text once for each distinct value."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from adam.columns import DTYPES, Kind
from adam.derive.faults import RecordError
from adam.derive.grouping import Groups
from adam.engine.expressions import Function
from adam.vectors import Terms, Vector

Arguments = dict[str, Any]

# What a function gave for each of a variable's texts, so that formulas share a parsed date.
# None says that it refused some text, which a guard may yet keep from it.
_BY_TERM: WeakKeyDictionary[Terms, dict[Hashable, Vector | None]] = WeakKeyDictionary()
_FEW_TERMS = 1_000


def call(function: Function, arguments: Arguments) -> Vector:
    builder = function.builder
    if builder.kernel:
        if isinstance(arguments.get("by"), list):
            arguments = {**arguments, "by": Groups.by(arguments["by"])}
        return builder.kernel(**arguments)
    columns = [v for a in arguments.values() for v in _as_list(a) if isinstance(v, Vector)]
    has_text = function.kind is Kind.TEXT or any(column.terms is not None for column in columns)
    if builder.is_built_in and has_text:
        if len(columns) == 1 and (found := _by_term(function, arguments, columns[0])) is not None:
            return found.at(columns[0].values)
        # A fault is found again below, on the records themselves, so that each is named.
        with suppress(RecordError):
            return _by_combination(function, arguments, columns)
    return _on_series(function, arguments)


def _by_term(function: Function, arguments: Arguments, column: Vector) -> Vector | None:
    """The result for each of the column's terms, and last for missing."""
    terms = column.terms
    if terms is None:
        return None
    settings = {name: given for name, given in arguments.items() if given is not column}
    is_shared = all(isinstance(given, str | int | list) for given in settings.values())
    is_shared = is_shared and len(settings) < len(arguments)
    known = _BY_TERM.setdefault(terms, {}) if is_shared else {}
    key = (function.builder.name, repr(settings)) if is_shared else None
    if key not in known and len(terms) <= len(column) + _FEW_TERMS:
        every = Vector(np.append(np.arange(len(terms)), -1), terms)
        try:
            known[key] = _on_series(function, _mapped(arguments, lambda _: every))
        except RecordError:
            known[key] = None
    return known.get(key)


def _by_combination(function: Function, arguments: Arguments, columns: list[Vector]) -> Vector:
    groups = Groups.exactly_by(columns)
    firsts = groups.firsts()
    is_used = firsts >= 0
    rows = firsts[is_used]
    results = _on_series(function, _mapped(arguments, lambda column: column.at(rows)))
    return results.at(np.cumsum(is_used) - 1).at(groups.codes)


def _on_series(function: Function, arguments: Arguments) -> Vector:
    signature, given = function.builder.signature, _mapped(arguments, Vector.series)
    if not function.builder.is_built_in:
        # A study's own function may change its arguments in place.
        given = _mapped(arguments, lambda column: column.series().copy())
    in_order = {name: given[name] for name in signature.parameters if name in given}
    bound = inspect.BoundArguments(signature, in_order)
    values, dtype = function.builder.function(*bound.args, **bound.kwargs), DTYPES[function.kind]
    if values.dtype == dtype:
        return Vector.of(values)
    if values.isna().all():
        return Vector.repeated(None, function.kind, len(values))
    return Vector.of(values.astype(dtype))


def _as_list(argument: Any) -> list[Any]:
    return argument if isinstance(argument, list) else [argument]


def _mapped(arguments: Arguments, change: Callable[[Vector], Any]) -> Arguments:
    def changed(argument: Any) -> Any:
        if isinstance(argument, list):
            return list(map(changed, argument))
        return change(argument) if isinstance(argument, Vector) else argument

    return {name: changed(argument) for name, argument in arguments.items()}
