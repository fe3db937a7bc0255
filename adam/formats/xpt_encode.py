"""The bytes of a version 5 transport file, from data that are known to fit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adam.formats import ibm_float
from adam.formats import xpt_layout as layout
from adam.formats.files import creation_time
from adam.formats.in_threads import in_threads
from adam.formats.metadata import Metadata
from adam.formats.sas_formats import SasFormat, to_sas_numbers
from adam.formats.stored import floats
from adam.vectors import Vector

_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
# Records are filled a column at a time, so a block of them must stay in the processor's cache.
_BLOCK_BYTES = 3 * 2**20


class Column(NamedTuple):
    name: str
    label: str
    format: SasFormat
    is_text: bool
    length: int


def records_that_fit(lengths: Sequence[int], size: int) -> int:
    """The most records, of variables with these lengths, in a file of at most `size` bytes."""
    start = len(header(Metadata(), [])) + len(lengths) * layout.DESCRIPTOR_BYTES
    start += len(layout.padding(start))
    return max(size - size % 80 - start, 0) // sum(lengths)


def blocks(columns: Sequence[Column], vectors: Sequence[Vector]) -> Iterator[memoryview]:
    """These records, a block at a time."""
    record = np.dtype([(c.name, f"V{c.length}" if c.is_text else ">u8") for c in columns])
    padded = [
        None if v.terms is None else _padded(v.terms.texts, c.length)
        for c, v in zip(columns, vectors, strict=True)
    ]
    size, step = len(vectors[0]), _BLOCK_BYTES // record.itemsize + 1

    def fill(start: int) -> memoryview:
        block = np.empty(min(step, size - start), record)
        for column, vector, texts in zip(columns, vectors, padded, strict=True):
            some = vector.at(slice(start, start + step))
            if texts is not None:
                block[column.name] = texts.take(some.values)
            elif some.values.dtype.kind in "Mm":
                numbers = to_sas_numbers(some.values, column.format.kind)
                block[column.name] = ibm_float.encode(numbers)
            else:
                block[column.name] = ibm_float.encode(floats(some))
        return block.view(np.uint8).data

    return in_threads(fill, range(0, size, step))


def _padded(texts: pa.Array, length: int) -> np.ndarray:
    """Each text at this many bytes, and last the blank that the code -1 picks.

    Nothing is lost from a longer text but trailing blanks, unless no record has it.
    """
    texts = pa.concat_arrays([texts, pa.array([""], texts.type)])
    cells = pc.ascii_rpad(texts, length).cast(pa.large_binary())
    cells = pc.binary_slice(cells, 0, length)
    return np.frombuffer(cells.buffers()[2], f"V{length}", len(cells))


def header(metadata: Metadata, columns: Sequence[Column]) -> bytes:
    now = creation_time()
    stamp = f"{now:%d}{_MONTHS[now.month - 1]}{now:%y:%H:%M:%S}"
    system = f"{'9.4':<8}{'Python':<8}{'':<24}{stamp}"
    descriptors = b""
    position = 0
    for number, column in enumerate(columns, start=1):
        descriptors += _descriptor(column, number, position)
        position += column.length
    records = [
        _section("LIBRARY"),
        f"{'SAS':<8}{'SAS':<8}{'SASLIB':<8}{system}".encode(),
        stamp.encode(),
        _section("MEMBER", f"{160:020}{layout.DESCRIPTOR_BYTES:010}"),
        _section("DSCRPTR"),
        f"{'SAS':<8}{metadata.name:<8}{'SASDATA':<8}{system}".encode(),
        f"{stamp:<32}{metadata.label}".encode(),
        _section("NAMESTR", f"{len(columns):010}"),
        descriptors,
        _section("OBS"),
    ]
    return b"".join(record + layout.padding(len(record)) for record in records)


def _section(kind: str, digits: str = "") -> bytes:
    return layout.header_start(kind) + digits.ljust(30, "0").encode()


def _descriptor(column: Column, number: int, position: int) -> bytes:
    return layout.DESCRIPTOR.pack(
        layout.CHARACTER if column.is_text else layout.NUMERIC,
        column.length,
        number,
        column.name.encode().ljust(8),
        column.label.encode().ljust(layout.MAX_LABEL_BYTES),
        column.format.name.encode().ljust(8),
        column.format.width,
        column.format.decimals,
        b" " * 8,
        position,
    ).ljust(layout.DESCRIPTOR_BYTES, b"\0")
