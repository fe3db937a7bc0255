"""From a path or a bundled name to a Spec."""

from __future__ import annotations

from adam.errors import Problem, suggest
from adam.formats.files import PathLike
from adam.spec.cells import Row, Sheets
from adam.spec.datasets import read_datasets
from adam.spec.displays import read_displays
from adam.spec.extension import define_value, extended_sheets, locate, with_inherited_rows
from adam.spec.model import Constant, Dataset, Decision, Input, Spec, Waiver
from adam.spec.reader import CellReader, grouped, names_in
from adam.spec.terms import read_codelists, read_windows
from adam.spec.variables import KINDS


def load_spec(spec: PathLike) -> Spec:
    """Raises only if the sheets cannot be read. Other mistakes are left in `Spec.problems`."""
    path = locate(spec)
    read = CellReader()
    layered, files = extended_sheets(path, read.problems)
    sheets = with_inherited_rows(layered, read.problems)
    codelists = read_codelists(sheets, read)
    datasets = read_datasets(sheets, codelists, read)
    if all(dataset.is_work for dataset in datasets.values()):
        message = "This spec has no dataset to build. Add one to the Datasets sheet."
        read.problems.append(Problem("no-datasets", message, str(path)))
    study = define_value(sheets, "StudyName").text or (
        path.resolve().name if path.is_dir() else path.stem
    )
    return Spec(
        path=path,
        files=tuple(files),
        study_name=study,
        study_description=define_value(sheets, "StudyDescription").text or study,
        protocol_name=define_value(sheets, "ProtocolName").text or study,
        standard_version=define_value(sheets, "StandardVersion").text or "1.3",
        terminology_version=define_value(sheets, "TerminologyVersion").text,
        datasets=datasets,
        codelists=codelists,
        windows=read_windows(sheets, read),
        constants={c.name: c for c in (_constant(r, read) for r in read.used(sheets["Constants"]))},
        inputs=tuple(_input(row, read) for row in read.used(sheets["Inputs"])),
        decisions=_decisions(sheets, datasets, read),
        waivers=tuple(_waiver(row, read) for row in read.used(sheets["Waivers"])),
        displays=read_displays(sheets, read),
        problems=tuple(read.problems),
    )


def _constant(row: Row, read: CellReader) -> Constant:
    name = read.name(row["Name"])
    return Constant(name, row["Value"].about(name), row["Description"].text, row["Reference"].text)


def _input(row: Row, read: CellReader) -> Input:
    if not row["Domain"]:
        read.required(row["Variable"])
    kind = KINDS.get(read.choice(row["Data Type"], ["text", "integer", "float"]))
    return Input(row.name("Domain"), row.name("Variable"), read.yes(row["Optional"]), kind)


def _waiver(row: Row, read: CellReader) -> Waiver:
    reason = read.required(row["Reason"])
    return Waiver(row.name("Rule"), row.name("Dataset"), row.name("Variable"), reason)


def _decisions(
    sheets: Sheets, datasets: dict[str, Dataset], read: CellReader
) -> tuple[Decision, ...]:
    """Those about the study, or about a dataset that is in use."""
    declared = [row.name("Dataset") for row in sheets["Datasets"]]
    variable_rows = grouped(sheets["Variables"], "Dataset")
    parameter_rows = grouped(sheets["Parameters"], "Dataset")
    decisions = []
    for row in read.used(sheets["Decisions"]):
        name, variables = row.name("Dataset"), names_in(row["Variable"])
        if (name or variables) and name not in declared:
            message = f"Name a dataset from the Datasets sheet.{suggest(name, declared)}"
            read.fault(row["Dataset"], "unknown-dataset", message)
        if name and name not in datasets:
            continue
        known = [r.name("Variable") for r in variable_rows.get(name, [])]
        known += [r.name("PARAMCD") for r in parameter_rows.get(name, [])]
        for unknown in (variable for variable in variables if variable not in known):
            message = f"{name} has no variable or parameter {unknown}.{suggest(unknown, known)}"
            read.fault(row["Variable"], "unknown-variable", message)
        text = read.required(row["Decision"])
        decisions.append(Decision(row["ID"].text, name, variables, text, row["Reference"].text))
    return tuple(decisions)
