"""What a formula met on its way to one value."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from adam.engine.tables import Table


@dataclass(frozen=True)
class Datum:
    """One variable on one record."""

    table: Table
    variable: str
    row: int

    @property
    def value(self) -> object:
        return self.table.vector(self.variable).item(self.row)

    @property
    def record(self) -> str:
        return self.table.names(np.array([self.row]))[0]


@dataclass
class Evidence:
    """`read` says of each value whether it decided the result, or was only tested on the way.

    `lookups` has the cells used of each codelist, window or parameter row, by the row's name.
    """

    read: dict[Datum, bool] = field(default_factory=dict)
    searches: list[Search] = field(default_factory=list)
    lookups: dict[str, dict[str, object]] = field(default_factory=dict)

    def data(self) -> Iterator[Datum]:
        yield from self.read
        for search in self.searches:
            yield from search.evidence.data()


@dataclass
class Search:
    """One summary or group function: `used` of the `matched` records gave its result.

    If none matched, `unmet` is the condition that the last `candidates` records failed, and
    `rejected` is what it read on them.
    """

    text: str
    result: object
    table: str
    is_decisive: bool
    matched: int = 0
    used: int = 0
    candidates: int = 0
    met: tuple[str, ...] = ()
    unmet: str = ""
    evidence: Evidence = field(default_factory=Evidence)
    rejected: Evidence = field(default_factory=Evidence)
