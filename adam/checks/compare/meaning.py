"""One variable from both sides, brought to one kind so that its values compare by meaning."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from adam.checks.compare.sides import Side
from adam.columns import (
    CLOCK,
    DTYPES,
    LARGEST_EXACT_INTEGER,
    MOMENT,
    TEXT,
    Kind,
    kind_of,
    parse_numbers,
)
from adam.combining import aligned, concatenated
from adam.formats.sas_formats import from_sas_numbers, split_format
from adam.formats.stored import DAY, floats, has_fractions
from adam.vectors import Vector

DEFAULT_TOLERANCE = 1e-9

_PLURAL = {
    Kind.NUMBER: "numbers",
    Kind.DATE: "dates",
    Kind.DATETIME: "datetimes",
    Kind.TIME: "times",
}
_MISSING = r"\.[A-Z_]?|NA"
_ISO = r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?)?"
_SAS_LAYOUTS = ("%d%b%Y", "%d%b%Y:%H:%M:%S", "%d%b%Y:%H:%M:%S.%f")
_CLOCK = r"^(-?)([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?$"
# The standards make these text, so 1.0 and 1 are different values of them.
_ALWAYS_TEXT = re.compile(r".*(ID|CD|DTC|ORRES|ORNRLO|ORNRHI|STRESC)|AVALC|BASEC|QVAL|IDVARVAL")
_CODE = r"[+-]?0[0-9].*|[+-]?[0-9]{16,}"
_SECONDS_IN_RANGE = 2.5e11


@dataclass(frozen=True)
class Column:
    values: Vector
    # Where a value could not be converted, that value as it was stored. Otherwise missing.
    leftovers: Vector | None = None

    def at(self, rows: np.ndarray | slice) -> pd.Series:
        """In compact form, or as objects if there are leftovers."""
        if self.leftovers is None:
            return pd.Series(self.values.at(rows).compact(), copy=False)
        values, leftovers = self.values.at(rows).series(), self.leftovers.at(rows).series()
        return values.astype(object).mask(leftovers.notna(), leftovers.astype(object))


@dataclass(frozen=True)
class Aligned:
    """Equal texts have equal codes on the two sides."""

    base: Column
    other: Column
    kind: Kind
    conversions: tuple[str, ...] = ()

    @cached_property
    def parts(self) -> list[list[Vector]]:
        """The values of the two sides, and then their leftovers as text if there are any."""
        sides = self.base, self.other
        values = [side.values for side in sides]
        if all(side.leftovers is None for side in sides):
            return [values]
        return [values, aligned([_leftover_text(side) for side in sides])]

    @cached_property
    def as_key(self) -> list[tuple[np.ndarray, Vector]]:
        """Each part's codes for BASE and then OTHER, and the values that they stand for."""
        return [concatenated(sides).coded for sides in self.parts]

    def unequal(
        self, left: np.ndarray | slice, right: np.ndarray | slice, tolerance: float
    ) -> np.ndarray:
        """Whether the values at each pair of rows differ. Two missing values are equal."""
        (a, b), *leftovers = ([base.at(left), other.at(right)] for base, other in self.parts)
        differs = (a.values != b.values) & ~(a.missing & b.missing)
        if self.kind is Kind.NUMBER and tolerance:
            with np.errstate(all="ignore"):
                differs &= ~(np.abs(a.values - b.values) <= tolerance)
        for a, b in leftovers:
            differs |= a.values != b.values
        return differs


def align(name: str, base: Side, other: Side) -> Aligned:
    kinds = _kind(name, base), _kind(name, other)
    target = _common_kind(name, base, other, kinds)
    if target is Kind.TEXT:
        left, right = aligned([base.columns[name], other.columns[name]])
        return Aligned(Column(left), Column(right), target)
    columns, conversions = [], []
    for title, side, kind in zip(("BASE", "OTHER"), (base, other), kinds, strict=True):
        values = side.columns[name]
        if kind is Kind.CONDITION:
            values, kind = Vector(floats(values)), Kind.NUMBER
            conversions.append(f"true and false in {title} were compared as 1 and 0")
        if kind is target or {kind, target} == {Kind.DATE, Kind.DATETIME}:
            columns.append(Column(values))
        elif values.missing.all():
            columns.append(Column(Vector.repeated(None, target, len(values))))
        else:
            column, conversion = _converted(values, kind, target, side.is_typed)
            columns.append(column)
            conversions.append(conversion.format(title))
    return Aligned(columns[0], columns[1], target, tuple(conversions))


def _leftover_text(column: Column) -> Vector:
    if column.leftovers is None:
        return Vector.repeated(None, Kind.TEXT, len(column.values))
    return Vector.of(column.leftovers.series().astype(TEXT))


def _distinct(text: Vector) -> tuple[np.ndarray, pd.Series]:
    """Each record's place among the values in use, and those values stripped."""
    codes, distinct = pd.factorize(text.values)
    return codes, Vector(distinct, text.terms).series().str.strip()


