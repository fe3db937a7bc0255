"""A scratch file of named things, from which one column, or part of one, can be read alone."""

from __future__ import annotations

import pickle
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adam.formats.files import file_errors
from adam.formats.scratch import writing
from adam.vectors import Vector

_TRAILER = 8


class _Entry(NamedTuple):
    """A Vector is its pickled terms, and then its values as they lie in memory."""

    pickled_at: int
    values_at: int = 0
    size: int = 0
    dtype: np.dtype | None = None


def shelve(path: Path, things: Iterable[tuple[Any, Any]]) -> None:
    entries = {}
    with writing(path) as stream:
        for key, thing in things:
            start, is_vector = stream.tell(), isinstance(thing, Vector)
            pickle.dump(thing.terms if is_vector else thing, stream, pickle.HIGHEST_PROTOCOL)
            entries[key] = _Entry(start)
            if is_vector:
                entries[key] = _Entry(start, stream.tell(), len(thing), thing.values.dtype)
                stream.write(np.ascontiguousarray(thing.values).view(np.uint8).data)
        start = stream.tell()
        pickle.dump(entries, stream)
        stream.write(start.to_bytes(_TRAILER))


class Shelf:
    def __init__(self, path: Path) -> None:
        self._path = path

    @cached_property
    def _entries(self) -> dict[Any, _Entry]:
        with file_errors(self._path, "read"), self._path.open("rb") as stream:
            stream.seek(-_TRAILER, 2)
            stream.seek(int.from_bytes(stream.read()))
            return pickle.load(stream)

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def get(self, key: object, start: int = 0, stop: int | None = None) -> Any:
        """`start` and `stop` choose records of a Vector."""
        entry = self._entries[key]
        with file_errors(self._path, "read"), self._path.open("rb") as stream:
            stream.seek(entry.pickled_at)
            thing = pickle.load(stream)
            if entry.dtype is None:
                return thing
            stream.seek(entry.values_at + start * entry.dtype.itemsize)
            count = (entry.size if stop is None else stop) - start
            values = np.frombuffer(stream.read(count * entry.dtype.itemsize), entry.dtype)
        return Vector(values, thing)
