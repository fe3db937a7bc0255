"""What a formula can read from: anything with records, subjects and columns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from adam.columns import Kind
from adam.combining import scattered
from adam.errors import DataError, Problem
from adam.vectors import Vector


class Table(ABC):
    has_subjects = True

    def __init__(self, name: str, size: int) -> None:
        self.name, self.size = name, size
        self._last_asked: tuple[np.ndarray, np.ndarray] | None = None

    @property
    @abstractmethod
    def subjects(self) -> np.ndarray:
        """Each record's subject, as a position in DM; -1 for trial design records."""

    @abstractmethod
    def vector(self, name: str) -> Vector: ...

    def column(self, name: str) -> pd.Series:
        return self.vector(name).series()

    @cached_property
    def all_rows(self) -> np.ndarray:
        """Known by its identity, so that reading a whole variable copies nothing."""
        return np.arange(self.size)

    @abstractmethod
    def names(self, rows: np.ndarray) -> list[str]:
        """These records, as a programmer would look for them."""

    def rows_of(self, subjects: np.ndarray) -> np.ndarray:
        """Each subject's one record, or -1."""
        # A dataset copies one subject-level variable after another, for the same records.
        if self._last_asked is None or self._last_asked[0] is not subjects:
            # The last entry stands for every subject beyond those here.
            self._last_asked = subjects, self._row_by_subject.take(subjects + 1, mode="clip")
        return self._last_asked[1]

    @cached_property
    def _row_by_subject(self) -> np.ndarray:
        known = np.full(self.subjects.max(initial=-1) + 3, -1)
        known[self.subjects + 1] = self.all_rows
        if np.count_nonzero(known >= 0) < self.size:
            examples = tuple(self.names(np.flatnonzero(pd.Index(self.subjects).duplicated())))
            message = "A subject-level dataset has one record for each subject. These are extra."
            raise DataError(Problem("subject-twice", message, self.name, examples=examples))
        return known


@dataclass(frozen=True)
class Source:
    """The table that records were made from. One made from a group can read only its `keys`."""

    table: Table
    keys: frozenset[str] | None = None

    def gives(self, name: str) -> bool:
        return self.keys is None or name in self.keys


@dataclass(frozen=True)
class Pin:
    """Values given to some records when they were made, in place of the variable's formula."""

    kind: Kind
    applies: np.ndarray
    values: Vector


@dataclass(frozen=True)
class Records:
    """Records before their variables are derived.

    `sources` has each record's row in each source, or -1. `step` and `position` say which step
    made the record, and where it stood among that step's records.
    """

    subjects: np.ndarray
    step: np.ndarray
    position: np.ndarray
    sources: dict[Source, np.ndarray] = field(default_factory=dict)
    pins: dict[str, Pin] = field(default_factory=dict)

    @classmethod
    def of(cls, subjects: np.ndarray) -> Records:
        return cls(subjects, np.zeros(len(subjects), dtype=np.int32), np.arange(len(subjects)))

    def __len__(self) -> int:
        return len(self.subjects)

    def at(self, rows: np.ndarray) -> Records:
        return Records(
            self.subjects[rows],
            self.step[rows],
            self.position[rows],
            {source: links[rows] for source, links in self.sources.items()},
            {n: Pin(p.kind, p.applies[rows], p.values.at(rows)) for n, p in self.pins.items()},
        )

    def pinned(self, name: str, kind: Kind, values: Vector) -> Records:
        return replace(self, pins={**self.pins, name: Pin(kind, np.ones(len(self), bool), values)})


def joined(batches: Collection[Records]) -> Records:
    if len(batches) == 1:
        return next(iter(batches))
    batches = [Records.of(np.arange(0)), *batches]
    ends = np.cumsum([len(batch) for batch in batches])
    places = [np.arange(end - len(batch), end) for batch, end in zip(batches, ends, strict=True)]
    sources = {
        source: np.concatenate([b.sources.get(source, np.full(len(b), -1)) for b in batches])
        for source in dict.fromkeys(source for batch in batches for source in batch.sources)
    }
    pins = {}
    for name, kind in {n: pin.kind for batch in batches for n, pin in batch.pins.items()}.items():
        found = [
            (rows, b.pins[name]) for rows, b in zip(places, batches, strict=True) if name in b.pins
        ]
        applies = np.zeros(ends[-1], dtype=bool)
        for rows, pin in found:
            applies[rows] = pin.applies
        values = scattered([(rows, pin.values) for rows, pin in found], kind, ends[-1])
        pins[name] = Pin(kind, applies, values)
    return Records(
        np.concatenate([batch.subjects for batch in batches]),
        np.concatenate([batch.step for batch in batches]),
        np.concatenate([batch.position for batch in batches]),
        sources,
        pins,
    )
