"""Figures, their ratios and their targets, as Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import adam
from benchmarks.measure import Job

TOLERANCE = 1e-9


@dataclass
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: list[str] = field(default_factory=list)
    jobs: Iterable[Job] = ()
    wrong: bool = False  # A result was not what it should be, so its time means nothing.

    @property
    def sound(self) -> bool:
        return not self.wrong and not any(job.failure for job in self.jobs)

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        table = "\n".join("| " + " | ".join(line) + " |" for line in lines)
        notes = [
            *self.notes,
            *(f"Not run: {job.name}, as {job.absent}." for job in self.jobs if job.absent),
            *(f"**Failed:** {job.name}, with {job.failure}." for job in self.jobs if job.failure),
        ]
        parts = [f"## {self.title}", table, "\n".join(f"- {note}" for note in notes)]
        return "\n\n".join(filter(None, parts)) + "\n"

    def check_values(self, name: str, ours: pd.DataFrame, theirs: Path) -> None:
        if differing := differences(ours, adam.read_xpt(theirs)):
            self.wrong = True
            self.notes.append(f"**Different values** from {name}: {', '.join(differing)}.")
        else:
            self.notes.append(
                f"Same values from {name}: all {len(ours):,} records and {ours.shape[1]} "
                f"variables, in order, with numbers to within {TOLERANCE:g}."
            )


def differences(ours: pd.DataFrame, theirs: pd.DataFrame) -> list[str]:
    """Our variables that they lack or that differ, record by record."""
    if len(ours) != len(theirs):
        return [f"{len(theirs):,} records against {len(ours):,}"]

    def same(a: pd.Series, b: pd.Series) -> bool:
        if a.dtype == b.dtype == float:
            return np.allclose(a, b, rtol=0, atol=TOLERANCE, equal_nan=True)
        return a.equals(b)

    return [name for name in ours if name not in theirs or not same(ours[name], theirs[name])]


def ratio(top: float | None, bottom: float | None) -> float | None:
    return None if top is None or bottom is None or bottom <= 0 else top / bottom


def times(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}x"


def at_least(value: float | None, target: float | None) -> list[str]:
    """The cells for a ratio, its target and the verdict."""
    if target is None:
        return [times(value), "none", ""]
    met = None if value is None else value >= target
    return [times(value), f"at least {target:g}x", verdict(met)]


def at_most(value: float | None, target: float) -> list[str]:
    met = None if value is None else value <= target
    return [times(value), f"at most {target:g}x", verdict(met)]


def verdict(met: bool | None) -> str:
    return {True: "met", False: "**missed**", None: "not measured"}[met]


def seconds(job: Job) -> str:
    digits = 3 if min(job.seconds, default=1) < 1 else 2
    return _spread(job, job.seconds, f",.{digits}f", "s")


def memory(job: Job) -> str:
    return _spread(job, [peak / 1e6 for peak in job.peaks], ",.0f", "MB")


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


def _spread(job: Job, values: list[float], form: str, unit: str) -> str:
    if not job.ran:
        return "failed" if job.failure else "not run"
    extent = f"{min(values):{form}} to {max(values):{form}}" if len(values) > 1 else "one run"
    return f"{median(values):{form}} {unit} ({extent})"
