"""Write CSV in UTF-8, with ISO 8601 dates and with text that a spreadsheet will not run."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from adam.columns import NUMBER_PATTERN, Kind, from_arrow_text
from adam.errors import Problem
from adam.formats import stored
from adam.formats.files import Save, stream_file
from adam.pieces import Pieces
from adam.vectors import Vector, vectors_of

# Text that already starts with apostrophes gains one too, so that reading can undo it.
_FORMULA_START = r"'*\s*[=+@-]"
# Results such as -1.5 and ++ are common, and can run nothing.
_HARMLESS = rf"{NUMBER_PATTERN}|[+-]+"
_ROWS_AT_ONCE = 2**15


def write_csv(data: pd.DataFrame | Pieces, path: Path, save: Save = stream_file) -> list[Problem]:
    """`data` are in standard or compact form. Gives a notice for each variable with apostrophes."""
    pieces, guarded = stored.as_pieces(data), set[str]()
    extents = stored.measured(pieces, stored.extent)
    stored.refuse_infinity(pieces, extents)
    kinds = stored.stored_kinds(pieces, extents)
    save(path, _lines(pieces, kinds, guarded))
    return [_notice(pieces, name, path) for name in kinds if name in guarded]


def unguarded(values: pd.Series) -> pd.Series:
    """Text without the apostrophes that `write_csv` added."""
    guarded = values.str.match("'" + _FORMULA_START, na=False)
    guarded &= ~values.str.fullmatch(f"'(?:{_HARMLESS})", na=False)
    return values.mask(guarded, values.str.slice(1))


def _lines(pieces: Pieces, kinds: dict[str, Kind], guarded: set[str]) -> Iterator[memoryview]:
    """Adds to `guarded` each variable that needed an apostrophe."""
    # Not above, since every build imports this module for the reader's sake.
    import pyarrow.csv

    options = pyarrow.csv.WriteOptions()
    for batch in stored.vector_batches(pieces) if pieces.records else [vectors_of(pieces.empty)]:
        columns = {}
        for name, vector in batch.items():
            if vector.terms and (risky := _are_risky(vector)).any():
                if stored.spread(risky, vector).any():
                    guarded.add(name)
                texts = from_arrow_text(vector.terms.texts)
                columns[name] = Vector.of(texts.mask(risky, "'" + texts)).take(vector.values)
            else:
                columns[name] = stored.printable(vector, kinds[name])
        for start in range(0, max(stored.size_of(batch), 1), _ROWS_AT_ONCE):
            rows, content = slice(start, start + _ROWS_AT_ONCE), pa.BufferOutputStream()
            table = pa.table({name: stored.arrow(v.at(rows)) for name, v in columns.items()})
            pyarrow.csv.write_csv(table, content, options)
            options.include_header = False
            yield memoryview(content.getvalue())


def _are_risky(text: Vector) -> np.ndarray:
    """For each of the column's terms."""
    assert text.terms is not None
    texts = from_arrow_text(text.terms.texts).str
    risky = texts.match(_FORMULA_START).to_numpy()
    return risky & ~texts.fullmatch(_HARMLESS).to_numpy() if risky.any() else risky


def _notice(pieces: Pieces, name: str, path: Path) -> Problem:
    def is_risky(column: pd.Series) -> np.ndarray:
        text = Vector.of(column)
        return stored.spread(_are_risky(text), text)

    message = (
        f"A spreadsheet would take these values of {name} for formulas, so in this file each "
        "starts with an apostrophe. The other formats hold them unchanged."
    )
    examples = stored.examples(pieces, name, is_risky)
    return Problem("csv-formula", message, path.name, examples=examples)
