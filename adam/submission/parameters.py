"""A dataset's parameters: those of the Parameters sheet, or else those found in its records."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from adam.columns import shown
from adam.spec.model import Dataset
from adam.submission.profile import Profile


@dataclass(frozen=True)
class Parameters:
    """`rows` are like the Parameters sheet's."""

    rows: list[Mapping[str, object]]

    def names(self, variable: str = "PARAMCD") -> dict[str, str]:
        """Each value of the variable, with the PARAM of every parameter that has it."""
        found: dict[str, dict[str, None]] = {}
        for row in self.rows:
            if value := shown(row.get(variable)):
                found.setdefault(value, {})[shown(row.get("PARAM"))] = None
        return {value: "; ".join(filter(None, names)) for value, names in found.items()}


def parameters_of(dataset: Dataset, profile: Profile | None) -> Parameters:
    if dataset.parameters or profile is None or "PARAMCD" not in profile.columns:
        return Parameters([parameter.values for parameter in dataset.parameters.values()])
    rows: list[Mapping[str, object]] = [naming.values for naming in profile.namings]
    rows.sort(key=lambda row: (missing_last(row.get("PARAMN")), missing_last(row["PARAMCD"])))
    return Parameters(rows)


def missing_last(value: object) -> tuple[bool, Any]:
    return value is None, value
