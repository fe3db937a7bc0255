"""The tree of one value: its formula and what went in, down to SDTM records."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from adam.engine.evidence import Datum, Evidence, Search
from adam.engine.expressions import GroupFunction, Read, Summary
from adam.engine.lineage import Origin, final_row, making, origin
from adam.engine.stages import Stage
from adam.engine.tables import Table
from adam.errors import counted
from adam.explain import wording
from adam.explain.tree import Node
from adam.explain.wording import ABOVE, MORE, one_line, said

RECORDS_LISTED, RECORDS_OPENED = 5, 2


class _Record(NamedTuple):
    """The same at every stage of a dataset's making."""

    table: str
    row: int


def _record(table: Table, row: int) -> _Record:
    return _Record(table.name, final_row(table, row) if isinstance(table, Stage) else row)


class ValueTrees:
    """For one subject. A branch is opened once, however many of the trees reach it."""

    def __init__(self, subject: int, depth: int | None, is_full: bool) -> None:
        self._subject, self._levels, self._is_full = subject, wording.levels_shown(depth), is_full
        self._opened: set[tuple[_Record, str, str]] = set()
        self._made: set[_Record] = set()
        self._described: set[str] = set()
        self.has_closed_branches = False

    def tree(self, stage: Stage, variable: str, row: int) -> Node:
        node = self._value(Datum(stage, variable, row), None, 0)
        node.children += self._making(stage, row, 1)
        return node

    def _name(self, table: Table, row: int) -> str:
        return wording.record_name(table, row, self._subject)

    def _stated(self, datum: Datum) -> str:
        text = f"{datum.variable} = {said(datum.value)}"
        if isinstance(stage := datum.table, Stage):
            whole = stage.run.datasets[stage.name]
            final = Datum(whole, datum.variable, final_row(stage, datum.row)).value
            if said(final) != said(datum.value):
                text += f" (at that step; {said(final)} once all records are made)"
        return text

    def _key(self, datum: Datum) -> tuple[_Record, str, str]:
        return _record(datum.table, datum.row), datum.variable, said(datum.value)

    def _once(self, description: str) -> list[str]:
        is_new = description.strip() and description not in self._described
        self._described.add(description)
        return [description] if is_new else []

    def _value(self, datum: Datum, parent: _Record | None, level: int) -> Node:
        stage, here = datum.table, _record(datum.table, datum.row)
        assert isinstance(stage, Stage)
        self._opened.add(self._key(datum))
        found, variable = origin(datum), stage.plan.dataset.variables[datum.variable]
        node = Node(f"{self._placed(datum, here, parent)}  <-  {_formula(found, datum.variable)}")
        is_plain_copy = found.rule is not None and isinstance(found.rule.expression, Read)
        if found.step is None and (level == 0 or not is_plain_copy):
            node.notes += self._once(variable.description)
        node.notes += wording.constants(stage.run.plan.spec, [found.rule])
        searches, inputs = found.evidence.searches, found.inputs
        if is_plain_copy and not inputs:
            node.notes.append("no record found to read this from")
        elif is_plain_copy and not isinstance(inputs[0].table, Stage):
            node.text += f" in {self._name(inputs[0].table, inputs[0].row)}"
        elif found.rule and isinstance(found.rule.expression, Summary | GroupFunction) and searches:
            node.notes.append(_found(searches[0]))
            node.children = self._searched(searches[0], here, level + 1)
        else:
            node.children = list(self._evidence(found.evidence, here, level + 1))
        if found.step and (found.step in stage.plan.added or found.step.method != "each"):
            # A value that a step simply states is explained by what selected the record.
            is_stated = not found.rule.reads if found.rule else not inputs
            node.children += self._making(stage, datum.row, level + 1, is_stated)
        return node

    def _making(self, stage: Stage, row: int, level: int, is_reason: bool = False) -> list[Node]:
        if (here := _record(stage, row)) in self._made:
            return []
        self._made.add(here)
        made = making(stage, row, is_reason)
        step, is_added = made.step, made.step in stage.plan.added
        parents = ", ".join(self._name(*parent) for parent in made.parents)
        if step.method == "each" and step.by:
            parents = f"the group that includes {parents}"
        if step.method == "each" and not is_added:
            return [] if parents == "DM" else [Node(f"record made from {parents}")]
        name = wording.step_name(step, is_added)
        node = Node(f"record made by {name}  <-  {wording.step_formula(step)}")
        node.notes += self._once(step.step.description)
        node.notes += wording.constants(stage.run.plan.spec, [], step)
        node.notes.append(f"from {parents}")
        node.children = list(self._evidence(made.evidence, here, level))
        return [node]

    def _evidence(
        self, evidence: Evidence, here: _Record, level: int, is_list: bool = False
    ) -> Iterator[Node]:
        records: dict[_Record, list[Datum]] = {}
        for datum in evidence.read:
            records.setdefault(_record(datum.table, datum.row), []).append(datum)
        by_table: dict[str, list[_Record]] = {}
        for record in records:
            by_table.setdefault(record.table, []).append(record)
        for table, found in by_table.items():
            is_cut = is_list and not self._is_full and len(found) > RECORDS_LISTED + 1
            # Records in a list are worked out alike, so the first stands for the rest.
            opened = 1 if is_list and len(found) > RECORDS_OPENED else len(found)
            for at, record in enumerate(found[:RECORDS_LISTED] if is_cut else found):
                data = {d: evidence.read[d] and at < opened for d in records[record]}
                yield from self._read_on(data, record, here, level)
            if is_cut:
                self.has_closed_branches = True
                rest = counted(len(found) - RECORDS_LISTED, f"more {table} record")
                yield Node(f"and {rest} {MORE}")
        searches = {(s.text, said(s.result)): s for s in evidence.searches}
        for search in searches.values():
            text = f"{wording.short_call(search)} = {said(search.result)}, {_found(search)}"
            yield Node(text, children=self._searched(search, here, level))
        for row, cells in evidence.lookups.items():
            values = ", ".join(f"{name} = {said(value)}" for name, value in cells.items())
            yield Node(f"{row}: {values}" if values else row)

    def _read_on(
        self, data: dict[Datum, bool], record: _Record, here: _Record, level: int
    ) -> list[Node]:
        """A node for each value that is opened, after one line for all the others."""
        first, brief, nodes = next(iter(data)), [], []
        for datum, is_decisive in data.items():
            if not isinstance(datum.table, Stage):
                brief.append(self._stated(datum))
            elif self._key(datum) in self._opened:
                nodes.append(Node(self._placed(datum, record, here) + f" {ABOVE}"))
            elif (is_decisive or self._is_full) and level < self._levels:
                nodes.append(self._value(datum, here, level))
            else:
                self.has_closed_branches = True
                brief.append(f"{self._stated(datum)} {MORE}")
        if brief and len(nodes) == 1 and record != here:
            nodes[0].notes.append(f"on that record: {', '.join(brief)}")
            return nodes
        place = "" if record == here else f"{self._name(first.table, first.row)}: "
        return [Node(place + ", ".join(dict.fromkeys(brief))), *nodes] if brief else nodes

    def _placed(self, datum: Datum, record: _Record, here: _Record | None) -> str:
        place = "" if record == here else f"{self._name(datum.table, datum.row)}."
        return place + self._stated(datum)

    def _searched(self, search: Search, here: _Record, level: int) -> list[Node]:
        nodes = list(self._evidence(search.evidence, here, level, is_list=True))
        # Many records that fail the very first test are about something else.
        if search.met or search.candidates <= RECORDS_LISTED + 1 or self._is_full:
            nodes += self._evidence(search.rejected, here, level, is_list=True)
        return nodes


def _found(search: Search) -> str:
    return one_line(wording.finding(search))


def _formula(found: Origin, variable: str) -> str:
    if found.rule:
        return one_line(found.rule.cell.text)
    if (step := found.step) is None:
        return "no formula, and no step gives it a value on this record"
    if variable not in step.set_by_method:
        return "carried forward" if step.method == "locf" else "copied with the record"
    if variable in step.latest:
        return "the latest among the records that this one was derived from"
    if found.inputs:
        return "shared by the records that this one was derived from"
    return "set when the record was made"
