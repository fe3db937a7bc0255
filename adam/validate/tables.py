"""One file as the rules see it, allowing for what its format cannot record."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from adam.checks.conformance.study import Declared, Table
from adam.columns import CLOCK, MOMENT, parse_numbers
from adam.derive.domains import stack_domain
from adam.formats.datasets import read_dataset
from adam.formats.metadata import Metadata

_NUMERIC_NAME = re.compile(r".+(DT|TM|DY|FN|SEQ|GR[0-9]+N)")
_MOMENTS = ("ISO8601", "%d%b%Y", "%d%b%Y:%H:%M:%S")


def read_table(name: str, path: Path, declared: Declared | None, encoding: str | None) -> Table:
    frame, suffix = read_dataset(path, encoding), path.suffix.lower()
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


def sdtm_table(name: str, parts: Mapping[str, pd.DataFrame]) -> Table:
    return Table(name, stack_domain(dict(parts)))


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
