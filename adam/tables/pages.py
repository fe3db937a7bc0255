"""A display as both RTF and HTML print it, with its figures drawn once."""

from __future__ import annotations

import re
from typing import NamedTuple

from adam.displays.model import Output, Table
from adam.tables.picture import Picture

_KINDS = {"T": "Table", "L": "Listing", "F": "Figure"}


class Page(NamedTuple):
    name: str
    file: str
    output: Output
    parts: list[Table | Picture]


def page_of(output: Output) -> Page:
    parts: list[Table | Picture] = []
    for part in output.parts:
        if isinstance(part, Table):
            parts.append(part)
        else:
            # matplotlib is slow to import.
            from adam.tables.figures import draw

            parts += draw(part)
    found = re.fullmatch(r"([TLFtlf]) ?([0-9].*|[IVX]+)", output.number)
    name = f"{_KINDS[found[1].upper()]} {found[2]}" if found else output.number
    return Page(name, f"{output.number.lower()}.rtf", output, parts)