def _kind(name: str, side: Side) -> Kind:
    values = side.columns[name]
    if values.dtype == MOMENT and has_fractions(values.values, DAY):
        return Kind.DATETIME
    kind = next(kind for kind, dtype in DTYPES.items() if values.dtype == dtype)
    if kind is Kind.DATE:
        # Datetimes that all fall at midnight look like dates.
        stated = split_format(side.about.formats.get(name, ""))
        if stated.kind is Kind.DATETIME if stated and any(stated) else name.endswith("DTM"):
            return Kind.DATETIME
    return kind


def _common_kind(name: str, base: Side, other: Side, kinds: tuple[Kind, Kind]) -> Kind:
    for kind in (Kind.DATETIME, Kind.DATE, Kind.TIME):
        if kind in kinds:
            return kind
    has_numbers = set(kinds) != {Kind.TEXT}
    if not has_numbers and (base.is_typed or other.is_typed or _ALWAYS_TEXT.fullmatch(name)):
        return Kind.TEXT
    texts = [s.columns[name] for s, k in zip((base, other), kinds, strict=True) if k is Kind.TEXT]
    if not texts:
        return Kind.NUMBER
    text = pd.concat([_distinct(text)[1] for text in texts], ignore_index=True).dropna()
    text = text[~text.str.fullmatch(_MISSING)]
    is_number = parse_numbers(text).notna()
    if len(text) and is_number.all() and (has_numbers or not text.str.fullmatch(_CODE).any()):
        return Kind.NUMBER
    if len(rest := text[~is_number]) and (has_numbers or name.endswith(("DT", "TM"))):
        if _times(rest).notna().all():
            return Kind.TIME
        if (moments := _moments(rest)).notna().all():
            return Kind.DATETIME if name.endswith("DTM") else kind_of(moments)
    return Kind.NUMBER if has_numbers else Kind.TEXT


def _converted(values: Vector, kind: Kind, target: Kind, is_typed: bool) -> tuple[Column, str]:
    """The column in the target kind, and a sentence that says so, with {} for the side."""
    as_sas = f"numbers in {{}} were compared as SAS {_PLURAL[target]}"
    lost = ~values.missing
    if kind is Kind.TEXT:
        codes, text = _distinct(values)
        conversion = f"text in {{}} was compared as {_PLURAL[target]}"
        numbers = parse_numbers(text)
        if target is Kind.NUMBER:
            inexact = text.str.fullmatch(r"[+-]?[0-9]+") & (numbers.abs() >= LARGEST_EXACT_INTEGER)
            digits = numbers[inexact].map("{:.0f}".format).astype(TEXT)
            parsed = numbers.drop(digits.index[digits != text[inexact]]).reindex(text.index)
        else:
            parsed = _times(text) if target is Kind.TIME else _moments(text)
            if not is_typed and parsed.isna().all() and numbers.notna().any():
                parsed, conversion = _from_numbers(numbers, target), as_sas
        converted = Vector.of(parsed).at(codes)
        if not is_typed:
            lost &= ~text.str.fullmatch(_MISSING).to_numpy()[codes]
    elif kind is Kind.NUMBER:
        converted, conversion = Vector.of(_from_numbers(values.series(), target)), as_sas
    else:
        converted = Vector.repeated(None, target, len(values))
        conversion = f"{_PLURAL[kind]} in {{}} cannot equal {_PLURAL[target]}"
    lost &= converted.missing
    leftovers = values.take(np.where(lost, np.arange(len(lost)), -1)) if lost.any() else None
    return Column(converted, leftovers), conversion


def _from_numbers(numbers: pd.Series, kind: Kind) -> pd.Series:
    if kind is Kind.DATE:
        fits = (numbers % 1 == 0) & (numbers.abs() < _SECONDS_IN_RANGE / 86_400)
    else:
        fits = numbers.abs() < _SECONDS_IN_RANGE
    return pd.Series(from_sas_numbers(numbers.where(fits).to_numpy(), kind))


def _moments(text: pd.Series) -> pd.Series:
    """ISO 8601, or as SAS prints DATE9. and DATETIME20. Whether 01/02 is January is not guessed."""
    iso = text.where(text.str.fullmatch(_ISO))
    moments = pd.to_datetime(iso, format="ISO8601", errors="coerce").astype(MOMENT)
    sas = text.where(text.str.match(r"[0-9]{1,2}[A-Za-z]{3}[0-9]{4}"))
    for layout in _SAS_LAYOUTS if sas.notna().any() else ():
        moments = moments.fillna(pd.to_datetime(sas, format=layout, errors="coerce").astype(MOMENT))
    return moments


def _times(text: pd.Series) -> pd.Series:
    parts = text.str.extract(_CLOCK)
    hours, minutes, seconds = (parse_numbers(parts[at]) for at in (1, 2, 3))
    total = (hours * 3600 + minutes * 60 + seconds.fillna(0)) * np.where(parts[0] == "-", -1, 1)
    return pd.Series(from_sas_numbers(total.to_numpy(), Kind.TIME), text.index, dtype=CLOCK)
