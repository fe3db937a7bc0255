"""A dataset under construction: its records so far, with each variable derived on demand."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from adam.columns import Kind, record_names, take, tidy_text
from adam.combining import concatenated, scattered
from adam.derive.grouping import Groups
from adam.engine.evaluator import Evaluator
from adam.engine.expressions import Rule
from adam.engine.plan import DatasetPlan
from adam.engine.scope import Scope
from adam.engine.tables import Records, Table, joined
from adam.vectors import Vector

if TYPE_CHECKING:
    from adam.engine.run import Run

TELLING: tuple[str, ...] = ("PARAMCD", "AVISITN")


class Stage(Table):
    """Either a dataset as it stands, or the new records of one step.

    A step's records have `assignments`, the dataset as it stood `earlier`, and `links` to their
    rows there: by parameter code for derived(), and under a blank name for a copy's original.
    `unmade` has the parameters whose records a dataset still lacks.
    """

    def __init__(
        self,
        run: Run,
        plan: DatasetPlan,
        records: Records,
        earlier: Stage | None = None,
        links: Mapping[str, np.ndarray] | None = None,
        assignments: Mapping[str, Rule] | None = None,
    ) -> None:
        super().__init__(plan.dataset.name, len(records))
        self.run, self.plan, self.records = run, plan, records
        self._earlier = earlier
        self.links, self.assignments = links or {}, assignments or {}
        self.unmade: set[str] = set()
        self.derived: dict[str, Vector] = {}
        self._groups: dict[tuple[Vector, ...], Groups] = {}

    @property
    def subjects(self) -> np.ndarray:
        return self.records.subjects

    @property
    def earlier(self) -> Stage:
        return self._earlier or self

    def at(self, rows: np.ndarray) -> Stage:
        links = {name: linked[rows] for name, linked in self.links.items()}
        return Stage(
            self.run, self.plan, self.records.at(rows), self._earlier, links, self.assignments
        )

    def table(self, name: str) -> Table:
        return self.earlier if name == self.name else self.run.table(name)

    def rows_of_parameter(self, code: str) -> np.ndarray:
        return np.flatnonzero(self.vector("PARAMCD").among([code]))

    def vector(self, name: str) -> Vector:
        if name not in self.derived:
            self.derived[name] = self._derive(name)
        return self.derived[name]

    def groups(self, keys: Sequence[Vector]) -> Groups:
        """Formulas that group by the same variables share the work."""
        if (groups := self._groups.get(tuple(keys))) is None:
            groups = Groups.by(keys)
            if all(key in self.derived.values() for key in keys):
                self._groups[tuple(keys)] = groups
        return groups

    def forget(self) -> None:
        self.derived.clear()
        self._groups.clear()
        vars(self).pop("_combined", None)

    def home(self, name: str, row: int) -> tuple[Stage, int]:
        """The stage that works out this value, and the record's row there."""
        if self._needs_earlier_records(name) and not self.is_pinned(name, row):
            return self._combined, self.earlier.size + row
        return self, row

    def is_pinned(self, name: str, row: int) -> bool:
        return name in self.records.pins and self.records.pins[name].applies[row]

    def is_given(self, name: str) -> bool:
        """Whether no record here follows the variable's own formula."""
        pin = self.records.pins.get(name)
        return name in self.assignments or (pin is not None and bool(pin.applies.all()))

    def _needs_earlier_records(self, name: str) -> bool:
        """A new record's BASE, say, is on a record that was made before it."""
        rule = self.plan.rules.get(name)
        is_step = self._earlier is not None and not self.is_given(name)
        return is_step and rule is not None and rule.looks_across_records

    @cached_property
    def _combined(self) -> Stage:
        return _Combined(self)

    def _derive(self, name: str) -> Vector:
        rows = self.all_rows
        if name in self.assignments:
            return self._worked_out(self.assignments[name], rows)
        if self._needs_earlier_records(name):
            return self._combined.vector(name).at(self.earlier.size + rows)
        pin, rule = self.records.pins.get(name), self.plan.rules.get(name)
        kind = self.plan.kind(name)
        if pin is None:
            return self._worked_out(rule, rows) if rule else Vector.repeated(None, kind, self.size)
        free, pinned = rows[~pin.applies], rows[pin.applies]
        if rule is None or len(free) == 0:
            return pin.values
        parts = [(pinned, pin.values.at(pinned)), (free, self._worked_out(rule, free))]
        return scattered(parts, kind, self.size)

    def _worked_out(self, rule: Rule, rows: np.ndarray) -> Vector:
        values = Evaluator(rule)(Scope.over(self, rows))
        if rule.expression.kind is Kind.TEXT and rule.has_padding:
            codes, distinct = values.coded
            return Vector.of(tidy_text(distinct.series())).take(codes)
        return values

    def names(self, rows: np.ndarray) -> list[str]:
        """By source record where there is one, since that is what a programmer can look up."""
        known = {name: pin.values for name, pin in self.records.pins.items()} | self.derived
        keys = {name: known[name].at(rows).series() for name in TELLING if name in known}
        frame = pd.DataFrame(
            {"USUBJID": take(self.run.sdtm.subject_ids, self.subjects[rows]), **keys}
        )
        names = np.array(record_names(frame, np.arange(len(rows))), dtype=object)
        for source, links in self.records.sources.items():
            places = np.flatnonzero(links[rows] >= 0)
            if source.keys is None and source.table.name not in self.run.plan.datasets:
                names[places] = source.table.names(links[rows[places]])
        return list(names)


class _Combined(Stage):
    """The records made before a step, followed by the step's own."""

    def __init__(self, new: Stage) -> None:
        records = joined([new.earlier.records, new.records])
        super().__init__(new.run, new.plan, records, new.earlier)
        self._new = new

    def home(self, name: str, row: int) -> tuple[Stage, int]:
        if not self._new.is_given(name) and not self.is_pinned(name, row):
            return self, row
        before = self.earlier.size
        return (self.earlier, row) if row < before else (self._new, row - before)

    def _needs_earlier_records(self, name: str) -> bool:
        return False

    def _derive(self, name: str) -> Vector:
        if self._new.is_given(name):
            return concatenated([self.earlier.vector(name), self._new.vector(name)])
        return super()._derive(name)
