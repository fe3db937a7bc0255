"""What makes a function a builder function: its annotations say what a formula may pass to it."""

from __future__ import annotations

import functools
import inspect
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Annotated, Any, Literal, ParamSpec, TypeVar

import pandas as pd

from adam.columns import Kind, kind_of, repeated, standard_form
from adam.derive.faults import bad_argument, require_alike
from adam.errors import listed
from adam.vectors import Vector


class Reach(Enum):
    """How many records a function looks at to give one value."""

    RECORD = auto()
    SUMMARY = auto()
    GROUP = auto()


@dataclass(frozen=True)
class Takes:
    """One argument's demands. Arguments that are `alike` share a kind with each other."""

    kinds: tuple[Kind, ...] = ()
    many: bool = False
    alike: bool = False
    table: str = ""
    constant: bool = False
    choices: tuple[str, ...] = ()


_MOMENTS = (Kind.DATE, Kind.DATETIME)
_ORDERED = (Kind.NUMBER, Kind.TIME, *_MOMENTS)

Text = Annotated[pd.Series, Takes((Kind.TEXT,))]
Number = Annotated[pd.Series, Takes((Kind.NUMBER,))]
Date = Annotated[pd.Series, Takes((Kind.DATE,))]
DateTime = Annotated[pd.Series, Takes((Kind.DATETIME,))]
Time = Annotated[pd.Series, Takes((Kind.TIME,))]
Condition = Annotated[pd.Series, Takes((Kind.CONDITION,))]
Moment = Annotated[pd.Series, Takes(_MOMENTS)]
AlikeMoment = Annotated[pd.Series, Takes(_MOMENTS, alike=True)]
TextOrMoment = Annotated[pd.Series, Takes((Kind.TEXT, *_MOMENTS))]
TextOrNumber = Annotated[pd.Series, Takes((Kind.TEXT, Kind.NUMBER))]
Ordered = Annotated[pd.Series, Takes(_ORDERED, alike=True)]
Value = Annotated[pd.Series, Takes(alike=True)]
Anything = Annotated[pd.Series, Takes()]
Keys = Annotated[Sequence[pd.Series], Takes(many=True)]
Bounds = Annotated[Sequence[pd.Series], Takes(_MOMENTS, many=True)]
Words = Annotated[Sequence[str], Takes((Kind.TEXT,), many=True, constant=True)]
Codelist = Annotated[pd.DataFrame, Takes(table="codelist")]
Windows = Annotated[pd.DataFrame, Takes(table="window table")]


@dataclass(frozen=True)
class Builder:
    name: str
    function: Callable[..., pd.Series]
    reach: Reach
    signature: inspect.Signature
    takes: dict[str, Takes]
    gives: Takes
    # For a codelist function, the column whose kind the result has.
    gives_column: str = ""
    # Whether trailing blanks count in literal text, as they do in concat(A, " ", B).
    keeps_blanks: bool = False
    # The same function on Vectors, with `by` as Groups, where there is one.
    kernel: Callable[..., Vector] | None = None

    @property
    def is_built_in(self) -> bool:
        return BUILDERS.get(self.name) is self


BUILDERS: dict[str, Builder] = {}
P = ParamSpec("P")
R = TypeVar("R")


def builder(
    reach: Reach = Reach.RECORD,
    gives_column: str = "",
    keeps_blanks: bool = False,
    kernel: Callable[..., Vector] | None = None,
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Offer a function to formulas, and let Python callers pass it scalars and any column type."""

    def register(function: Callable[P, R]) -> Callable[P, R]:
        entry = replace(
            declared(function, reach),
            gives_column=gives_column,
            keeps_blanks=keeps_blanks,
            kernel=kernel,
        )
        BUILDERS[entry.name] = entry

        @functools.wraps(function)
        def on_plain_columns(*args: P.args, **kwargs: P.kwargs) -> R:
            bound = entry.signature.bind(*args, **kwargs)
            _standardize(entry, bound.arguments)
            return function(*bound.args, **bound.kwargs)

        return on_plain_columns

    return register


def declared(function: Callable[..., Any], reach: Reach) -> Builder:
    """What a function's annotations say of it."""
    hints = typing.get_type_hints(function, include_extras=True)
    takes = {name: _demands(hint) for name, hint in hints.items()}
    gives = takes.pop("return")
    return Builder(function.__name__, function, reach, inspect.signature(function), takes, gives)


def _demands(hint: Any) -> Takes:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated:
        return arguments[1]
    if origin is Literal:
        return Takes((Kind.TEXT,), constant=True, choices=arguments)
    if origin is not None:
        return _demands(arguments[0])
    kinds = {int: Kind.NUMBER, str: Kind.TEXT, bool: Kind.CONDITION}
    return Takes((kinds[hint],), constant=True)


def _standardize(entry: Builder, arguments: dict[str, Any]) -> None:
    given = [v for a in arguments.values() for v in (a if isinstance(a, list | tuple) else [a])]
    index = next((v.index for v in given if isinstance(v, pd.Series)), pd.RangeIndex(1))
    alike: list[pd.Series] = []
    for name, value in arguments.items():
        takes, parameter = entry.takes[name], entry.signature.parameters[name]
        place = f"{entry.name}(), argument {name}"
        if takes.choices and value not in takes.choices:
            message = f"Expected {listed(takes.choices, 'or')}, but found {value!r}."
            raise bad_argument(place, message)
        if value is None and parameter.default in (None, ()):
            arguments[name] = parameter.default
            continue
        several = takes.many or parameter.kind is inspect.Parameter.VAR_POSITIONAL
        values = list(value) if several and isinstance(value, list | tuple) else [value]
        if not takes.constant and not takes.table:
            if not values and parameter.default is parameter.empty:
                raise bad_argument(place, "Expected at least one column.")
            values = [_column(entry, v, takes, index, place) for v in values]
        if takes.alike:
            alike += values
        arguments[name] = values if several else values[0]
    require_alike(alike, f"{entry.name}()")


def _column(entry: Builder, value: Any, takes: Takes, index: pd.Index, place: str) -> pd.Series:
    if isinstance(value, pd.Series):
        if not value.index.equals(index):
            raise bad_argument(place, "The columns given have different indexes.")
    elif takes.many and not takes.kinds:
        # Taken as a constant, by="USUBJID" would put every record in one group.
        raise bad_argument(place, 'Expected columns, such as frame["USUBJID"], not their names.')
    elif isinstance(value, str) and entry.keeps_blanks:
        return repeated(value, Kind.TEXT, len(index)).set_axis(index)
    elif pd.api.types.is_list_like(value) and len(value) != len(index):
        raise bad_argument(place, "Expected a pandas Series or a single value.")
    else:
        value = pd.Series(value, index=index)
    column = standard_form(value)
    kind = kind_of(column)
    # Nothing in a column of midnights says whether it holds dates or datetimes.
    if (
        not takes.kinds
        or kind in takes.kinds
        or (kind is Kind.DATE and Kind.DATETIME in takes.kinds)
    ):
        return column
    if column.isna().all():
        return repeated(None, takes.kinds[0], len(index)).set_axis(index)
    raise bad_argument(place, f"Expected {listed(takes.kinds, 'or')}, but found {kind}.")
