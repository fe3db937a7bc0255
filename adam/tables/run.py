"""From a spec and its datasets to the files of its displays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

from adam.columns import TEXT
from adam.displays.compute import compute
from adam.displays.data import AdamData
from adam.displays.model import Output, Result
from adam.displays.plan import DisplayPlan, plan_displays
from adam.errors import Problem, SpecError
from adam.formats.csv_write import write_csv
from adam.formats.files import creation_time
from adam.spec.model import Spec
from adam.submission.outputs import write_files
from adam.tables.html import index_html
from adam.tables.pages import page_of
from adam.tables.reading import find_datasets, read_datasets
from adam.tables.rtf import rtf

INDEX, RESULTS = "index.html", "results.csv"


class Tabulated(NamedTuple):
    outputs: list[Output]
    notices: list[Problem]


def tabulate_folder(spec: Spec, folder: Path, out: Path) -> Tabulated:
    plans = _plans(spec)
    files, notices = find_datasets(folder, _datasets_read(plans))
    done = _tabulate(spec, plans, read_datasets(files, spec.datasets), out, files.values())
    return Tabulated(done.outputs, [*notices, *done.notices])


def tabulate_frames(spec: Spec, frames: Mapping[str, pd.DataFrame], out: Path) -> Tabulated:
    plans = _plans(spec)
    return _tabulate(spec, plans, {name: frames[name] for name in _datasets_read(plans)}, out)


def _plans(spec: Spec) -> list[DisplayPlan]:
    if spec.problems:
        raise SpecError(*spec.problems)
    if not spec.displays:
        message = "This spec has no displays. Declare them on its Displays and Analyses sheets."
        raise SpecError(Problem("no-displays", message, str(spec.path)))
    if "ADSL" not in spec.datasets:
        raise SpecError(Problem("unknown-dataset", "Displays need an ADSL.", str(spec.path)))
    return plan_displays(spec)


def _datasets_read(plans: Sequence[DisplayPlan]) -> list[str]:
    named = {name for plan in plans for analysis in plan.analyses for name in analysis.datasets}
    return sorted({"ADSL", *named})


def _tabulate(
    spec: Spec,
    plans: Sequence[DisplayPlan],
    frames: Mapping[str, pd.DataFrame],
    out: Path,
    inputs: Iterable[Path] = (),
) -> Tabulated:
    created = f"{creation_time():%Y-%m-%d %H:%M} UTC"
    outputs = compute(plans, AdamData(spec, frames))
    pages = [page_of(output) for output in outputs]
    results, notices = _results_csv(outputs)
    files = {page.file: rtf(page, spec.study_name, created) for page in pages}
    files |= {RESULTS: results, INDEX: index_html(pages, spec.study_name, created)}
    written = write_files(out, files, [*spec.files, *inputs])
    # Replacing the last run's displays is what a second run is for.
    notices += [notice for notice in written.notices if notice.code != "replaced-file"]
    return Tabulated(outputs, notices)


def _results_csv(outputs: Sequence[Output]) -> tuple[bytes, list[Problem]]:
    results = [result for output in outputs for result in output.results]
    frame = pd.DataFrame(results, columns=Result._fields)
    frame = frame.astype({name: "float64" if name == "value" else TEXT for name in frame})
    with TemporaryDirectory() as folder:
        path = Path(folder, RESULTS)
        notices = write_csv(frame, path)
        return path.read_bytes(), notices
