"""pandera schemas from a dataset's spec, and their failures in users' terms.

pandera has a fixed cost for each column and check. So a dataset first meets a schema with one
check for each kind of fault, and the schema of columns runs only to say what is wrong.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pandera.pandas as pandera
from pandera.errors import SchemaError, SchemaErrors

from adam.checks.demands import Demand, demands, not_ascii, repeats, unique_keys
from adam.columns import DTYPES, TEXT, Kind, names_from, naming_variables, quoted
from adam.errors import Problem, listed
from adam.pieces import Piece, Pieces
from adam.spec.model import Codelist, Dataset
from adam.vectors import Vector, expanded

_NOT_ASCII = (
    "This text is not ASCII, and is written as UTF-8. For a submission, correct the SDTM; "
    "otherwise read the file in SAS with ENCODING=UTF8."
)
_LAYOUT, _COLUMNS, _KEYS = range(3)


class _Found(NamedTuple):
    """A problem in one piece. `positions` are its examples', and `rank` orders problems."""

    rank: tuple[int, ...]
    problem: Problem
    positions: Sequence[int] = ()


class _Checked(NamedTuple):
    errors: list[_Found]
    notices: list[_Found]
    subjects: pd.Series | None


def schema_for(dataset: Dataset, codelists: Mapping[str, Codelist]) -> pandera.DataFrameSchema:
    """Column by column, for a frame in standard form."""
    columns = {
        variable.name: pandera.Column(
            DTYPES[variable.kind],
            list(map(_column_check, demands(variable, dataset, codelists))),
            nullable=True,
        )
        for variable in dataset.written
    }
    checks = list(map(_uniqueness, unique_keys(dataset)))
    return pandera.DataFrameSchema(columns, checks, strict=True, ordered=True, name=dataset.name)


def _column_check(demand: Demand) -> pandera.Check:
    def is_met(values: pd.Series) -> pd.Series | bool:
        return _verdict(demand.broken_by(Vector.of(values)), values.index)

    return pandera.Check(is_met, name=demand.code, error=demand.message, ignore_na=False)


def _uniqueness(keys: tuple[str, ...]) -> pandera.Check:
    def has_own_keys(frame: pd.DataFrame) -> pd.Series | bool:
        return _verdict(repeats([Vector.of(frame[key]) for key in keys]), frame.index)

    message = (
        f"These records have the same {listed(keys)}. Correct the data, or add a key variable."
    )
    return pandera.Check(has_own_keys, name="duplicate-keys", error=message, ignore_na=False)


def _verdict(faulty: np.ndarray, index: pd.Index) -> pd.Series | bool:
    # pandera does much less work for a plain True.
    return not faulty.any() or pd.Series(~faulty, index=index)


def _wide_schema(
    dataset: Dataset, codelists: Mapping[str, Codelist], vectors: Mapping[str, Vector]
) -> pandera.DataFrameSchema:
    """Passes just what `schema_for` passes, for a frame in either form that has these vectors."""
    layout = [(variable.name, DTYPES[variable.kind]) for variable in dataset.written]
    by_code: dict[str, list[tuple[str, Demand]]] = {}
    for variable in dataset.written:
        for demand in demands(variable, dataset, codelists):
            by_code.setdefault(demand.code, []).append((variable.name, demand))

    def is_laid_out(frame: pd.DataFrame) -> bool:
        return layout == [
            (name, TEXT if isinstance(dtype, pd.CategoricalDtype) else dtype)
            for name, dtype in frame.dtypes.items()
        ]

    def meets(code: str, frame: pd.DataFrame) -> bool:
        return not any(demand.broken_by(vectors[name]).any() for name, demand in by_code[code])

    checks = [
        pandera.Check(is_laid_out, name="wrong-type", ignore_na=False),
        *(pandera.Check(partial(meets, code), name=code, ignore_na=False) for code in by_code),
        *map(_uniqueness, unique_keys(dataset)),
    ]
    return pandera.DataFrameSchema(checks=checks, name=dataset.name)


def check_dataset(
    pieces: Pieces, dataset: Dataset, codelists: Mapping[str, Codelist]
) -> tuple[list[Problem], list[Problem]]:
    """Every way in which the dataset breaks its spec, and a notice of each text not in ASCII."""
    used = {v.codelist: codelists[v.codelist] for v in dataset.written if v.codelist in codelists}
    checked = pieces.map(partial(_check_piece, dataset, used))
    errors = [found for piece in checked for found in piece.errors]
    if len(checked) > 1 and _may_repeat_across(checked, dataset, pieces):
        errors = [found for found in errors if found.rank[0] != _KEYS]
        errors += _repeated_keys(pieces, dataset)
    return _merged(errors), _merged(found for piece in checked for found in piece.notices)


