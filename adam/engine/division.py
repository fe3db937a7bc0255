"""SDTM in pieces, each with all the records of some subjects, for a build on many workers.

Plan with `for_planning()`, then `cut`, and give each `piece` to the same plan.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from adam.engine.assembly import stacked
from adam.engine.inputs import Domain, Sdtm
from adam.errors import AdamError
from adam.formats import scratch
from adam.formats.files import file_errors
from adam.formats.rows import TASK_BYTES, Map, Workers
from adam.formats.sdtm_divided import DividedLibrary
from adam.formats.subject_index import Index, piece_of, runs
from adam.lazy import Lazy
from adam.spec.model import Input


class _Whole(NamedTuple):
    """What every piece starts from. `planned` has the variables of each domain that is read."""

    inputs: Sequence[Input]
    datasets: Mapping[str, Lazy | AdamError | None]
    planned: Mapping[str, set[str]]
    stretches: Index
    runs: Sequence[range]
    records_read: int


class Division:
    """A pickled copy holds little more than a path, and can only give pieces."""

    def __init__(self, library: DividedLibrary, inputs: Sequence[Input]) -> None:
        self._library, self._inputs, self._sdtm = library, inputs, Sdtm(library, inputs)

    def __getstate__(self) -> dict[str, Any]:
        return {"_whole": self._whole}

    def for_planning(self) -> Sdtm:
        """It answers for the whole data. Asked for a variable's values, it reads them all here."""
        return self._sdtm

    def cut(self, least: int, most_bytes: int, also: Sequence[str] = ("AE", "EX")) -> int:
        """Choose the pieces, after planning, and say how many there are.

        The domains in `also` can be read in a piece even if the plan does not read them.
        """
        library, sdtm = self._library, self._sdtm
        # Raises for a subject who is in DM twice, which no piece alone might see.
        _, records_read = sdtm.subject_ids, sdtm.records_read
        planned = {domain.name: domain.dataset for domain in sdtm.domains_read}
        datasets = {name: self._aside(name) for name in also if name not in planned} | planned
        index = library.index(d for d in datasets.values() if isinstance(d, Lazy))
        ranks = runs(library.index(planned.values()), len(library.ranked), least, most_bytes)
        variables = {domain.name: domain.planned for domain in sdtm.domains_read}
        whole = _Whole(self._inputs, datasets, variables, index, ranks, records_read)
        self._whole = scratch.save(scratch.new_path(library.folder), whole)
        return len(ranks)

    def piece(self, number: int) -> Sdtm:
        """Records of no subject in DM are in the first."""
        return _Piece(scratch.load(self._whole), number)

    def _aside(self, name: str) -> Lazy | AdamError | None:
        """A domain that counts as read, with its notices, only once the build asks for it."""
        library = self._library
        notices, files_read = list(library.notices), list(library.files_read)
        try:
            return stacked(library, name)
        except AdamError as error:
            return error
        finally:
            library.notices, library.files_read = notices, files_read


def divide(
    source: Path,
    encoding: str | None,
    inputs: Sequence[Input],
    scratch: Path,
    map: Map,
    task_bytes: int = TASK_BYTES,
) -> Division:
    """`map(function, items)` runs tasks on workers, and is called only from the caller's thread.

    A task reads about `task_bytes` of a transport file, or the whole of a file in another format.
    The caller removes `scratch` afterwards.
    """
    with file_errors(scratch, "write"):
        scratch.mkdir(parents=True, exist_ok=True)
    library = DividedLibrary(source, encoding, scratch.absolute(), Workers(map, task_bytes))
    return Division(library, inputs)


class _Piece(Sdtm):
    """Subjects are numbered by the piece's own DM, so that no cost grows with the whole study."""

    def __init__(self, whole: _Whole, number: int) -> None:
        super().__init__(None, whole.inputs)
        self._whole, self._ranks = whole, whole.runs[number]

    @property
    def records_read(self) -> int:
        return self._whole.records_read

    @property
    def domains_read(self) -> list[Domain]:
        return [self.domain(name) for name in self._whole.planned]

    def _found(self, name: str) -> Domain | None:
        dataset = self._whole.datasets.get(name)
        if isinstance(dataset, AdamError):
            raise dataset
        if dataset and name not in self._domains:
            domain = Domain(name, piece_of(dataset, self._whole.stretches, self._ranks), self)
            domain.planned.update(self._whole.planned.get(name, ()))
            self._domains[name] = domain
        return self._domains.get(name)
