"""What every task of one build knows: the plan, the pieces, and where their files are."""

from __future__ import annotations

import pickle
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, BinaryIO

from adam.derive.registry import Builder
from adam.engine.division import Division
from adam.engine.inputs import Sdtm
from adam.engine.ledger import Work
from adam.engine.own_functions import builders_with
from adam.engine.plan import Plan
from adam.engine.spanning import Spanning
from adam.formats.files import file_errors
from adam.formats.scratch import writing

_JOB = "job"


@dataclass(frozen=True)
class Job:
    """On a worker the plan has no SDTM, until `plan_for` gives it a piece's."""

    folder: Path
    plan: Plan
    division: Division
    pieces: int
    spanning: dict[Work, Spanning]

    def plan_for(self, piece: int) -> Plan:
        return replace(self.plan, sdtm=self.division.piece(piece))

    def file(self, *words: object) -> Path:
        return self.folder / "-".join(map(str, words))

    def save(self) -> None:
        with writing(self.folder / _JOB) as stream:
            pickle.dump(self.plan.functions and self.plan.functions.absolute(), stream)
            _Pickler(stream).dump(self)


@lru_cache(maxsize=1)
def job_in(folder: Path) -> Job:
    """A worker reads it once, and so runs the study's own functions file once."""
    with file_errors(folder, "read"), (folder / _JOB).open("rb") as stream:
        return _Unpickler(stream, pickle.load(stream)).load()


class _Pickler(pickle.Pickler):
    """Functions travel by name, and the SDTM stays behind."""

    def persistent_id(self, thing: Any) -> str | None:
        return thing.name if isinstance(thing, Builder) else "" if isinstance(thing, Sdtm) else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: BinaryIO, functions: Path | None) -> None:
        super().__init__(stream)
        self._functions = functions

    @cached_property
    def _builders(self) -> dict[str, Builder]:
        return builders_with(self._functions)

    def persistent_load(self, name: str) -> Builder | Sdtm:
        return self._builders[name] if name else Sdtm(None, ())
