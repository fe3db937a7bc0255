"""Write a SAS transport file, version 5. What does not fit is an error, never cut."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from adam.columns import DTYPES, TEXT, Kind, standard_form
from adam.errors import DataError, Problem
from adam.formats import stored, xpt_limits
from adam.formats import xpt_layout as layout
from adam.formats.files import Parts, PathLike, Save, stream_file
from adam.formats.in_threads import in_threads
from adam.formats.metadata import Metadata
from adam.formats.sas_formats import DEFAULT_FORMATS, SasFormat, parse_format
from adam.formats.xpt_encode import Column, blocks, header
from adam.formats.xpt_limits import Needs
from adam.pieces import InMemory, Pieces
from adam.vectors import Vector

_RECORDS_WORTH_THREADS = 20_000


def write_xpt(
    frame: pd.DataFrame,
    path: PathLike,
    *,
    name: str | None = None,
    label: str | None = None,
    labels: Mapping[str, str] | None = None,
    formats: Mapping[str, str] | None = None,
    lengths: Mapping[str, int] | None = None,
) -> None:
    """Write `frame`, without its index, as a version 5 transport file.

    The dataset is named after the file unless `name` is given. Labels and formats come from the
    arguments, or else from `frame.attrs` as `read_xpt` and `build` leave them. Text is UTF-8, each
    variable as long as its longest value, or as `lengths` says if that is longer. Dates and times
    become SAS numbers with a format, and True and False become 1 and 0. If anything does not fit,
    no file is written.
    """
    path = Path(path)
    metadata = _metadata(frame, path, name, label, labels, formats, lengths)

    def prepared(column: pd.Series) -> tuple[Vector, Needs] | DataError:
        try:
            vector = _vector(column)
        except DataError as error:
            return error
        return vector, xpt_limits.needs(vector)

    is_large = len(frame) > _RECORDS_WORTH_THREADS
    found = list(in_threads(prepared, [column for _, column in frame.items()], is_large))
    needs = [one if isinstance(one, DataError) else one[1] for one in found]
    columns = _columns(InMemory(frame), path, metadata, needs)
    vectors = [one[0] for one in found if not isinstance(one, DataError)]
    stream_file(path, _content(path, metadata, columns, [vectors]))


def write_xpt_pieces(
    pieces: Pieces, path: Path, lengths: Mapping[str, int], save: Save = stream_file
) -> None:
    """As `write_xpt`, from a finished dataset."""
    metadata = _metadata(pieces.empty, path, lengths=lengths)
    batches = (list(batch.values()) for batch in stored.vector_batches(pieces))
    first = next(batches, None)
    # A dataset that fits in one batch need not be fetched again to be measured.
    if first and len(first[0]) == pieces.records:
        needs = list(map(xpt_limits.needs, first))
    else:
        needs = list(stored.measured(pieces, xpt_limits.needs).values())
    columns = _columns(pieces, path, metadata, needs)
    save(path, _content(path, metadata, columns, chain([first] if first else [], batches)))


def _metadata(
    frame: pd.DataFrame,
    path: Path,
    name: str | None = None,
    label: str | None = None,
    labels: Mapping[str, str] | None = None,
    formats: Mapping[str, str] | None = None,
    lengths: Mapping[str, int] | None = None,
) -> Metadata:
    held = Metadata.of(frame)
    file_name = path.stem.upper()
    metadata = Metadata(
        name=name or (file_name if layout.NAME.fullmatch(file_name) else held.name or file_name),
        label=held.label if label is None else label,
        labels={**held.labels, **(labels or {})},
        formats={**held.formats, **(formats or {})},
        lengths=lengths or {},
    )
    problems = [
        Problem("xpt-name", f"There is no variable {unknown} to give a {what} to.")
        for what, given in (("label", labels), ("format", formats), ("length", lengths))
        for unknown in given or {}
        if unknown not in frame.columns
    ]
    _refuse(path, [*problems, *_name_problems(frame, metadata)])
    return metadata


def _name_problems(frame: pd.DataFrame, metadata: Metadata) -> Iterator[Problem]:
    if not 0 < len(frame.columns) <= layout.MAX_VARIABLES:
        yield Problem("xpt-name", f"A dataset needs from 1 to {layout.MAX_VARIABLES} variables.")
    named = [("dataset", metadata.name, metadata.label)]
    named += [("variable", name, metadata.labels.get(name, "")) for name in frame.columns]
    for what, name, label in named:
        if not isinstance(name, str) or not layout.NAME.fullmatch(name):
            yield Problem("xpt-name", f"The {what} name {name!r} must be {layout.NAME_RULE}.")
        if (size := len(label.encode())) > layout.MAX_LABEL_BYTES:
            message = f"The label of {name} takes {size} bytes; {layout.MAX_LABEL_BYTES} fit."
            yield Problem("xpt-label", message)
    for name, uses in Counter(str(name).upper() for name in frame.columns).items():
        if uses > 1:
            yield Problem("xpt-name", f"{uses} variables are named {name}; SAS ignores case.")


def _refuse(path: Path, problems: list[Problem]) -> None:
    if problems:
        raise DataError(*(replace(problem, place=str(path)) for problem in problems))


def _vector(column: pd.Series) -> Vector:
    """From any column that a user may pass."""
    dtype = column.dtype
    is_compact = isinstance(dtype, pd.CategoricalDtype) and dtype.categories.dtype == TEXT
    return Vector.of(column if is_compact or dtype in DTYPES.values() else standard_form(column))


def _columns(
    pieces: Pieces, path: Path, metadata: Metadata, needs: Iterable[Needs | DataError]
) -> list[Column]:
    columns: list[Column] = []
    problems: list[Problem] = []
    for name, found in zip(pieces.empty.columns, needs, strict=True):
        try:
            if isinstance(found, DataError):
                raise found
            columns.append(_column(pieces, name, metadata, found))
        except DataError as error:
            problems += error.problems
    _refuse(path, problems)
    return columns


def _column(pieces: Pieces, name: str, metadata: Metadata, needs: Needs) -> Column:
    kind = Kind.DATETIME if needs.has_time_of_day else needs.kind
    sas_format = _format(name, kind, metadata.formats.get(name, ""))
    least = _least_length(name, kind, metadata.lengths.get(name, 1))
    if fault := needs.fault:
        why, test = fault
        records = stored.examples(pieces, name, lambda c: test(_vector(c)), with_values=True)
        raise DataError(Problem("xpt-value", f"{name} {why}.", examples=records))
    length = max(least, needs.length)
    return Column(name, metadata.labels.get(name, ""), sas_format, kind is Kind.TEXT, length)


def _format(name: str, kind: Kind, text: str) -> SasFormat:
    if kind is Kind.DATE and name.upper().endswith("DTM") and not text:
        kind = Kind.DATETIME
    sas_format = parse_format(text or DEFAULT_FORMATS.get(kind, ""))
    if sas_format is None:
        message = f"The format of {name}, {text!r}, is not a SAS format of up to 8 characters."
        raise DataError(Problem("xpt-format", message))
    suitable = {
        Kind.TEXT: [Kind.TEXT],
        Kind.DATE: [Kind.DATE, Kind.DATETIME],
        Kind.DATETIME: [Kind.DATETIME],
        Kind.TIME: [Kind.TIME],
    }.get(kind, [Kind.NUMBER, *DEFAULT_FORMATS])
    # SAS itself writes a character format as a bare width.
    if sas_format.kind not in suitable and (sas_format.name or kind is not Kind.TEXT):
        raise DataError(Problem("xpt-format", f"{name} holds {kind}, which {text} cannot show."))
    return sas_format


def _least_length(name: str, kind: Kind, length: int) -> int:
    most = layout.MAX_TEXT_BYTES if kind is Kind.TEXT else 8
    if not isinstance(length, int | np.integer) or not 1 <= length <= most:
        message = f"The length of {name}, {length!r}, must be a whole number from 1 to {most}."
        raise DataError(Problem("xpt-length", message))
    return int(length)


def _content(
    path: Path, metadata: Metadata, columns: list[Column], batches: Iterable[list[Vector]]
) -> Parts:
    yield header(metadata, columns)
    size, length, last = 0, sum(column.length for column in columns), b""
    for vectors in batches:
        for block in blocks(columns, vectors):
            size, last = size + len(block), bytes(block[-length:])
            yield block
    if last == b" " * length:
        message = (
            "The last record is wholly blank, and readers would take it for padding. "
            "Add a numeric variable, such as a sequence number."
        )
        _refuse(path, [Problem("xpt-blank-record", message)])
    yield layout.padding(size)
