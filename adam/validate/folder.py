"""A folder of ADaM datasets, with whatever describes it and whatever it was made from."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from adam.checks.conformance.catalogue import rules
from adam.checks.conformance.declared import declared_in_define, declared_in_spec
from adam.checks.conformance.run import check_study
from adam.checks.conformance.study import TRACED_DOMAINS, Declared, Study, Table
from adam.checks.findings import ERROR, Finding
from adam.engine.assembly import stacked
from adam.errors import AdamError, InputError, Problem, SpecError, listed
from adam.formats.datasets import READERS
from adam.formats.files import PathLike, file_errors, files_ending_in, is_scratch, unusable
from adam.formats.json_read import is_other_json
from adam.formats.sdtm import SdtmLibrary, SdtmSource
from adam.spec.load import load_spec
from adam.spec.model import Spec
from adam.submission.manifest import MANIFEST, Manifest, read_manifest
from adam.validate.tables import read_tables, sdtm_table

_SDTM_NAME = re.compile(r"(SUPP)?(?!AD)[A-Z]{2}|SUPPQUAL|RELREC")
_BELOW = ("datasets", "adam/datasets", "analysis/adam/datasets", "*/analysis/adam/datasets")
_BELOW_M5 = ("datasets/*/analysis/adam/datasets", "m5/datasets/*/analysis/adam/datasets")
_SDTM_BESIDE = ("sdtm", "../sdtm", "../../../tabulations/sdtm")


@dataclass(frozen=True)
class Validation:
    """`datasets` gives each one's class and records; `used`, the other files that took part."""

    folder: Path
    datasets: dict[str, tuple[str, int]]
    used: dict[str, str]
    findings: tuple[Finding, ...]
    not_run: dict[str, list[str]]
    notes: tuple[str, ...]
    rules: int
    spec_files: tuple[Path, ...]


def validate_folder(
    folder: Path,
    spec: PathLike | None = None,
    sdtm: Path | None = None,
    encoding: str | None = None,
) -> Validation:
    place = _datasets_folder(folder)
    notes: list[str] = []
    faults: list[Finding] = []
    manifest = _manifest(folder, place, faults)
    loaded = _spec(spec, manifest)
    if manifest and (changed := _changed_inputs(manifest, loaded if spec is None else None)):
        notes.append(f"These inputs have changed since the build: {listed(changed)}.")
    if manifest and loaded is None:
        notes.append("The build's spec cannot be read, so nothing is waived. Give it with --spec.")
    define = next((path for path in _files(place) if path.name.lower() == "define.xml"), None)
    in_define = _define(define, faults, notes) if define else None
    in_spec = declared_in_spec(loaded) if loaded else None
    if in_spec and manifest:
        # A build may have been of some datasets only.
        in_spec = {name: found for name, found in in_spec.items() if name in manifest.datasets}
    declared = in_spec if in_define is None else in_define
    tables, unreadable = _tables(place, declared or {}, encoding, notes)
    if not tables and not faults:
        raise InputError(*(problem for problems in unreadable.values() for problem in problems))
    source = sdtm or _sdtm_source(place, manifest)
    sdtm_encoding = encoding or (manifest.sdtm_encoding if manifest else None)
    domains = _domains(source, sdtm_encoding, sdtm is not None, notes) if source else None
    reasons = {name: " ".join(p.message for p in found) for name, found in unreadable.items()}
    study = Study(tables, domains, declared, define is not None, reasons)
    outcome = check_study(study, loaded.waivers if loaded else ())
    used = {
        "define": define if in_define is not None else None,
        "spec": loaded and loaded.path,
        "sdtm": None if domains is None else source if isinstance(source, Path) else "as built",
        "manifest": manifest and MANIFEST,
    }
    return Validation(
        place,
        {name: (table.class_name or "unknown", len(table)) for name, table in tables.items()},
        {what: str(path) for what, path in used.items() if path},
        (*faults, *outcome.findings),
        outcome.not_run,
        tuple(notes),
        len(rules()),
        tuple(path.resolve() for path in loaded.files) if loaded else (),
    )


def _files(folder: Path) -> list[Path]:
    with file_errors(folder, "read"):
        return sorted(path for path in folder.iterdir() if path.is_file() and not is_scratch(path))


def _dataset_files(folder: Path) -> dict[str, list[Path]]:
    """Each dataset's files, in the order of preference of their formats."""
    found: dict[str, list[Path]] = {}
    files = files_ending_in(folder, READERS)
    for suffix in READERS:
        for path in (file for file in files if file.suffix.lower() == suffix):
            is_other = path.name == MANIFEST or (suffix.endswith("json") and is_other_json(path))
            if not is_other and not _SDTM_NAME.fullmatch(path.stem.upper()):
                found.setdefault(path.stem.upper(), []).append(path)
    return dict(sorted(found.items(), key=lambda item: (item[0] != "ADSL", item[0])))


