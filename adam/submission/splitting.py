"""Divide the datasets whose transport files are too large, keeping each subject in one part."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from adam.errors import DataError, Problem
from adam.formats.xpt_encode import records_that_fit
from adam.pieces import Piece, Pieces
from adam.submission.lengths import Lengths
from adam.vectors import Vector

T = TypeVar("T")
Choice = Callable[[Piece], np.ndarray]

SPLIT_ABOVE = 5 * 10**9
_LONGEST_NAME = 8
_SUBJECT = "USUBJID"


class Part(NamedTuple):
    """`file` is relative to the whole dataset's folder."""

    file: str
    pieces: Pieces


class _Chosen(Pieces):
    """Some of a dataset's records. They keep their positions, and a batch may be short."""

    def __init__(self, source: Pieces, choice: Choice, records: int) -> None:
        self._source, self._choice = source, choice
        self.empty, self.records = source.empty, records

    def map(self, work: Callable[[Piece], T]) -> list[T]:
        return self._source.map(partial(_on_chosen, self._choice, work))

    def batches(self, size: int, names: Sequence[str] | None = None) -> Iterator[pd.DataFrame]:
        start, left = 0, self.records
        for batch in self._source.batches(size):
            frame = _chosen(self._choice, Piece(batch, np.arange(start, start + len(batch)))).frame
            start, left = start + len(batch), left - len(frame)
            if len(frame):
                yield frame if names is None else frame[list(names)]
            if not left:
                return

    def whole(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        frame = _chosen(
            self._choice, Piece(self._source.whole(), np.arange(self._source.records))
        ).frame
        return frame if names is None else frame[list(names)]


def split(datasets: Mapping[str, Pieces], lengths: Lengths, limit: int) -> dict[str, list[Part]]:
    """The parts of each dataset that would take more than `limit` bytes."""
    parts: dict[str, list[Part]] = {}
    taken = set(datasets)
    for dataset, pieces in datasets.items():
        most = records_that_fit([lengths[dataset].get(name, 8) for name in pieces.empty], limit)
        if pieces.records <= most:
            continue
        for chosen in _divided(dataset, pieces, most, limit):
            name = next(name for name in _numbered(dataset) if name not in taken)
            taken.add(name)
            parts.setdefault(dataset, []).append(Part(f"split/{name.lower()}.xpt", chosen))
    return parts


def _divided(dataset: str, pieces: Pieces, most: int, limit: int) -> Iterator[Pieces]:
    def too_large(what: str) -> DataError:
        message = f"This cannot be split into files of {limit:,} bytes: {what} would not fit."
        return DataError(Problem("cannot-split", message, dataset))

    if _SUBJECT not in pieces.empty:
        if not most:
            raise too_large("one record")
        for start in range(0, pieces.records, most):
            size = min(most, pieces.records - start)
            yield _Chosen(pieces, partial(_is_between, start, start + size), size)
        return
    found = pd.concat(pieces.map(_subjects)).sort_values("first")
    counts = found.groupby(_SUBJECT, sort=False, dropna=False)["records"].sum()
    ends, first = counts.to_numpy().cumsum(), 0
    while first < len(counts):
        done = ends[first - 1] if first else 0
        after = int(np.searchsorted(ends, done + most, side="right"))
        if after == first:
            raise too_large(f"the records of {counts.index[first]}")
        choice = partial(_belongs_to, counts.index[first:after])
        yield _Chosen(pieces, choice, int(ends[after - 1] - done))
        first = after


def _subjects(piece: Piece) -> pd.DataFrame:
    """Each subject, with the position of its first record and how many it has."""
    owners = Vector.of(piece.frame[_SUBJECT])
    _, firsts, counts = np.unique(owners.coded[0], return_index=True, return_counts=True)
    subjects = owners.at(firsts).series()
    return pd.DataFrame({_SUBJECT: subjects, "first": piece.positions[firsts], "records": counts})


def _belongs_to(subjects: pd.Index, piece: Piece) -> np.ndarray:
    codes, distinct = Vector.of(piece.frame[_SUBJECT]).coded
    return np.append(distinct.series().isin(subjects), subjects.hasnans).take(codes)


def _is_between(start: int, stop: int, piece: Piece) -> np.ndarray:
    return (piece.positions >= start) & (piece.positions < stop)


def _chosen(choice: Choice, piece: Piece) -> Piece:
    rows = np.flatnonzero(choice(piece))
    return Piece(piece.frame.take(rows).reset_index(drop=True), piece.positions[rows])


def _on_chosen(choice: Choice, work: Callable[[Piece], T], piece: Piece) -> T:
    return work(_chosen(choice, piece))


def _numbered(dataset: str) -> Iterator[str]:
    """A part is a dataset named as its file, so the number must fit within a SAS name."""
    for number in map(str, itertools.count(1)):
        yield dataset[: _LONGEST_NAME - len(number)] + number
