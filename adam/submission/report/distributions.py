"""Each variable's values in brief: counts of categories, or a histogram with median and range."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from adam.columns import Kind, shown
from adam.errors import counted
from adam.spec.model import Dataset, Variable
from adam.submission.parameters import missing_last
from adam.submission.profile import Column, Profile
from adam.submission.roles import is_identifier
from adam.submission.tally import Tally

_BINS = 20
_CATEGORIES_SHOWN = 8
_FEW_NUMBERS = 5
_DIGITS = 6


class Distribution(NamedTuple):
    """Of one parameter's records, or of all. `bins` are of equal width, from `low` to `high`."""

    present: int
    missing: int
    categories: tuple[tuple[str, int], ...] = ()
    bins: tuple[int, ...] = ()
    median: str = ""
    low: str = ""
    high: str = ""
    note: str = ""
    parameter: str = ""
    label: str = ""

    @property
    def outline(self) -> str:
        """The histogram as an SVG path in a box of 100 by 30. No bar is too low to see."""
        step, tallest = 100 / len(self.bins), max(self.bins)
        return "".join(
            f"M{at * step:.4g} 30v-{max(30 * count / tallest, 1):.3g}h{step - 0.6:.3g}V30z"
            for at, count in enumerate(self.bins)
            if count
        )


def distributions(
    profile: Profile, dataset: Dataset, subject_level: Collection[str]
) -> dict[str, list[Distribution]]:
    """One for each variable, but one for each parameter where pooling would mix units."""
    labels = _labels(profile)
    found = {}
    for variable in dataset.written:
        column = profile.columns[variable.name]
        if None in column.tallies or variable.name in subject_level:
            found[variable.name] = [_distribution(variable, column, column.pooled)]
            continue
        found[variable.name] = [
            _distribution(variable, column, column.tallies[code])._replace(
                parameter=code or "No parameter", label=label
            )
            for code, label in labels.items()
        ]
    return found


def _labels(profile: Profile) -> dict[str, str]:
    """The parameters in order, each with the label of its first record."""
    labels: dict[str, str] = {}
    for naming in sorted(profile.namings, key=lambda naming: missing_last(naming.parameter)):
        label = naming.values.get("PARAM", naming.parameter)
        labels.setdefault(shown(naming.parameter), shown(label))
    return labels


def _distribution(variable: Variable, column: Column, tally: Tally) -> Distribution:
    sizes = Distribution(tally.present, tally.missing)
    if not sizes.present:
        return sizes
    is_iso_date = tally.is_text and variable.name.endswith("DTC")
    if is_identifier(variable) or (not is_iso_date and _is_one_subjects_each(column)):
        return sizes._replace(note=f"{counted(tally.distinct, 'distinct value')}, not listed")
    if is_iso_date:
        ends = pc.min_max(tally.values).as_py()
        return sizes._replace(low=ends["min"], high=ends["max"])
    return _of_text(sizes, tally) if tally.is_text else _of_numbers(sizes, tally, variable)


def _is_one_subjects_each(column: Column) -> bool:
    """Many values, none shared by two subjects: an identifier, whatever its name."""
    return (column.owners or 0) > 1 and column.pooled.distinct > _CATEGORIES_SHOWN


def _of_text(sizes: Distribution, tally: Tally) -> Distribution:
    top = tuple(tally.commonest(_CATEGORIES_SHOWN))
    if not (rest := tally.distinct - len(top)):
        return sizes._replace(categories=top)
    records = sizes.present - sum(count for _, count in top)
    note = f"{counted(rest, 'other value')} on {counted(records, 'record')}"
    return sizes._replace(categories=top, note=note)


def _of_numbers(sizes: Distribution, tally: Tally, variable: Variable) -> Distribution:
    """Dates are taken as days, and datetimes and times as microseconds."""
    kind, unit = variable.kind, tally.values.dtype
    if unit.kind in "Mm":
        unit = np.dtype("datetime64[D]") if kind is Kind.DATE else unit
        tally = tally.rounded(tally.values.astype(unit).view(np.int64).astype(float))

    def text(number: float) -> str:
        if kind is Kind.NUMBER:
            is_large = abs(number) >= 10 ** (_DIGITS - 1)
            return shown(round(float(number), 1) if is_large else float(f"{number:.{_DIGITS}g}"))
        tick = np.int64(math.floor(number)).astype(unit)
        return shown(pd.Timedelta(tick) if kind is Kind.TIME else pd.Timestamp(tick))

    low, median, high = map(text, (tally.values[0], _median(tally), tally.values[-1]))
    sizes = sizes._replace(low=low, median=median, high=high)
    if tally.distinct <= (_CATEGORIES_SHOWN if variable.codelist else _FEW_NUMBERS):
        pairs = zip(map(text, tally.values), tally.counts.tolist(), strict=True)
        return sizes._replace(categories=tuple(pairs))
    return sizes._replace(bins=_bins(tally))


def _median(tally: Tally) -> float:
    ends = tally.counts.cumsum(dtype=np.int64)
    size = int(ends[-1])
    lower, upper = tally.values[ends.searchsorted([(size - 1) // 2, size // 2], "right")].tolist()
    return lower if size % 2 else (lower + upper) / 2


def _bins(tally: Tally) -> tuple[int, ...]:
    # Halved, so that the span of two vast numbers cannot overflow.
    start = tally.values[0] / 2
    span = tally.values[-1] / 2 - start
    is_whole = all((numbers == numbers.round()).all() for numbers, _ in tally.blocks())
    bins = np.zeros(_BINS)
    for numbers, counts in tally.blocks():
        offsets = numbers / 2 - start
        if is_whole:
            # Each bin takes as many whole numbers as the next, or the bars would show false peaks.
            places = offsets // (math.ceil((span + 0.5) / (_BINS / 2)) / 2)
        else:
            places = offsets / span * _BINS
        at = np.minimum(places, _BINS - 1).astype(int)
        bins += np.bincount(at, counts, _BINS)
    return tuple(bins[: at[-1] + 1].astype(int).tolist())
