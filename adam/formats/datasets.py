"""One dataset from a file in any format that we read."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from adam.errors import listed
from adam.formats.csv_read import read_csv
from adam.formats.encodings import known_encoding
from adam.formats.files import unusable
from adam.formats.json_read import read_dataset_json
from adam.formats.sas7bdat_read import read_sas7bdat
from adam.formats.xpt_read import read_xpt


def _read_parquet(path: Path, encoding: str | None) -> pd.DataFrame:
    # Most builds never need it, and it is slow to import.
    from adam.formats.parquet_read import read_parquet

    return read_parquet(path)


# Dataset-JSON and Parquet are Unicode by definition, so they take no encoding.
READERS: dict[str, Callable[[Path, str | None], pd.DataFrame]] = {
    ".xpt": lambda path, encoding: read_xpt(path, encoding=encoding),
    ".sas7bdat": read_sas7bdat,
    ".json": lambda path, _: read_dataset_json(path),
    ".ndjson": lambda path, _: read_dataset_json(path),
    ".parquet": _read_parquet,
    ".csv": read_csv,
}


def read_dataset(
    path: Path, encoding: str | None = None, member: str | None = None
) -> pd.DataFrame:
    """The file's columns in standard form, with its metadata in `attrs`."""
    suffix = path.suffix.lower()
    if suffix not in READERS:
        message = f"Expected a file ending in {listed(list(READERS), 'or')}."
        raise unusable(path, "unknown-format", message)
    if member is None:
        return READERS[suffix](path, known_encoding(encoding))
    if suffix != ".xpt":
        raise unusable(path, "xpt-members", "Only a transport file has members to choose from.")
    return read_xpt(path, encoding=encoding, member=member)
