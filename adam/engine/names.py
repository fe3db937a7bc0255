"""What the names in a formula stand for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from adam.columns import DTYPES, TEXT, Kind
from adam.derive.registry import Builder
from adam.engine.expressions import TableName
from adam.engine.inputs import Absent, Sdtm
from adam.errors import suggest
from adam.spec.model import SUBJECT_LEVEL, Codelist, Dataset, Spec

IDENTIFIERS = ("STUDYID", "USUBJID")
_NUMBER = DTYPES[Kind.NUMBER]
_PARAMETER_COLUMNS = dict.fromkeys(("PARAMCD", "PARAM", "PARCAT1", "PARCAT2"), TEXT)
_PARAMETER_COLUMNS |= {"PARAMN": _NUMBER}
_WINDOW_COLUMNS = dict.fromkeys(("AVISITN", "AWTARGET", "AWLO", "AWHI"), _NUMBER) | {"AVISIT": TEXT}


@dataclass(frozen=True)
class Setting:
    """What a formula can see from where it stands.

    `sources` has the tables that the records come from, each with the only variables that can be
    read if the records stand for groups. `ranged` has the tables of the enclosing summaries.
    """

    dataset: Dataset
    sources: Mapping[str, frozenset[str] | None] = field(default_factory=dict)
    ranged: tuple[TableName, ...] = ()
    has_variables: bool = True
    sees_own_dataset: bool = True
    has_inputs: bool = False
    has_original: bool = False
    spans_subjects: bool = False


@dataclass(frozen=True)
class Names:
    """`variable_kind` is a function because a work variable's kind is that of its formula."""

    spec: Spec
    sdtm: Sdtm
    builders: Mapping[str, Builder]
    variable_kind: Callable[[Dataset, str], Kind]

    def table(self, name: str, variable: str, dataset: Dataset) -> TableName | None:
        """A dataset first, then a parameter, then a domain: PR may be an interval or procedures."""
        if name == "THIS" or name in self.spec.datasets:
            return TableName(dataset.name if name == "THIS" else name)
        if name in dataset.parameters and (variable in dataset.variables or len(name) != 2):
            return TableName(dataset.name, name)
        return TableName(name) if self.sdtm.is_domain(name) else None

    def is_subject_level(self, table: TableName) -> bool:
        dataset = self.spec.datasets.get(table.name)
        return table.name == "DM" or (dataset is not None and dataset.class_name == SUBJECT_LEVEL)

    def kind(self, table: str, variable: str) -> Kind:
        dataset = self.spec.datasets.get(table)
        if dataset is None:
            return self.sdtm.kind(table, variable)
        if variable not in dataset.variables:
            raise Absent(
                f"{table} has no variable {variable}.{suggest(variable, dataset.variables)}"
            )
        return self.variable_kind(dataset, variable)

    def terms(self, table: str, variable: str) -> tuple[str, list[str | float]] | None:
        """The list that a variable's values must be in, with the list's name."""
        dataset = self.spec.datasets.get(table)
        if dataset is None or variable not in dataset.variables:
            return None
        if variable == "PARAMCD" and dataset.parameters:
            return f"the parameters of {table}", list(dataset.parameters)
        codelist = self.spec.codelists.get(dataset.variables[variable].codelist)
        if codelist is None or not codelist.terms:
            return None
        return f"codelist {codelist.id}", [term.term for term in codelist.terms]

    def sheet(self, name: str, dataset: Dataset) -> pd.DataFrame | None:
        """The dataset's parameters or a window table, with its key as the first column."""
        if name == "PARAMETERS":
            return _frame([p.values for p in dataset.parameters.values()], _PARAMETER_COLUMNS)
        if name in self.spec.windows:
            return _frame(self.spec.windows[name], _WINDOW_COLUMNS)
        return None


def codelist_frame(codelist: Codelist) -> pd.DataFrame:
    kinds = {"term": codelist.kind, "decode": Kind.TEXT, "nci_code": Kind.TEXT}
    kinds |= {"low": Kind.NUMBER, "high": Kind.NUMBER}
    dtypes = {name: DTYPES[kind] for name, kind in kinds.items()}
    dtypes |= dict.fromkeys(("low_included", "high_included"), np.dtype(bool))
    return _frame(list(map(vars, codelist.terms)), dtypes)


def _frame(rows: Sequence[Mapping[str, Any]], dtypes: Mapping[str, Any]) -> pd.DataFrame:
    columns = {}
    for name, dtype in dtypes.items():
        array = np.array if isinstance(dtype, np.dtype) else pd.array
        columns[name] = array([row[name] for row in rows], dtype=dtype)
    return pd.DataFrame(columns, copy=False)
