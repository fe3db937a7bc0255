"""Descriptive statistics."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from adam import stats
from adam.displays.arguments import Column, Numbers
from adam.displays.block import Block, Group
from adam.displays.kinds.layout import by_group, p_headings
from adam.displays.model import Part

_STATISTICS = ("n", "Mean \u00b1 SD", "Median", "Range")


def describe(
    block: Block,
    value: Numbers,
    *,
    by: Sequence[Column] = (),
    decimals: int = 1,
    range_decimals: int | None = None,
    test: Literal["none", "anova"] = "none",
    strata: Column | None = None,
    pairwise: Sequence[str] = (),
) -> list[Part]:
    """n, mean and SD, median and range, within each combination of `by`. A subject has one record.

    The test is a one-way analysis of variance, or with `strata` a two-way one without
    interaction, in which it is the group's effect that is tested. `pairwise` is as in `events`,
    and uses the two groups' data alone.

    Example: describe(AGE, range_decimals=0, test="anova", strata=SITEGR1)
    """
    numbers, rows = value.values.to_numpy(), []
    places = decimals, decimals if range_decimals is None else range_decimals
    for keys, within in block.each(by):
        counted = within & value.known
        block.require_one_each(counted)
        columns = [
            _summary(block.at(keys, group=group.name), numbers[counted & group.has], *places)
            for group in block.columns
        ]
        if test != "none":
            p_values = _anova(block.at(keys), numbers, counted, strata, pairwise)
            columns += [[printed, "", "", ""] for printed in p_values]
        stubs = keys or [block.label]
        rows += [[*stubs, *cells] for cells in zip(_STATISTICS, *columns, strict=True)]
    return [by_group(block, by, rows, p_headings(test, pairwise), "Statistic")]


def _summary(block: Block, numbers: np.ndarray, decimals: int, range_decimals: int) -> list[str]:
    found = stats.describe(numbers)
    number = partial(block.number, decimals=decimals, method="descriptive")
    extreme = partial(number, decimals=range_decimals)
    cells = [
        block.count(found.n, None),
        f"{number('mean', found.mean)} \u00b1 {number('SD', found.sd)}",
        number("median", found.median),
        f"{extreme('minimum', found.minimum)} \u2013 {extreme('maximum', found.maximum)}",
    ]
    return cells if found.n else [cells[0], "-", "-", "-"]


def _anova(
    block: Block,
    numbers: np.ndarray,
    counted: np.ndarray,
    strata: Column | None,
    pairwise: Sequence[str],
) -> list[str]:
    stratum = block.strata(strata, counted)

    def work(groups: Sequence[Group]) -> stats.Test:
        arms = block.numbered(groups)
        used = counted & (arms >= 0)
        if strata is None:
            return stats.one_way_anova(numbers[used], arms[used])
        return stats.two_way_anova(numbers[used], arms[used], stratum[used])

    method = f"two-way ANOVA with {strata.label}, type III" if strata else "one-way ANOVA"
    return block.tests(method, work, pairwise)
