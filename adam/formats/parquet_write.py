"""Write Parquet, with labels and SAS formats in the Arrow schema's metadata."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from adam.columns import Kind
from adam.formats import stored
from adam.formats.files import Save, stream_file
from adam.formats.metadata import Metadata
from adam.pieces import Pieces
from adam.vectors import Vector, vectors_of

# Arrow's own choice. A group is written from whole arrays, since their ends would move its pages.
_ROW_GROUP = 2**20


def write_parquet(data: pd.DataFrame | Pieces, path: Path, save: Save = stream_file) -> None:
    """`data` are in standard or compact form."""
    pieces, fields = stored.as_pieces(data), []
    metadata, extents = Metadata.of(pieces.empty), stored.measured(pieces, stored.extent)
    kinds = stored.stored_kinds(pieces, extents)
    for name, vector in vectors_of(pieces.empty).items():
        held = stored.arrow(vector).type
        if kinds[name] is Kind.DATE:
            held = pa.date32()
        # A SAS time may lie outside the day, and then only a duration holds it.
        elif kinds[name] is Kind.TIME and not extents[name].leaves_the_day:
            held = pa.time64("us")
        notes = {"label": metadata.labels.get(name), "format": metadata.formats.get(name)}
        fields.append(pa.field(name, held, metadata={k: v for k, v in notes.items() if v}))
    schema = pa.schema(fields, {"name": metadata.name, "label": metadata.label})
    save(path, _row_groups(pieces, schema))


def _row_groups(pieces: Pieces, schema: pa.Schema) -> Iterator[bytes]:
    # Arrow counts the bytes that it writes, so the buffer may be emptied behind its back.
    written = io.BytesIO()
    with pq.ParquetWriter(written, schema) as writer:
        for batch in pieces.batches(_ROW_GROUP) if pieces.records else [pieces.empty]:
            writer.write_table(_table(batch, schema), _ROW_GROUP)
            yield written.getvalue()
            written.seek(0)
            written.truncate()
    yield written.getvalue()


def _table(batch: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    arrays = []
    for field in schema:
        array = stored.arrow(Vector.of(batch[field.name]))
        array = array.cast(pa.int64()) if pa.types.is_time(field.type) else array
        arrays.append(array.cast(field.type))
    return pa.Table.from_arrays(arrays, schema=schema)
