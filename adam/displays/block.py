"""One analysis under way. Every number is printed through here, so each is also a result."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from adam import stats
from adam.derive.strings import with_decimals
from adam.displays.arguments import Column
from adam.displays.model import Heading, Output, Result
from adam.engine.scope import Scope
from adam.errors import DataError, SpecError, listed, suggest
from adam.spec.model import Analysis

T = TypeVar("T")
NOT_ESTIMABLE = "NE"
SIGNIFICANT = 0.05
_P_DECIMALS = 4


class Group(NamedTuple):
    """`size` is its subjects in the population, and `has` marks its records."""

    name: str
    size: int
    has: np.ndarray
    is_total: bool = False

    @property
    def heading(self) -> str:
        return f"{self.name}\n(N = {self.size})"


@dataclass(frozen=True)
class Block:
    """`by`, `row` and `group` say where in the table the next numbers stand."""

    analysis: Analysis
    scope: Scope
    columns: list[Group]
    percent_sign: bool
    output: Output
    earlier: Mapping[str, Output]
    by: str = ""
    row: str = ""
    group: str = ""

    @property
    def label(self) -> str:
        return self.analysis.label

    @property
    def groups(self) -> list[Group]:
        """Those that tests compare, which leaves out the total."""
        return [group for group in self.columns if not group.is_total]

    @property
    def headings(self) -> list[Heading]:
        return [Heading(group.heading) for group in self.columns]

    @property
    def group_numbers(self) -> np.ndarray:
        """Each record's place in `groups`, or -1."""
        return self.numbered(self.groups)

    def numbered(self, groups: Sequence[Group]) -> np.ndarray:
        numbers = np.full(len(self.scope), -1)
        for number, group in enumerate(groups):
            numbers[group.has] = number
        return numbers

    def strata(self, column: Column | None, analysed: np.ndarray) -> np.ndarray:
        """A number for each record's stratum. One that is analysed must have a stratum."""
        if column is None:
            return np.zeros(len(self.scope), dtype=int)
        self._refuse(
            np.flatnonzero(analysed & ~column.known), "no-stratum", "These have no stratum."
        )
        return column.places

    def _refuse(self, rows: np.ndarray, code: str, message: str) -> None:
        if len(rows):
            problem = self.analysis.formula.problem(code, message)
            raise DataError(replace(problem, examples=tuple(self.scope.names(rows))))

    def at(self, by: Sequence[str] = (), row: str = "", group: str = "") -> Block:
        return replace(
            self, by=", ".join(by) or self.by, row=row or self.row, group=group or self.group
        )

    def records_among(self, records: np.ndarray) -> int:
        return int(records.sum())

    def subjects_among(self, records: np.ndarray) -> int:
        return len(pd.unique(self.scope.subjects[records]))

    def each(self, by: Sequence[Column]) -> Iterator[tuple[list[str], np.ndarray]]:
        """Each combination that occurs, in order, with its records. Without `by`, all records."""
        if not by:
            yield [], np.ones(len(self.scope), dtype=bool)
            return
        places, texts = np.column_stack([c.places for c in by]), [c.text for c in by]
        _, firsts, codes = np.unique(places, axis=0, return_index=True, return_inverse=True)
        for code, first in enumerate(firsts):
            yield [printed[first] for printed in texts], codes.ravel() == code

    def require_one_each(self, records: np.ndarray) -> None:
        rows = np.flatnonzero(records)
        message = "This needs one record for each subject, but these are extra. Narrow where=."
        self._refuse(
            rows[pd.Series(self.scope.subjects[rows]).duplicated()], "several-records", message
        )

    def refusal(self, message: str) -> SpecError:
        problem = self.analysis.formula.problem("arguments", message)
        return SpecError(replace(problem, formula=self.analysis.formula.text))

    def pair(self, comparison: str) -> tuple[Group, Group]:
        """The sides of "A vs B". "A + B vs C" pools A and B."""
        sides = comparison.split(" vs ")
        if len(sides) != 2:
            raise self.refusal(
                f'Write a comparison as "A vs B" or "A + B vs C", not "{comparison}".'
            )
        known = {group.name for group in self.groups}
        names = [n for side in sides for n in ([side] if side in known else side.split(" + "))]
        if len(set(names)) < len(names):
            raise self.refusal(f'"{comparison}" names a group twice, so would count it twice.')
        return self._side(sides[0]), self._side(sides[1])

    def _side(self, side: str) -> Group:
        known = {group.name: group for group in self.groups}
        names = [side] if side in known else side.split(" + ")
        for name in (name for name in names if name not in known):
            there = f" The groups are {listed(list(known))}." if known else ""
            raise self.refusal(f"There is no group {name}.{suggest(name, known) or there}")
        has = np.any([known[name].has for name in names], axis=0)
        return Group(side, sum(known[name].size for name in names), has)

    def record(self, statistic: str, value: float | None, method: str = "", note: str = "") -> None:
        analysis, number = self.analysis, None if value is None else float(value)
        place = (analysis.id, analysis.population, self.by, self.row or self.label, self.group)
        self.output.results.append(
            Result(self.output.number, *place, statistic, number, method, note)
        )

    def number(
        self, statistic: str, value: float | None, decimals: int = 0, method: str = ""
    ) -> str:
        """A value that does not exist, such as the mean of nothing, prints as a dash."""
        self.record(statistic, value, method, "Too few values." if value is None else "")
        return "-" if value is None else with_decimals(np.array([value], dtype=float), decimals)[0]

    def count(self, count: int, out_of: int | None, statistic: str = "n") -> str:
        printed = self.number(statistic, count, method="count")
        if out_of is None:
            return printed
        share = 100 * count / out_of if out_of else None
        percent = self.number("percent", share, 1, f"{statistic} as a percentage of {out_of}")
        return f"{printed} ({percent}{'%' * self.percent_sign})" if out_of else printed

    def limits(self, low: float, high: float, level: float, decimals: int, method: str) -> str:
        lower = self.number(f"lower {level:g}% limit", low, decimals, method)
        return f"{lower}, {self.number(f'upper {level:g}% limit', high, decimals, method)}"

    def estimate(self, statistic: str, method: str, work: Callable[[], T]) -> T | None:
        """None, with the reason in the results and a footnote, if the data cannot give it."""
        try:
            return work()
        except stats.NotEstimable as reason:
            self.record(statistic, None, method, f"Not estimable: {reason}")
            self.footnote(f"{NOT_ESTIMABLE} = not estimable ({method}): {reason}")
            return None

    def test(self, method: str, work: Callable[[], stats.Test]) -> tuple[str, float | None]:
        """The p-value as printed, and unrounded."""
        test = self.estimate("p-value", method, work)
        if test is None:
            return NOT_ESTIMABLE, None
        for statistic, value in {"test statistic": test.statistic, "df": test.df}.items():
            if value is not None:
                self.record(statistic, value, method)
        return self.p_value(test.p, method), test.p

    def tests(
        self, method: str, work: Callable[[Sequence[Group]], stats.Test], pairwise: Sequence[str]
    ) -> list[str]:
        """The test across all groups and then, only if that is significant, of each pair."""
        printed, overall = self.test(method, partial(work, self.groups))
        cells = [printed]
        for comparison in pairwise:
            here, pair = self.at(group=comparison), self.pair(comparison)
            if overall is not None and overall < SIGNIFICANT:
                cells.append(here.test(method, partial(work, pair))[0])
            else:
                cells.append(
                    here.not_tested(method, "the test across all groups gave no p < 0.05.")
                )
        return cells

    def p_value(self, p: float, method: str) -> str:
        printed = self.number("p-value", p, _P_DECIMALS, method)
        return "<0.0001" if p < 10**-_P_DECIMALS else printed

    def not_tested(self, method: str, why: str) -> str:
        self.record("p-value", None, method, f"Not tested: {why}")
        self.footnote(f"NA = not tested: {why}")
        return "NA"

    def footnote(self, note: str) -> None:
        if note not in self.output.footnotes:
            self.output.footnotes.append(note)


def without_repeats(rows: list[list[str]], stubs: int) -> list[list[str]]:
    """Labels that the row above already has are left blank."""
    printed = rows[:1]
    for above, row in itertools.pairwise(rows):
        same = next((at for at in range(stubs) if row[at] != above[at]), stubs)
        printed.append([""] * same + row[same:])
    return printed