def _datasets_folder(folder: Path) -> Path:
    if not folder.is_dir():
        raise unusable(folder, "no-adam", "There is no such folder.")
    if any(name.startswith("AD") for name in _dataset_files(folder)):
        return folder
    below = [path for where in (*_BELOW, *_BELOW_M5) for path in sorted(folder.glob(where))]
    below = [path for path in below if path.is_dir() and _dataset_files(path)]
    if len(below) > 1:
        raise unusable(folder, "no-adam", f"There are several studies: {listed(below)}. Name one.")
    if not below and not _dataset_files(folder) and not (folder / MANIFEST).is_file():
        message = f"There is no ADaM dataset here, in a file ending in {listed([*READERS], 'or')}."
        raise unusable(folder, "no-adam", message)
    return below[0] if below else folder


def _manifest(folder: Path, place: Path, faults: list[Finding]) -> Manifest | None:
    # In the m5 layout, the manifest lies above the datasets.
    above = place.resolve().parents
    root = [above[5]] if len(above) > 5 and above[4].name == "m5" else []
    holder = next((f for f in (folder, place, *root) if (f / MANIFEST).is_file()), folder)
    try:
        manifest = read_manifest(holder)
    except InputError as error:
        problem = error.problems[0]
        if problem.code == "unfinished-build":
            raise
        if problem.code != "no-manifest":
            message = f"{MANIFEST} cannot be used, so no file was checked against it. "
            faults.append(Finding("MANIFEST", ERROR, "", "", message + problem.message))
        return None
    for path in manifest.changed_outputs():
        name = path.relative_to(holder).as_posix()
        message = f"{name} has {'changed' if path.exists() else 'gone'} since the build."
        dataset = path.stem.upper() if path.stem.upper() in manifest.datasets else ""
        faults.append(Finding("MANIFEST", ERROR, dataset, "", message))
    return manifest


def _changed_inputs(manifest: Manifest, loaded: Spec | None) -> list[str]:
    try:
        # A package that was sent elsewhere has none of its inputs with it.
        return [path.name for path in manifest.changed_inputs(loaded) if path.exists()]
    except AdamError:
        return [manifest.spec.name]


def _spec(spec: PathLike | None, manifest: Manifest | None) -> Spec | None:
    if spec is None and manifest is None:
        return None
    try:
        loaded = load_spec(manifest.spec if spec is None and manifest else spec or "")
        if loaded.problems:
            raise SpecError(*loaded.problems)
    except AdamError:
        if spec is not None:
            raise
        return None
    return loaded


def _define(file: Path, faults: list[Finding], notes: list[str]) -> dict[str, Declared] | None:
    try:
        return declared_in_define(file)
    except InputError as error:
        problem = error.problems[0]
        if problem.code == "define-version":
            notes.append(f"{file.name} was not used. {problem.message}")
        else:
            faults.append(Finding("DEFINE", ERROR, "", "", f"{problem.place}: {problem.message}"))
        return None


def _tables(
    folder: Path, declared: dict[str, Declared], encoding: str | None, notes: list[str]
) -> tuple[dict[str, Table], dict[str, tuple[Problem, ...]]]:
    paths, passed_over = {}, []
    for name, (path, *others) in _dataset_files(folder).items():
        if path.suffix.lower() == ".csv" and not name.startswith("AD") and name not in declared:
            notes.append(f"{path.name} was passed over, since its name does not start with AD.")
            continue
        passed_over += [other.suffix.lower() for other in others]
        paths[name] = path
    tables, unreadable = read_tables(paths, declared, encoding)
    if passed_over:
        copies = listed(sorted(set(passed_over)))
        notes.append(f"Each dataset was read in one format, and not its copies in {copies}.")
    if not tables and not unreadable and not (folder / MANIFEST).is_file():
        raise unusable(folder, "no-adam", "There is no ADaM dataset here.")
    return tables, unreadable


def _sdtm_source(folder: Path, manifest: Manifest | None) -> SdtmSource | None:
    if manifest and manifest.sdtm and manifest.sdtm.is_dir():
        return manifest.sdtm
    if manifest and manifest.sdtm_files and all(path.is_file() for path in manifest.sdtm_files):
        return {path.stem: path for path in manifest.sdtm_files}
    for near in (folder, *((folder / where).resolve() for where in _SDTM_BESIDE)):
        if near.is_dir() and any(path.stem.upper() == "DM" for path in _files(near)):
            return near
    return None


def _domains(
    source: SdtmSource, encoding: str | None, was_asked_for: bool, notes: list[str]
) -> dict[str, Table] | None:
    try:
        library = SdtmLibrary(source, encoding)
        return {n: sdtm_table(n, found) for n in TRACED_DOMAINS if (found := stacked(library, n))}
    except AdamError as error:
        if was_asked_for:
            raise InputError(*error.problems) from None
        notes.append(f"The SDTM was not used. {' '.join(str(error).split())}")
        return None
