"""What a finished build hands to the writers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from adam.checks.findings import Finding
from adam.engine.plan import Plan
from adam.errors import Problem
from adam.pieces import Pieces
from adam.spec.model import SUBJECT_LEVEL
from adam.submission.lengths import Lengths, shared_lengths
from adam.submission.profile import Profile, profile_of
from adam.vectors import Vector, expanded


@dataclass(frozen=True)
class Built:
    """`datasets` are those to write, checked and in key order."""

    plan: Plan
    datasets: dict[str, Pieces]
    notices: tuple[Problem, ...]
    findings: tuple[Finding, ...] = ()

    @cached_property
    def frames(self) -> dict[str, pd.DataFrame]:
        """The datasets whole and in standard form, for a caller in Python. No writer needs them."""
        return {name: expanded(pieces.whole()) for name, pieces in self.datasets.items()}

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        declared = self.plan.spec.datasets
        return {
            name: profile_of(pieces, declared[name], self.subject_variables)
            for name, pieces in self.datasets.items()
        }

    @cached_property
    def lengths(self) -> Lengths:
        return shared_lengths(self.profiles)

    @property
    def subject_level(self) -> str:
        """The name of the subject-level dataset, or blank if the build has none."""
        names = [n for n in self.datasets if self.plan.spec.datasets[n].class_name == SUBJECT_LEVEL]
        return "ADSL" if "ADSL" in names else next(iter(names), "")

    @cached_property
    def subject_variables(self) -> set[str]:
        name = self.subject_level
        return {v.name for v in self.plan.spec.datasets[name].written} if name else set()

    @cached_property
    def subjects(self) -> dict[str, Vector]:
        """The subject-level dataset, which alone is small enough to take whole."""
        return self.datasets[self.subject_level].as_one().vectors
