"""Where each subject's records lie in a stored dataset, so that a piece reads only its own.

Subjects go by rank: their place in DM sorted by STUDYID and USUBJID, or -1 for anyone else.
A stretch of a file that is in rank order is read where it lies. Any other is copied, in that order.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adam.formats import scratch
from adam.formats.files import file_errors
from adam.formats.rows import InFile, Rows, Span
from adam.lazy import Lazy


class Stretch(NamedTuple):
    """`rows` are in rank order. `listing` has each one's rank, and its row from `first`."""

    rows: Rows
    first: int
    ranks: range
    listing: Path

    def indexed(self) -> np.ndarray:
        with file_errors(self.listing, "read"):
            return np.load(self.listing, mmap_mode="r")


Index = Mapping[Rows, Sequence[Stretch]]


class Indexing(NamedTuple):
    """A task. `dataset` has only the records in `rows`, and `subjects` is the file of USUBJIDs."""

    dataset: Lazy
    rows: Rows
    first: int
    subjects: Path
    path: Path

    def run(self) -> Stretch:
        rows, ranks = self.rows, np.full(self.rows.size, -1, np.int32)
        if "USUBJID" in self.dataset.kinds:
            ids = self.dataset.read(["USUBJID"])["USUBJID"]
            if ids.terms is not None:
                ranks[:] = np.append(ids.terms.places_in(scratch.load(self.subjects)), -1)[
                    ids.values
                ]
        order = np.argsort(ranks, kind="stable").astype(np.int32)
        if (ranks[1:] < ranks[:-1]).any():
            rows = scratch.save_rows(self.path.with_suffix(".rows"), rows.load()[order])
        with scratch.writing(self.path) as stream:
            np.save(stream, np.stack([ranks[order], order]))
        return Stretch(rows, self.first, range(ranks.min(), ranks.max() + 1), self.path)


def stored_in(dataset: Lazy) -> list[InFile]:
    found = []

    def note(stored: Lazy) -> Lazy:
        assert isinstance(stored, InFile)
        found.append(stored)
        return stored

    dataset.remade(note)
    return found


def with_rows(dataset: Lazy, rows: Rows) -> Lazy:
    """A dataset that is stored in one place, with other records of the same layout."""
    (stored,) = stored_in(dataset)
    return dataset.remade(lambda _: stored.at(rows))


def piece_of(dataset: Lazy, index: Index, ranks: range) -> Lazy:
    """The records of these subjects, or all of them if they are not about subjects."""

    def narrowed(stored: Lazy) -> Lazy:
        assert isinstance(stored, InFile)
        spans: list[Span] = []
        places = [np.arange(0)]
        for stretch in index[stored.rows]:
            if stretch.ranks.start < ranks.stop and ranks.start < stretch.ranks.stop:
                held, order = stretch.indexed()
                low, high = np.searchsorted(held, np.array([ranks.start, ranks.stop], held.dtype))
                spans.extend(stretch.rows.between(int(low), int(high)).spans)
                places.append(order[low:high].astype(np.int64) + stretch.first)
        return stored.at(Rows(tuple(spans), stored.rows.width), np.concatenate(places))

    return dataset.remade(narrowed) if "USUBJID" in dataset.kinds else dataset


def runs(index: Index, subjects: int, least: int, most_bytes: int) -> list[range]:
    """Ranks in runs of about equal bytes. Each has a subject, and the first has the strangers."""
    sizes = np.zeros(subjects + 1, np.int64)
    for stretch in (stretch for stretches in index.values() for stretch in stretches):
        sizes += np.bincount(stretch.indexed()[0] + 1, minlength=len(sizes)) * stretch.rows.width
    through = np.cumsum(sizes)[1:]
    total = int(sizes.sum())
    count = max(min(max(least, -(-total // most_bytes)), subjects), 1)
    ends = [0]
    for number in range(1, count):
        even = int(np.searchsorted(through, total * number // count, side="right"))
        ends.append(min(max(even, ends[-1] + 1), subjects - (count - number)))
    return [range(low, high) for low, high in pairwise([-1, *ends[1:], subjects])]
