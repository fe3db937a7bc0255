"""Read a SAS transport file into pandas, a block of records at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

from adam.columns import TEXT
from adam.errors import listed
from adam.formats import xpt_values
from adam.formats.encodings import ADVICE, known_encoding, refuse_mixed
from adam.formats.files import PathLike, refuse_repeated, unusable
from adam.formats.metadata import Metadata
from adam.formats.xpt_members import Member, Variable, read_members

T = TypeVar("T")


def read_xpt(
    path: PathLike, *, encoding: str | None = None, member: str | None = None
) -> pd.DataFrame:
    """Read a transport file of version 5 or 8. If it holds several datasets, `member` names one.

    Variables with a date, datetime or time format become pandas dates and times, and blank text
    is missing. `attrs` holds the dataset's `name` and `label`, and `labels`, `formats` and
    `lengths` by variable. The file does not state its encoding: without `encoding`, text is read
    as UTF-8, or as Windows-1252 if it is not valid UTF-8, and `attrs["encoding"]` says which.

    Nor does version 5 state its number of records. If every variable is text, wholly blank
    records in the last 80 bytes look like padding, and are taken for it; `write_xpt` refuses them.
    """
    path, encoding = Path(path), known_encoding(encoding)
    chosen = choose_member(path, read_members(path), member)
    frame = first_decoding(path, encoding, lambda candidate: _frame(path, chosen, candidate))
    if frame.attrs["encoding"] == "cp1252" and not encoding:
        texts = (values.dropna().unique() for _, values in frame.items() if values.dtype == TEXT)
        refuse_mixed_columns(path, texts)
    return frame


def choose_member(path: Path, members: list[Member], name: str | None) -> Member:
    matches = [m for m in members if name is None or m.name.upper() == name.upper()]
    if len(matches) == 1:
        return matches[0]
    if name is None:
        advice = "Name the one to read: member= in Python, or --member with adam show."
    else:
        advice = f"{'More than one' if matches else 'None'} is named {name}."
    held = listed([member.name for member in members])
    raise unusable(path, "xpt-members", f"This file holds {held}. {advice}")


def first_decoding(path: Path, encoding: str | None, decode: Callable[[str], T]) -> T:
    for candidate in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            return decode(candidate)
        except (UnicodeError, pa.ArrowInvalid):
            continue
    tried = encoding or "UTF-8 or Windows-1252"
    raise unusable(path, "encoding", f"The text in this file is not valid {tried}. {ADVICE}")


def refuse_mixed_columns(path: Path, columns: Iterable[Iterable[str]]) -> None:
    refuse_mixed(path, "\n".join(map("\n".join, columns)).encode("cp1252"))


def described(path: Path, member: Member, encoding: str) -> tuple[dict[str, Variable], Metadata]:
    names = [variable.name.decode(encoding) for variable in member.variables]
    refuse_repeated(path, names)
    variables = dict(zip(names, member.variables, strict=True))
    return variables, Metadata(
        name=member.name,
        label=member.label.decode(encoding),
        labels={name: v.label.decode(encoding) for name, v in variables.items()},
        formats={name: str(v.format) for name, v in variables.items() if any(v.format)},
        lengths={name: v.length for name, v in variables.items()},
    )


def _frame(path: Path, member: Member, encoding: str) -> pd.DataFrame:
    variables, metadata = described(path, member, encoding)

    def decode(block: np.ndarray) -> list[Any]:
        used = xpt_values.bits_used(block).tobytes()
        return [
            xpt_values.numbers(block, variable)
            if variable.numeric
            else xpt_values.spelt(block, variable, used, encoding)
            for variable in member.variables
        ]

    blocks = member.rows.map(decode)
    columns = {
        name: xpt_values.as_formatted(np.concatenate(parts), variable)
        if variable.numeric
        else pd.arrays.ArrowStringArray(pa.chunked_array(parts), dtype=TEXT)
        for (name, variable), *parts in zip(variables.items(), *blocks, strict=True)
    }
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs["encoding"] = encoding
    return metadata.attach(frame)
