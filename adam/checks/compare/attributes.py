"""Types, labels, formats, lengths and order, compared where both files can state them."""

from __future__ import annotations

from difflib import SequenceMatcher
from typing import NamedTuple

from adam.checks.compare.sides import Side
from adam.columns import TEXT
from adam.errors import listed
from adam.formats.sas_formats import split_format

_ATTRIBUTES = ("type", "label", "format", "length")


class AttributeDifference(NamedTuple):
    # None for the dataset's own label.
    variable: str | None
    attribute: str
    base: str | int
    other: str | int


def compare_attributes(base: Side, other: Side) -> tuple[list[AttributeDifference], list[str]]:
    """The differences, and a note of what could not be compared."""
    left, right = _stated(base), _stated(other)
    names = [name for name in base.columns if name in other.columns]
    found = []
    labels = _dataset_label(base), _dataset_label(other)
    if labels[0] is not None and labels[1] is not None and labels[0] != labels[1]:
        found.append(AttributeDifference(None, "label", labels[0], labels[1]))
    for name in names:
        for attribute in _ATTRIBUTES:
            a, b = left[attribute].get(name), right[attribute].get(name)
            if a is not None and b is not None and a != b:
                found.append(AttributeDifference(name, attribute, a, b))
    # One variable added or moved does not put all those after it out of order.
    theirs = [name for name in other.columns if name in base.columns]
    blocks = SequenceMatcher(None, names, theirs, autojunk=False).get_matching_blocks()
    in_order = {name for start, _, size in blocks for name in names[start : start + size]}
    for name in names:
        if name not in in_order:
            positions = (list(side.columns).index(name) + 1 for side in (base, other))
            found.append(AttributeDifference(name, "order", *positions))
    unstated = [f"{a}s" for a in _ATTRIBUTES if not (left[a] and right[a])]
    note = f"Not compared, as the files do not both state them: {listed(unstated or [''])}."
    return found, [note] if unstated else []


def _dataset_label(side: Side) -> str | None:
    is_optional = side.path.suffix.lower() in (".csv", ".parquet")
    return side.about.label.rstrip() or (None if is_optional else "")


def _stated(side: Side) -> dict[str, dict[str, str | int]]:
    """Each attribute by variable, where the file states it. Blank is a statement too."""
    columns, about = side.columns, side.about
    stated: dict[str, dict[str, str | int]] = {
        # As in SAS, a date is a number, and its format says the rest.
        "type": {name: "text" if columns[name].dtype == TEXT else "number" for name in columns},
        "label": {name: about.labels.get(name, "").rstrip() for name in columns},
        "format": {name: _format(about.formats.get(name, "")) for name in columns},
        "length": dict(about.lengths),
    }
    if not side.is_typed:
        return {attribute: {} for attribute in stated}
    if side.path.suffix.lower() == ".parquet":
        # Parquet has no place of its own for labels and formats, and most writers leave them out.
        return {a: by_name if any(by_name.values()) else {} for a, by_name in stated.items()}
    if side.path.suffix.lower() in (".json", ".ndjson"):
        # A number's length there counts digits, where SAS counts bytes.
        stated["length"] = {n: v for n, v in about.lengths.items() if columns[n].dtype == TEXT}
    return stated


def _format(text: str) -> str:
    parts = split_format(text)
    return text if parts is None else str(parts)
