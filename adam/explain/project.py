"""The spec and SDTM behind a package, and as much of the build as one question needs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from adam.engine.order import Task
from adam.engine.plan import Plan
from adam.engine.run import Run
from adam.errors import DataError, InputError, Problem, SpecError, listed, suggest
from adam.explain.wording import telling_variables
from adam.formats.files import unusable
from adam.formats.sdtm import SdtmSource
from adam.pipeline import plan_for
from adam.spec.load import load_spec
from adam.spec.model import Dataset
from adam.submission.digests import sha256
from adam.submission.manifest import read_manifest


class Project:
    """`spec` and `sdtm` stand in for the manifest's. Only the `functions` given here are run."""

    def __init__(
        self,
        folder: Path,
        spec: str | None = None,
        sdtm: Path | None = None,
        functions: Path | None = None,
    ) -> None:
        self.manifest = read_manifest(folder)
        self._folder, self._sdtm, self._functions = folder, sdtm, functions
        if spec is None and not self.manifest.spec.exists():
            raise _moved(self.manifest.spec, "spec", "--spec")
        self.spec = load_spec(spec or self.manifest.spec)
        if self.spec.problems:
            raise SpecError(*self.spec.problems)

    def dataset(self, name: str) -> Dataset:
        known = self.spec.datasets
        if name not in known:
            message = f"The spec has no dataset {name}.{suggest(name, known)}"
            raise InputError(Problem("unknown-dataset", f"{message} It has {listed(list(known))}."))
        return known[name]

    def plan(self, dataset: Dataset, with_data: bool) -> Plan:
        # Only a dataset that is written can be asked for by name.
        datasets = self.spec.datasets | {dataset.name: replace(dataset, is_work=False)}
        try:
            return plan_for(
                replace(self.spec, datasets=datasets),
                self._source() if with_data else None,
                [dataset.name],
                functions=self._functions,
                encoding=self.manifest.sdtm_encoding,
            )
        except SpecError as error:
            lacks_function = any(problem.code == "unknown-function" for problem in error.problems)
            if not lacks_function or self._functions or not self.manifest.functions:
                raise
        message = (
            f"The build ran the functions in {self.manifest.functions}, and this dataset needs "
            "them. That file is a program, so it is run only if you name it with --functions."
        )
        raise unusable(self._folder, "needs-functions", message)

    def _source(self) -> SdtmSource:
        folder, files = self.manifest.sdtm, self.manifest.sdtm_files
        if self._sdtm:
            return self._sdtm
        if not folder and not files:
            message = "This was built from data in memory. Name a folder of that SDTM with --sdtm."
            raise unusable(self._folder, "moved-input", message)
        for path in [folder] if folder else files:
            if not path.exists():
                raise _moved(path, "SDTM", "--sdtm")
        return folder or {path.stem: path for path in files}

    def changes(self, with_data: bool) -> Iterator[Problem]:
        """By content, so that a project that has only moved has not changed."""
        built = self.manifest
        digests = {path.resolve(): sha256(path) for path in self.spec.files}
        known, names = set(built.spec_files.values()), {path.name for path in digests}
        changed = [path for path, digest in digests.items() if digest not in known]
        changed += [
            path
            for path, digest in built.spec_files.items()
            if digest not in digests.values() and (path.name not in names or not changed)
        ]
        files = {
            (self._sdtm / path.name if self._sdtm else path): digest
            for path, digest in built.sdtm_files.items()
        }
        changed += replace(
            built,
            spec=self.spec.path,
            spec_files=digests,
            sdtm=(self._sdtm or built.sdtm) if with_data and built.sdtm else None,
            sdtm_files=files if with_data else {},
            functions=self._functions,
        ).changed_inputs()
        if changed:
            message = (
                "The inputs have changed since the build. What follows is worked out from them as "
                "they are now. These files are altered, new or gone:"
            )
            yield Problem("changed-input", message, examples=tuple(map(str, changed)))


def derived(plan: Plan, dataset: str, variables: Iterable[str]) -> Run:
    """A run of these variables, what they need, and what names the records on the way."""
    needed: set[Task] = set()
    pending = [Task(dataset, name) for name in variables]
    while pending:
        if (task := pending.pop()) in needed or task not in plan.tasks:
            continue
        needed.add(task)
        pending += plan.tasks[task]
        if not task.variable:
            own = plan.datasets[task.dataset]
            # What a step read is shown beside its final value.
            reads = [read for step in own.steps for rule in step.rules for read in rule.reads]
            names = [*own.dataset.keys, *telling_variables(own.dataset)]
            names += [name for step in own.steps for name in step.variables_used]
            pending += [Task(task.dataset, name) for name in names]
            pending += [Task(read.table.name, read.name) for read in reads]
    tasks = {task: needs for task, needs in plan.tasks.items() if task in needed}
    unchecked = {name: replace(each, checks=[]) for name, each in plan.datasets.items()}
    run = Run(replace(plan, tasks=tasks, datasets=unchecked))
    run.derive()
    if run.ledger.errors:
        raise DataError(*run.ledger.errors)
    return run


def _moved(path: Path, what: str, option: str) -> InputError:
    message = f"The build read its {what} here, but it is gone. Say where it is now with {option}."
    return unusable(path, "moved-input", message)
