"""What a finished build hands to the writers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from adam.checks.findings import Finding
from adam.engine.plan import Plan
from adam.errors import Problem
from adam.pieces import Pieces
from adam.submission.lengths import Lengths, shared_lengths
from adam.vectors import expanded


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
    def lengths(self) -> Lengths:
        return shared_lengths(self.frames)
