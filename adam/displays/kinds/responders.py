"""Comparing the proportions of subjects who respond."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from adam import stats
from adam.derive.noise import at_most
from adam.displays.arguments import Column, Condition
from adam.displays.block import NOT_ESTIMABLE, SIGNIFICANT, Block, Group
from adam.displays.model import Effect, Heading, Part, Table

_TESTS = {
    "cmh": ("Cochran-Mantel-Haenszel test", stats.cmh),
    "exact cmh": ("exact Cochran-Mantel-Haenszel test", stats.exact_cmh),
}
_YATES = "Wald interval with Yates' correction"
_PLOTTED_LEVEL = 95.0


@dataclass(frozen=True)
class _Outcomes:
    responds: np.ndarray
    known: np.ndarray
    strata: np.ndarray

    def counts(self, group: Group) -> tuple[int, int]:
        return int((group.has & self.responds).sum()), int((group.has & self.known).sum())

    def by_stratum(self, pair: Sequence[Group]) -> np.ndarray:
        """Stratum by group by outcome."""
        outcomes = (self.responds, self.known & ~self.responds)
        size = self.strata.max(initial=0) + 1
        counts = [
            [np.bincount(self.strata[g.has & o], minlength=size) for o in outcomes] for g in pair
        ]
        return np.array(counts).transpose(2, 0, 1)


def responders(
    block: Block,
    response: Condition,
    *,
    compare: Sequence[str],
    name: str = "Response",
    test: Literal["none", "cmh", "exact cmh"] = "none",
    strata: Column | None = None,
    interaction: bool = False,
    in_order: bool = False,
    interval: float | None = None,
    margin: float | None = None,
    layout: Literal["groups", "pairs"] = "groups",
) -> list[Part]:
    """Responders among the subjects whose response is known, and differences between groups.

    Each of `compare` is "A vs B", or "A + B vs C" to pool. `name` is the response's name in the
    headings. The test is two-sided, within `strata`; `interaction` adds the Breslow-Day test. With
    `in_order`, testing stops at the display's first such p of 0.05 or more. `interval` adds Wald
    limits with Yates' correction at that level, and `margin` says whether they lie within that
    many percentage points of 0. `layout` gives a row to each group or to each comparison.

    Example: responders(AVALC == "Y", compare=["Test vs Vehicle"], test="cmh", strata=ADSL.SITEGR1)
    """
    if margin is not None and interval is None:
        raise block.refusal("margin= needs interval=.")
    block.require_one_each(response.known)
    outcomes = _Outcomes(response.holds, response.known, block.strata(strata, response.known))
    stratified = f", stratified by {strata.label}" if strata else ""
    compared = {}
    for comparison in compare:
        here, pair = block.at(group=comparison), block.pair(comparison)
        cells = _difference(here, outcomes, pair, interval, margin)
        if test != "none":
            cells["P-value"] = _p_value(here, outcomes.by_stratum(pair), test, stratified, in_order)
        if interaction:
            work = partial(stats.breslow_day, outcomes.by_stratum(pair))
            cells["Breslow-Day\nP-value"] = here.test("Breslow-Day test" + stratified, work)[0]
        compared[comparison] = cells
    measures = [
        "Number of\nPatients (N)",
        f"Number with\n{name} (n)",
        f"Proportion with\n{name} (%)",
    ]
    arrange = _by_group if layout == "groups" else _by_pair
    return [arrange(block, outcomes, compared, measures)]


def _difference(
    block: Block,
    outcomes: _Outcomes,
    pair: Sequence[Group],
    level: float | None,
    margin: float | None,
) -> dict[str, str]:
    first, second = map(outcomes.counts, pair)
    plotted = level or _PLOTTED_LEVEL
    found = block.estimate(
        "difference",
        _YATES if level else "difference",
        partial(stats.yates_interval, *first, *second, plotted / 100),
    )
    label = ", ".join(filter(None, [block.label, block.group]))
    headings = [
        "Difference (%)",
        *[f"{plotted:g}% CI"] * bool(level),
        *["Equivalent"] * bool(margin),
    ]
    if found is None:
        block.output.effects.append(Effect(label, None, None, None, plotted))
        return dict.fromkeys(headings, NOT_ESTIMABLE)
    estimate, low, high = (100 * value for value in found)
    block.output.effects.append(Effect(label, estimate, low, high, plotted))
    cells = [block.number("difference", estimate, 1, "difference of percentages")]
    if level:
        cells.append(block.limits(low, high, level, 1, _YATES))
    if level and all(count in (0, known) for count, known in map(outcomes.counts, pair)):
        block.footnote(f"{block.group}: no group has both outcomes, so the limits are too narrow.")
    if margin:
        is_within = bool(at_most(np.abs([low, high]), margin).all())
        block.record("equivalent", is_within, f"1 if the limits lie within {margin:g} of 0")
        cells.append("Yes" if is_within else "No")
    return dict(zip(headings, cells, strict=True))


def _p_value(block: Block, strata: np.ndarray, test: str, stratified: str, in_order: bool) -> str:
    method, function = _TESTS[test]
    if in_order and block.output.has_stopped_testing:
        return block.not_tested(method + stratified, "a test before it gave no p < 0.05.")
    printed, p = block.test(method + stratified, partial(function, strata))
    block.output.has_stopped_testing |= in_order and (p is None or p >= SIGNIFICANT)
    return printed


def _proportion(block: Block, outcomes: _Outcomes, group: Group) -> list[str]:
    (count, known), here = outcomes.counts(group), block.at(group=group.name)
    share = 100 * count / known if known else None
    return [
        here.count(known, None, "analysed"),
        here.count(count, None, "responders"),
        here.number("percent", share, 1, "responders as a percentage of those analysed"),
    ]


def _by_group(
    block: Block, outcomes: _Outcomes, compared: dict[str, dict[str, str]], measures: list[str]
) -> Table:
    """Each comparison stands on the row of its first group, below the group it is compared with."""
    pairs = {comparison: block.pair(comparison) for comparison in compared}
    if len({control.name for _, control in pairs.values()}) != 1:
        raise block.refusal('These comparisons have no one control. Use layout="pairs".')
    (_, control), *_ = pairs.values()
    headings = list(next(iter(compared.values())))
    rows = [[control.name, *_proportion(block, outcomes, control), *[""] * len(headings)]]
    for comparison, (group, _) in pairs.items():
        rows.append(
            [group.name, *_proportion(block, outcomes, group), *compared[comparison].values()]
        )
    upper = [Heading("", 1 + len(measures)), Heading(f"Against {control.name}", len(headings))]
    return Table(
        [upper, list(map(Heading, ["Treatment Group", *measures, *headings]))], rows, 1, block.label
    )


def _by_pair(
    block: Block, outcomes: _Outcomes, compared: dict[str, dict[str, str]], measures: list[str]
) -> Table:
    rows: list[list[str]] = []
    for comparison, cells in compared.items():
        here = block.at([comparison])
        sides = [_proportion(here, outcomes, group) for group in block.pair(comparison)]
        interleaved = [cell for both in zip(*sides, strict=True) for cell in both]
        rows.append(["" if rows else block.label, comparison, *interleaved, *cells.values()])
    headings = list(next(iter(compared.values()), {}))
    upper = [Heading("", 2), *(Heading(text, 2) for text in measures), Heading("", len(headings))]
    lower = ["", "Group 1 vs Group 2", *["Group 1", "Group 2"] * len(measures), *headings]
    return Table([upper, list(map(Heading, lower))], rows, 2)
