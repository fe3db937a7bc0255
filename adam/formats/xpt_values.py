"""A variable's values from a block of a transport file's records."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adam.formats import ibm_float
from adam.formats.rows import cells
from adam.formats.sas_formats import DEFAULT_FORMATS, from_sas_numbers
from adam.formats.xpt_members import Variable
from adam.vectors import Vector, code_type

# Encodings in which a byte below 128 is always the ASCII character.
_EXTEND_ASCII = ("utf-8", "cp1252")
_ROWS_TOGETHER = 32


def bits_used(block: np.ndarray) -> np.ndarray:
    """For each byte of a record, the bits that any record sets.

    This is far quicker than decoding, and shows which text is all ASCII and how long it gets.
    """
    count, width = block.shape
    even = count - count % _ROWS_TOGETHER
    # numpy is quicker along long rows.
    long_rows = block[:even].reshape(even // _ROWS_TOGETHER, _ROWS_TOGETHER * width)
    folded = np.bitwise_or.reduce(long_rows).reshape(_ROWS_TOGETHER, width)
    return np.bitwise_or.reduce(folded) | np.bitwise_or.reduce(block[even:])


def extent(variable: Variable, used: bytes, encoding: str) -> tuple[int, bool]:
    """How many bytes of a text variable hold more than padding, and whether all are ASCII."""
    if encoding not in _EXTEND_ASCII:
        return variable.length, False
    own = used[variable.position : variable.position + variable.length]
    return max(len(own.rstrip(b" \0")), 1), own.isascii()


def numbers(block: np.ndarray, variable: Variable) -> np.ndarray:
    position, length = variable.position, variable.length
    if length < 8:
        full_width = np.zeros((len(block), 8), np.uint8)
        full_width[:, :length] = block[:, position : position + length]
        block, position = full_width, 0
    return ibm_float.decode(cells(block, position, np.dtype(">u8")).astype(np.uint64))


def as_formatted(values: np.ndarray, variable: Variable) -> np.ndarray:
    kind = variable.format.kind
    return from_sas_numbers(values, kind) if kind in DEFAULT_FORMATS else values


def _padded(block: np.ndarray, position: int, length: int) -> pa.Buffer:
    return pa.py_buffer(cells(block, position, np.dtype(f"V{length}")).copy().view(np.uint8))


def coded(block: np.ndarray, position: int, length: int) -> tuple[np.ndarray, pa.Array]:
    """Each record's code, and the bytes that each code stands for."""
    buffers = [None, _padded(block, position, length)]
    found = pa.Array.from_buffers(pa.binary(length), len(block), buffers).dictionary_encode()
    return found.indices.to_numpy().astype(code_type(len(found.dictionary))), found.dictionary


def text(blocks: Sequence[tuple[np.ndarray, pa.Array]], encoding: str) -> Vector:
    """One column from what `coded` gave for each block."""
    if len(blocks) == 1:
        return Vector.of_text(_decoded(blocks[0][1], encoding)).at(blocks[0][0])
    stored = pa.concat_arrays([distinct for _, distinct in blocks]).dictionary_encode()
    terms = Vector.of_text(_decoded(stored.dictionary, encoding)).at(stored.indices.to_numpy())
    starts = np.cumsum([0, *(len(distinct) for _, distinct in blocks)])
    codes = [terms.values[at:].take(own) for at, (own, _) in zip(starts, blocks, strict=False)]
    return Vector(np.concatenate(codes), terms.terms)


def spelt(block: np.ndarray, variable: Variable, used: bytes, encoding: str) -> pa.Array:
    """Each record's text in full."""
    length, is_ascii = extent(variable, used, encoding)
    if not is_ascii:
        codes, distinct = coded(block, variable.position, length)
        return _decoded(distinct, encoding).take(codes)
    ends = np.arange(0, (len(block) + 1) * length, length, dtype=np.int64)
    buffers = [None, pa.py_buffer(ends), _padded(block, variable.position, length)]
    return _trimmed(pa.Array.from_buffers(pa.large_string(), len(block), buffers))


def _decoded(stored: pa.Array, encoding: str) -> pa.Array:
    if encoding == "utf-8":
        return _trimmed(stored.cast(pa.large_binary()).cast(pa.large_string()))
    texts = [value.decode(encoding) for value in stored.to_pylist()]
    return _trimmed(pa.array(texts, pa.large_string()))


def _trimmed(texts: pa.Array) -> pa.Array:
    """Without padding, and missing if that was all."""
    _, offsets, content = pc.ascii_rtrim(texts, characters=" \0").buffers()
    ends = np.frombuffer(offsets, np.int64, len(texts) + 1)
    filled = ends[1:] != ends[:-1]
    present = None if filled.all() else pa.py_buffer(np.packbits(filled, bitorder="little"))
    return pa.Array.from_buffers(pa.large_string(), len(texts), [present, offsets, content])
