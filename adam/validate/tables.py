"""Files as the rules see them, allowing for what their formats cannot record."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from adam.checks.conformance.study import Declared, Table
from adam.checks.conformance.tracing import traced_variables
from adam.columns import CLOCK, MOMENT, parse_numbers
from adam.errors import AdamError, Problem
from adam.formats.datasets import read_dataset
from adam.formats.in_threads import in_threads
from adam.formats.metadata import Metadata
from adam.formats.xpt_lazy import open_xpt
from adam.lazy import Lazy, compact_frame

_NUMERIC_NAME = re.compile(r".+(DT|TM|DY|FN|SEQ|GR[0-9]+N)")
_MOMENTS = ("ISO8601", "%d%b%Y", "%d%b%Y:%H:%M:%S")


def read_tables(
    paths: Mapping[str, Path], declared: Mapping[str, Declared], encoding: str | None
) -> tuple[dict[str, Table], dict[str, tuple[Problem, ...]]]:
    """Those that can be read, several at once, and the problems of the rest."""

    def attempt(name: str) -> Table | tuple[Problem, ...]:
        try:
            return _table(name, paths[name], declared.get(name), encoding)
        except AdamError as error:
            return error.problems

    results = dict(zip(paths, in_threads(attempt, list(paths)), strict=True))
    return (
        {name: found for name, found in results.items() if isinstance(found, Table)},
        {name: found for name, found in results.items() if isinstance(found, tuple)},
    )


def _table(name: str, path: Path, declared: Declared | None, encoding: str | None) -> Table:
    suffix = path.suffix.lower()
    frame = _transport(path, encoding) if suffix == ".xpt" else read_dataset(path, encoding)
    if suffix == ".csv":
        untyped = Table(name, frame, declared)
        typed = pd.DataFrame({column: _typed(untyped, column) for column in untyped.variables})
        return Table(name, typed, declared, lacks=("types", "labels", "formats"))
    metadata, lacks = Metadata.of(frame), []
    # Outside SAS's own files, a date is known by its type, and needs no format.
    if suffix not in (".xpt", ".sas7bdat") and not any(metadata.formats.values()):
        lacks.append("formats")
    if suffix == ".parquet" and not any(metadata.labels.values()):
        lacks.append("labels")
    return Table(name, frame, declared, lacks)


def _transport(path: Path, encoding: str | None) -> pd.DataFrame:
    """As `read_xpt`, but in compact form."""
    dataset, metadata = open_xpt(path, encoding)
    return metadata.attach(compact_frame(dataset.read(list(dataset.kinds)), dataset.size))


def sdtm_table(name: str, domain: Lazy) -> Table:
    vectors = domain.read(traced_variables(name, list(domain.kinds)))
    return Table(name, compact_frame(vectors, domain.size))


def _typed(table: Table, name: str) -> pd.Series:
    """Numbers, dates or times if the variable should hold them and every value reads as one."""
    text, standard = table.vector(name).series(), table.standard(name)
    known = (table.declared and table.declared.variables.get(name)) or standard
    if not (known.is_numeric if known else _NUMERIC_NAME.fullmatch(name)):
        return text
    if (numbers := parse_numbers(text)).count() == text.count():
        return numbers
    if text.str.fullmatch(r"[0-9]+:[0-9]{2}:[0-9]{2}(\.[0-9]+)?", na=True).all():
        return pd.to_timedelta(text).astype(CLOCK)
    for form in _MOMENTS:
        moments = pd.to_datetime(text, format=form, errors="coerce", utc=True)
        if moments.count() == text.count():
            return moments.dt.tz_localize(None).astype(MOMENT)
    return text
