"""A domain from its split parts and its qualifiers, read a few variables at a time."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from adam.columns import DTYPES, Kind
from adam.combining import concatenated
from adam.derive.domains import (
    Qualifier,
    linked,
    qualifier_names,
    refuse_mixed_parts,
    refuse_shared_records,
)
from adam.errors import AdamError, DataError, Problem, listed
from adam.formats.sdtm import SdtmLibrary
from adam.lazy import Lazy, unique
from adam.vectors import Vector


class _Assembled(Lazy):
    @abstractmethod
    def check(self) -> None:
        """Raise for faulty records. No fault here involves two subjects."""


@dataclass(frozen=True, eq=False)
class _Stacked(_Assembled):
    """`starts` has each part's first row in the whole. `clashing` have no one kind."""

    parts: Sequence[Lazy]
    kinds: Mapping[str, Kind]
    starts: Sequence[int]
    clashing: Sequence[str]
    place: str

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    @property
    def positions(self) -> np.ndarray:
        parts = zip(self.parts, self.starts, strict=True)
        return np.concatenate([part.positions + start for part, start in parts])

    def remade(self, change: Callable[[Lazy], Lazy]) -> Lazy:
        return replace(self, parts=[part.remade(change) for part in self.parts])

    def check(self) -> None:
        refuse_shared_records(self, [part.size for part in self.parts], self.place)

    def read(self, names: Sequence[str]) -> dict[str, Vector]:
        found = [(part.read(self._held(part, names)), part.size) for part in self.parts]
        return {name: self._joined(name, found) for name in names}

    def distinct(self, names: Sequence[str]) -> dict[str, Vector]:
        found = [(part.distinct(self._held(part, names)), min(part.size, 1)) for part in self.parts]
        return {name: unique(self._joined(name, found)) for name in names}

    def _held(self, part: Lazy, names: Sequence[str]) -> list[str]:
        """Where a part has another kind than the whole, it has no values."""
        if clashing := [name for name in names if name in self.clashing]:
            message = f"{listed(clashing)} holds different kinds of value in different parts."
            raise DataError(Problem("split-domain", message, self.place))
        shared = [name for name in names if name in part.kinds]
        return [name for name in shared if DTYPES[part.kinds[name]] == DTYPES[self.kinds[name]]]

    def _joined(self, name: str, found: list[tuple[dict[str, Vector], int]]) -> Vector:
        kind = self.kinds[name]
        return concatenated(
            [own.pop(name) if name in own else Vector.repeated(None, kind, n) for own, n in found]
        )


@dataclass(frozen=True, eq=False)
class _Qualified(_Assembled):
    parent: Lazy
    supplemental: Lazy
    kinds: Mapping[str, Kind]
    _linked: list[dict[str, Qualifier]] = field(default_factory=list, init=False)

    @property
    def size(self) -> int:
        return self.parent.size

    @property
    def positions(self) -> np.ndarray:
        return self.parent.positions

    def remade(self, change: Callable[[Lazy], Lazy]) -> Lazy:
        return _Qualified(self.parent.remade(change), self.supplemental.remade(change), self.kinds)

    def check(self) -> None:
        self._linked[:] = [linked(self.parent, self.supplemental)]

    def read(self, names: Sequence[str]) -> dict[str, Vector]:
        own = self.parent.read([name for name in names if name in self.parent.kinds])
        return {name: own[name] if name in own else self._qualifier(name) for name in names}

    def _qualifier(self, name: str) -> Vector:
        if not self._linked:
            self._linked.append(linked(self.parent, self.supplemental, is_sound=True))
        if name in self._linked[0]:
            return self._linked[0][name].column(self.size)
        return Vector.repeated(None, Kind.TEXT, self.size)


def stacked(library: SdtmLibrary, name: str) -> Lazy | None:
    """As `stack_domain`. None if the library has no such domain."""
    found = library.datasets(name)
    parts = [part for part in found.values() if part.size] or list(found.values())
    if len(parts) < 2:
        return parts[0] if parts else None
    place = listed(list(found))
    kinds = {variable: kind for part in parts for variable, kind in part.kinds.items()}
    # A variable that is empty in one part has no kind there, whatever type its file gave it.
    filled: dict[str, set[Kind]] = {
        n: set() for n, kind in kinds.items() if any(p.kinds.get(n, kind) != kind for p in parts)
    }
    for part in parts:
        for variable, values in part.distinct([n for n in filled if n in part.kinds]).items():
            if not values.missing.all():
                filled[variable].add(part.kinds[variable])
    for variable, held in filled.items():
        if Kind.DATETIME in held:
            held.discard(Kind.DATE)
        kinds[variable] = min(held, default=kinds[variable])
    clashing = [variable for variable, held in filled.items() if len(held) > 1]
    refuse_mixed_parts([variable for variable in clashing if Kind.TEXT in filled[variable]], place)
    starts = np.cumsum([0, *(part.size for part in parts[:-1])]).tolist()
    return _checked(library, _Stacked(parts, kinds, starts, clashing, place))


def qualified(library: SdtmLibrary, name: str, parent: Lazy) -> Lazy:
    """As `merge_supplemental`, if the library has qualifiers for this domain."""
    supplemental = stacked(library, "SUPP" + name)
    if supplemental is None:
        return parent
    added = [qnam for qnam in qualifier_names(supplemental) if qnam not in parent.kinds]
    kinds = {**parent.kinds, **dict.fromkeys(added, Kind.TEXT)}
    return _checked(library, _Qualified(parent, supplemental, kinds))


def _checked(library: SdtmLibrary, dataset: _Assembled) -> Lazy:
    # Only the whole can say which fault comes first, and name every record that has it.
    if not all(library.by_subject(_is_sound, dataset)):
        dataset.check()
    return dataset


def _is_sound(dataset: Lazy) -> bool:
    assert isinstance(dataset, _Assembled)
    try:
        dataset.check()
    except AdamError:
        return False
    return True
