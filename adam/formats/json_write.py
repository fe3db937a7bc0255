"""Write CDISC Dataset-JSON 1.1. Every number reads back as the same double."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from adam.columns import Kind
from adam.formats import stored
from adam.formats.files import Save, creation_time, stream_file
from adam.formats.metadata import Metadata
from adam.pieces import Pieces
from adam.vectors import Vector

_TEMPORAL = {Kind.DATE: "date", Kind.DATETIME: "datetime", Kind.TIME: "time"}
_ROWS_AT_ONCE = 10_000
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def dataset_oid(dataset: str) -> str:
    return f"IG.{dataset}"


def variable_oid(dataset: str, variable: str) -> str:
    return f"IT.{dataset}.{variable}"


def write_dataset_json(
    data: pd.DataFrame | Pieces,
    path: Path,
    *,
    data_types: Mapping[str, str] | None = None,
    lengths: Mapping[str, int] | None = None,
    keys: Sequence[str] = (),
    header: Mapping[str, Any] | None = None,
    save: Save = stream_file,
) -> None:
    """`data` are in standard or compact form. `data_types` are Define-XML's.

    `header` adds attributes.
    """
    pieces, columns = stored.as_pieces(data), []
    metadata, extents = Metadata.of(pieces.empty), stored.measured(pieces, stored.extent)
    stored.refuse_infinity(pieces, extents)
    kinds = stored.stored_kinds(pieces, extents)
    dataset = metadata.name or path.stem.upper()
    for name, kind in kinds.items():
        types = _types(kind, extents[name], (data_types or {}).get(name, ""))
        if "length" in types:
            types["length"] = max(types["length"], (lengths or {}).get(name, 0))
        column = {"itemOID": variable_oid(dataset, name), "name": name}
        column |= {"label": metadata.labels.get(name, ""), **types}
        if name in metadata.formats:
            column["displayFormat"] = metadata.formats[name]
        columns.append(column | ({"keySequence": keys.index(name) + 1} if name in keys else {}))
    head = {
        "datasetJSONCreationDateTime": creation_time().isoformat(),
        "datasetJSONVersion": "1.1.0",
        **(header or {}),
        "itemGroupOID": dataset_oid(dataset),
        "records": pieces.records,
        "name": dataset,
        "label": metadata.label,
        "columns": columns,
    }
    start = _encode(head).removesuffix("}") + ',"rows":['
    whole = {str(column["name"]) for column in columns if column["dataType"] == "integer"}
    save(path, chain([start.encode()], _rows(pieces, kinds, whole), [b"]}\n"]))


def _types(kind: Kind, extent: stored.Extent, declared: str) -> dict[str, Any]:
    if kind in _TEMPORAL:
        return {"dataType": _TEMPORAL[kind], "targetDataType": "integer"}
    if kind is not Kind.TEXT:
        is_whole = declared == "integer" and not extent.needs_float
        return {"dataType": "integer" if is_whole else "float"}
    if declared in _TEMPORAL.values():
        return {"dataType": declared}
    return {"dataType": "string", "length": extent.longest}


def _rows(pieces: Pieces, kinds: dict[str, Kind], whole: set[str]) -> Iterator[bytes]:
    def listed(name: str, vector: Vector) -> list[Any]:
        values = stored.arrow(vector)
        if kinds[name] is Kind.TEXT:
            values = values.fill_null("")
        return (values.cast(pa.int64()) if name in whole else values).to_pylist()

    comma = ""
    for batch in stored.vector_batches(pieces):
        vectors = {n: stored.printable(v, kinds[n]) for n, v in batch.items()}
        for start in range(0, stored.size_of(batch), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            columns = (listed(name, vector.at(rows)) for name, vector in vectors.items())
            yield (comma + _encode(list(zip(*columns, strict=True)))[1:-1]).encode()
            comma = ","
