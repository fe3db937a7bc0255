"""Files that tasks leave for one another. A task may be run again, even twice at once."""

from __future__ import annotations

import pickle
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa

from adam.formats.files import file_errors
from adam.formats.rows import InFile, Rows, Span, Workers, cells
from adam.lazy import Lazy
from adam.vectors import Vector


def new_path(folder: Path) -> Path:
    return folder / uuid.uuid4().hex


@contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """The file appears whole or not at all. Every run writes the same, so the first one stays."""
    draft = new_path(path.parent)
    with file_errors(path, "write"):
        try:
            with draft.open("wb") as stream:
                yield stream
            try:
                draft.replace(path)
            except PermissionError:
                # Windows does not replace a file that is being read.
                if not path.exists():
                    raise
        finally:
            draft.unlink(missing_ok=True)


def save(path: Path, value: object) -> Path:
    with writing(path) as stream:
        pickle.dump(value, stream, pickle.HIGHEST_PROTOCOL)
    return path


def load(path: Path) -> Any:
    with file_errors(path, "read"), path.open("rb") as stream:
        return pickle.load(stream)


def save_rows(path: Path, block: np.ndarray) -> Rows:
    with writing(path) as stream:
        stream.write(block.reshape(-1).data)
    return Rows((Span(path, 0, len(block)),), block.shape[1])


class _Field(NamedTuple):
    position: int
    dtype: np.dtype
    terms: Path | None


@dataclass(frozen=True, eq=False)
class Spilled(InFile):
    """A dataset of any format as records of one width, which can be divided as a transport file."""

    fields: Mapping[str, _Field]

    def decode(self, names: Sequence[str]) -> dict[str, Vector]:
        fields = [self.fields[name] for name in names]
        blocks = self.rows.map(lambda b: [cells(b, f.position, f.dtype).copy() for f in fields])
        return {
            name: _vector(np.concatenate(parts), field.terms)
            for name, field, *parts in zip(names, fields, *blocks, strict=True)
        }


def _vector(values: np.ndarray, terms: Path | None) -> Vector:
    if terms is None:
        return Vector(values)
    # A piece keeps only the texts that it uses.
    used, codes = np.unique(values, return_inverse=True)
    return Vector.of_text(load(terms).texts.take(pa.array(used, mask=used < 0))).at(codes)


def spill(dataset: Lazy, path: Path) -> Spilled:
    fields, columns, width = {}, [np.empty((dataset.size, 0), np.uint8)], 0
    for name, vector in dataset.read(list(dataset.kinds)).items():
        terms = None if vector.terms is None else save(path.with_suffix(f".{width}"), vector.terms)
        values = np.ascontiguousarray(vector.values)
        fields[name] = _Field(width, values.dtype, terms)
        columns.append(values.view(np.uint8).reshape(len(values), values.itemsize))
        width += values.itemsize
    return Spilled(dataset.kinds, save_rows(path, np.hstack(columns)), Workers(), fields)
