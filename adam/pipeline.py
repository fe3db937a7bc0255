"""The main job, from a spec and SDTM to checked datasets."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from adam.checks.conformance.building import findings_in
from adam.checks.schema import check_dataset
from adam.engine.inputs import Sdtm
from adam.engine.ledger import Ledger
from adam.engine.plan import Plan, make_plan
from adam.engine.run import Run
from adam.errors import DataError, Problem
from adam.formats.files import PathLike
from adam.formats.sdtm import SdtmLibrary, SdtmSource
from adam.pieces import InMemory, Pieces
from adam.spec.load import load_spec
from adam.spec.model import Spec
from adam.submission.built import Built

Progress = Callable[[str, float], None]
Planned = Callable[[Plan], None]


class Result(Mapping[str, pd.DataFrame]):
    """The datasets by name. `notices` holds what the build wants a person to know."""

    def __init__(self, built: Built) -> None:
        self._datasets = built.frames
        self.notices: tuple[Problem, ...] = built.notices

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._datasets[name.upper()]

    def __iter__(self) -> Iterator[str]:
        return iter(self._datasets)

    def __len__(self) -> int:
        return len(self._datasets)

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(frame):,} records" for name, frame in self.items())
        return f"<ADaM datasets. {sizes}>"


def build(
    spec: PathLike,
    sdtm: SdtmSource,
    *,
    only: Sequence[str] = (),
    functions: PathLike | None = None,
    encoding: str | None = None,
) -> Result:
    """Derive and check the spec's datasets, without writing anything.

    `spec` is a workbook, a folder of CSV sheets or a bundled name. `sdtm` is a folder, or a
    mapping from dataset name to DataFrame or file. `only` limits the build to these datasets and
    what they need. `functions` is a Python file of the study's own builder functions, which is
    run. `encoding` is that of the SDTM's text, where it is neither UTF-8 nor Windows-1252.
    Notices go to the `adam` logger as warnings, and are kept on the result.
    """
    names = [only] if isinstance(only, str) else only
    built = derive(plan_for(spec, sdtm, names, functions=functions, encoding=encoding))
    for notice in built.notices:
        logging.getLogger("adam").warning("%s", notice)
    return Result(built)


class Request(NamedTuple):
    """What a package is to be built from."""

    spec: PathLike
    sdtm: SdtmSource
    only: Sequence[str] = ()
    functions: Path | None = None
    encoding: str | None = None

    def built(self, progress: Progress, planned: Planned = lambda plan: None) -> Built:
        """In memory, with its conformance findings."""
        spec, sdtm, only, functions, encoding = self
        plan = plan_for(spec, sdtm, only, functions=functions, encoding=encoding)
        planned(plan)
        built = derive(plan, progress)
        progress("Checking conformance", 1)
        return with_findings(built)


def plan_for(
    spec: PathLike | Spec,
    sdtm: SdtmSource | None = None,
    only: Sequence[str] = (),
    *,
    functions: PathLike | None = None,
    encoding: str | None = None,
) -> Plan:
    """Check the spec, against the data if they are given."""
    loaded = spec if isinstance(spec, Spec) else load_spec(spec)
    library = None if sdtm is None else SdtmLibrary(sdtm, encoding)
    return make_plan(
        loaded, Sdtm(library, loaded.inputs), only, Path(functions) if functions else None
    )


def derive(plan: Plan, progress: Progress = lambda doing, done: None) -> Built:
    run, places = Run(plan), {task: at for at, task in enumerate(plan.tasks)}
    run.derive(lambda task: progress(f"Deriving {task}", places[task] / len(places)))
    datasets: dict[str, Pieces] = {
        name: InMemory(run.frame(name)) for name in run.ledger.finished()
    }
    progress("Checking the datasets", 1.0)
    return checked(plan, datasets, run.ledger)


def checked(plan: Plan, datasets: dict[str, Pieces], ledger: Ledger) -> Built:
    """The build, unless deriving or validating its datasets found errors."""
    errors, notices = [*ledger.errors], [*plan.sdtm.notices(), *ledger.notices]
    for name, pieces in datasets.items():
        faults, remarks = check_dataset(pieces, plan.spec.datasets[name], plan.spec.codelists)
        errors += faults
        notices += remarks
    if errors:
        raise DataError(*errors)
    return Built(plan, datasets, tuple(dict.fromkeys(notices)))


def with_findings(built: Built) -> Built:
    """The build with what the conformance rules find in it. Findings never stop a build."""
    return replace(built, findings=findings_in(built.plan.spec, built.datasets, built.plan.sdtm))
