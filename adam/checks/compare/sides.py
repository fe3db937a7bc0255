"""Which dataset on one side goes with which on the other, and which file is read for each."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from adam.errors import DataError, InputError, listed, suggest
from adam.formats.datasets import READERS, read_dataset
from adam.formats.files import file_errors, unusable
from adam.formats.metadata import Metadata
from adam.formats.sdtm_folder import Stored, list_folder
from adam.formats.xpt_lazy import open_xpt
from adam.formats.xpt_members import member_names
from adam.vectors import Vector

_FILES_NAMED = 6


@dataclass(frozen=True)
class Side:
    """One dataset, with its variables' names in upper case."""

    path: Path
    columns: dict[str, Vector]
    size: int
    about: Metadata

    @property
    def is_typed(self) -> bool:
        return self.path.suffix.lower() != ".csv"


class Pairing(NamedTuple):
    pairs: dict[str, tuple[Stored, Stored]]
    only_in_base: list[str]
    only_in_other: list[str]
    notes: list[str]


def read_side(stored: Stored, encoding: str | None) -> Side:
    try:
        columns, size, about = _read(stored, encoding)
    except DataError as error:
        # Exit status 1 is kept for differences.
        raise InputError(*error.problems) from None
    in_upper_case = Metadata(
        about.name.upper(),
        about.label,
        {name.upper(): label for name, label in about.labels.items()},
        {name.upper(): text for name, text in about.formats.items()},
        {name.upper(): length for name, length in about.lengths.items()},
    )
    columns = {name.upper(): vector for name, vector in columns.items()}
    return Side(stored.path, columns, size, in_upper_case)


def _read(stored: Stored, encoding: str | None) -> tuple[dict[str, Vector], int, Metadata]:
    """A transport file's text is read straight to codes."""
    path = stored.path
    if path.suffix.lower() == ".xpt":
        dataset, about = open_xpt(path, encoding, stored.member)
        return dataset.read(list(dataset.kinds)), dataset.size, about
    frame = read_dataset(path, encoding, stored.member)
    about = Metadata.of(frame)
    frame.attrs.clear()
    return {name: Vector.of(frame.pop(name)) for name in list(frame)}, len(frame), about


def pair_datasets(base: Path, other: Path) -> Pairing:
    left, right = _datasets(base), _datasets(other)
    is_single = len(left) == 1 and not base.is_dir(), len(right) == 1 and not other.is_dir()
    if all(is_single):
        right = dict(zip(left, right.values(), strict=True))
    elif is_single[0]:
        left, right = _with_namesake(left, right, other)
    elif is_single[1]:
        right, left = _with_namesake(right, left, base)
    pairs, passed_over = {}, []
    for name in sorted(left.keys() & right.keys()):
        pairs[name] = _best_pair(left[name], right[name], any(is_single))
        passed_over += [s.path for s in left[name] + right[name] if s not in pairs[name]]
    notes = []
    if passed_over:
        names = list(dict.fromkeys(path.name for path in passed_over))
        if len(names) > _FILES_NAMED:
            suffixes = sorted({path.suffix.lower() for path in passed_over})
            names = [f"{len(set(passed_over)):,} files ending in {listed(suffixes, 'or')}"]
        notes.append(
            "Where a folder holds a dataset more than once, one file was compared. Not read: "
            f"{listed(names)}."
        )
    return Pairing(pairs, sorted(left.keys() - right), sorted(right.keys() - left), notes)


def _datasets(path: Path) -> dict[str, list[Stored]]:
    with file_errors(path, "read"):
        if not path.exists():
            raise unusable(path, "file-access", "There is no such file or folder.")
    if path.is_dir():
        if not (found := list_folder(path).datasets):
            raise unusable(path, "no-datasets", "There are no datasets in this folder.")
        return found
    members = member_names(path) if path.suffix.lower() == ".xpt" else []
    if len(members) > 1:
        return {name.upper(): [Stored(path, name)] for name in members}
    return {path.stem.upper(): [Stored(path)]}


def _with_namesake(
    single: dict[str, list[Stored]], several: dict[str, list[Stored]], place: Path
) -> tuple[dict[str, list[Stored]], dict[str, list[Stored]]]:
    [(name, [stored])] = single.items()
    if name not in several:
        inner = member_names(stored.path) if stored.path.suffix.lower() == ".xpt" else []
        if not inner or inner[0].upper() not in several:
            message = f"There is no {name} here to compare with {stored.path.name}."
            raise unusable(place, "no-datasets", message + suggest(name, several))
        name = inner[0].upper()
    return {name: [stored]}, {name: several[name]}


def _best_pair(left: list[Stored], right: list[Stored], is_named: bool) -> tuple[Stored, Stored]:
    """The same format if possible, and the one that states most. A named file avoids itself."""

    def rank(pair: tuple[Stored, Stored]) -> tuple[bool, bool, int]:
        suffixes = [stored.path.suffix.lower() for stored in pair]
        is_one_file = is_named and pair[0].path.resolve() == pair[1].path.resolve()
        places = (list(READERS).index(suffix) for suffix in suffixes if suffix in READERS)
        return is_one_file, suffixes[0] != suffixes[1], sum(places)

    return min(((a, b) for a in left for b in right), key=rank)
