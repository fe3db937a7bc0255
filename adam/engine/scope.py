"""The records on which part of a formula is being worked out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from adam.engine.expressions import CURRENT_RECORD
from adam.engine.tables import Table

if TYPE_CHECKING:
    from adam.engine.stages import Stage


@dataclass(frozen=True)
class Scope:
    """Row by row, the current record and the record of each enclosing summary, innermost last."""

    stage: Stage
    records: dict[str, tuple[Table, np.ndarray]]

    @classmethod
    def over(cls, stage: Stage, rows: np.ndarray | None = None) -> Scope:
        return cls(stage, {CURRENT_RECORD: (stage, stage.all_rows if rows is None else rows)})

    @property
    def innermost(self) -> tuple[Table, np.ndarray]:
        return next(reversed(self.records.values()))

    @property
    def rows(self) -> np.ndarray:
        return self.records[CURRENT_RECORD][1]

    @property
    def subjects(self) -> np.ndarray:
        """Those of the innermost record that has one, which a trial design record does not."""
        table, rows = next(
            found for found in reversed(self.records.values()) if found[0].has_subjects
        )
        return table.subjects if rows is table.all_rows else table.subjects[rows]

    def __len__(self) -> int:
        return len(self.innermost[1])

    def at(self, places: np.ndarray) -> Scope:
        records = {name: (table, rows[places]) for name, (table, rows) in self.records.items()}
        return Scope(self.stage, records)

    def narrowed(self, places: np.ndarray) -> Scope:
        """At places that ascend. If they are all there are, nothing is copied."""
        return self if len(places) == len(self) else self.at(places)

    def of(self, by_record: np.ndarray) -> np.ndarray:
        """The current records' entries in an array over the stage."""
        return by_record if self.rows is self.stage.all_rows else by_record[self.rows]

    def ranging(self, name: str, table: Table, rows: np.ndarray) -> Scope:
        outer = {other: found for other, found in self.records.items() if other != name}
        return Scope(self.stage, {**outer, name: (table, rows)})

    def names(self, places: np.ndarray) -> list[str]:
        table, rows = self.innermost
        return table.names(rows[places])