def _check_piece(dataset: Dataset, codelists: Mapping[str, Codelist], piece: Piece) -> _Checked:
    # pandera keeps a weak reference to each frame it sees, and prints a traceback at exit for one
    # that is still alive. So it is given a copy, which also leaves behind the costly `attrs`.
    frame = piece.frame.copy(deep=False)
    frame.attrs = {}
    vectors, errors = piece.vectors, []
    if _failures(_wide_schema(dataset, codelists, vectors), frame):
        errors = _errors(schema_for(dataset, codelists), expanded(frame), piece.positions)
    notices = list(_not_ascii(dataset, vectors, piece.positions))
    return _Checked(errors, notices, _distinct(vectors.get("USUBJID")))


def _failures(schema: pandera.DataFrameSchema, frame: pd.DataFrame) -> list[SchemaError]:
    try:
        schema.validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        return errors.schema_errors
    return []


def _errors(
    schema: pandera.DataFrameSchema, frame: pd.DataFrame, positions: np.ndarray
) -> list[_Found]:
    vectors = {str(name): Vector.of(values) for name, values in frame.items()}
    found = []
    for error in _failures(schema, frame):
        name = error.schema.name if isinstance(error.schema, pandera.Column) else ""
        place = f"{schema.name}.{name}" if name else str(schema.name)
        is_check = isinstance(error.check, pandera.Check)
        number = error.check_index if is_check else -1
        rank: tuple[int, ...] = (_KEYS if is_check else _LAYOUT, number)
        if name:
            rank = (_COLUMNS, list(schema.columns).index(name), number)
        if is_check and error.check_output is not None:
            rows = np.flatnonzero(~error.check_output.to_numpy(dtype=bool))
            examples = _examples(vectors, name, rows, positions)
            problem = Problem(error.check.name, error.check.error, place, examples=examples)
            found.append(_Found(rank, problem, positions[rows].tolist()))
        else:
            found.append(_Found(rank, Problem("wrong-type", str(error), place)))
    return found


def _not_ascii(
    dataset: Dataset, vectors: Mapping[str, Vector], positions: np.ndarray
) -> Iterator[_Found]:
    """The FDA asks for ASCII, and a transport file cannot say which encoding it has."""
    for number, name in enumerate(v.name for v in dataset.written if v.kind is Kind.TEXT):
        is_text = name in vectors and vectors[name].terms is not None
        if is_text and len(rows := np.flatnonzero(not_ascii(vectors[name]))):
            examples = _examples(vectors, name, rows, positions)
            problem = Problem("not-ascii", _NOT_ASCII, f"{dataset.name}.{name}", examples=examples)
            yield _Found((number,), problem, positions[rows].tolist())


def _examples(
    vectors: Mapping[str, Vector], name: str, rows: np.ndarray, positions: np.ndarray
) -> tuple[str, ...]:
    keys = {key: vectors[key].at(rows).series() for key in naming_variables(vectors)}
    records = names_from(keys, positions[rows])
    if not name:
        return tuple(records)
    values = vectors[name].at(rows).series()
    return tuple(f"{record}: {quoted(v)}" for record, v in zip(records, values, strict=True))


def _distinct(vector: Vector | None) -> pd.Series | None:
    if vector is None:
        return None
    codes, distinct = vector.coded
    return distinct.take(np.flatnonzero(np.bincount(codes + 1)) - 1).series()


def _may_repeat_across(checked: Sequence[_Checked], dataset: Dataset, pieces: Pieces) -> bool:
    if any(key not in pieces.empty for keys in unique_keys(dataset) for key in keys):
        return False
    if any("USUBJID" not in keys for keys in unique_keys(dataset)):
        return True
    # A spec may derive USUBJID in a way that gives two subjects the same one.
    return not pd.concat([piece.subjects for piece in checked]).is_unique


def _repeated_keys(pieces: Pieces, dataset: Dataset) -> list[_Found]:
    keys = unique_keys(dataset)
    needed = {key for names in keys for key in names} | set(naming_variables(pieces.empty.columns))
    frame = pieces.whole([name for name in pieces.empty if name in needed]).copy(deep=False)
    schema = pandera.DataFrameSchema(checks=list(map(_uniqueness, keys)), name=dataset.name)
    return _errors(schema, frame, np.arange(len(frame)))


def _merged(found: Iterable[_Found]) -> list[Problem]:
    examples: dict[Problem, list[tuple[int, str]]] = {}
    for _, problem, positions in sorted(found, key=lambda one: one.rank):
        placed = zip(positions, problem.examples, strict=True)
        examples.setdefault(replace(problem, examples=()), []).extend(placed)
    return [
        replace(problem, examples=tuple(example for _, example in sorted(placed)))
        for problem, placed in examples.items()
    ]
