"""Write a build's datasets, Define-XML, guide, report and manifest to a folder."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from adam.engine.plan import Plan
from adam.errors import DataError, InputError, Problem, listed, suggest
from adam.formats.csv_write import write_csv
from adam.formats.files import Save
from adam.formats.json_write import write_dataset_json
from adam.formats.xpt_write import write_xpt_pieces
from adam.pieces import Pieces
from adam.spec.model import Dataset
from adam.submission import manifest
from adam.submission.built import Built
from adam.submission.define import describe_built
from adam.submission.define_model import Define, Document
from adam.submission.define_xml import define_xml
from adam.submission.digests import Digests
from adam.submission.guide import reviewers_guide
from adam.submission.layout import Layout, layout_for
from adam.submission.manifest import MANIFEST
from adam.submission.markup import render_page
from adam.submission.outputs import Written, is_among, refuse_to_overwrite
from adam.submission.programs import FUNCTIONS_PROGRAM, SPEC_PROGRAM, program_files
from adam.submission.report import report_html
from adam.submission.saving import Saver
from adam.submission.splitting import SPLIT_ABOVE, Part, split
from adam.submission.staging import staging

FORMATS = ("xpt", "json", "parquet", "csv")
REPORT = "report.html"
_GUIDE = Document("LF.ADRG", "Analysis Data Reviewer's Guide", "adrg.docx")
_PROGRAMS = {
    SPEC_PROGRAM: Document("LF.PROGRAM.SPEC", "The spec, as text", f"../programs/{SPEC_PROGRAM}"),
    FUNCTIONS_PROGRAM: Document(
        "LF.PROGRAM.FUNCTIONS", "The study's own functions", f"../programs/{FUNCTIONS_PROGRAM}"
    ),
}


def write_package(
    built: Built,
    out: Path,
    formats: Sequence[str] = ("xpt",),
    layout: str = "flat",
    split_above: int = SPLIT_ABOVE,
    digests: Digests | None = None,
) -> Written:
    """If anything fails, `out` keeps what it had. `split_above` is in bytes, and only for m5.

    `digests` may have had a head start, from `start_hashing`.
    """
    formats, places = _known(formats), layout_for(layout, built.plan.spec.study_name)
    is_split = places.is_m5 and "xpt" in formats
    parts = split(built.datasets, built.lengths, split_above) if is_split else {}
    part_files = {name: [part.file for part in some] for name, some in parts.items()}
    programs = program_files(built.plan) if places.is_m5 else {}
    linked = [_GUIDE, *(_PROGRAMS[name] for name in programs)]
    define = describe_built(built, formats[0], part_files, linked)
    files = _dataset_files(built, formats, places, parts)
    with staging(out) as (stage, notices):
        staged = stage.new
        with digests or Digests() as digests:
            start_hashing(digests, out, built.plan)
            with Saver() as saver:
                in_stage = {staged / name: holds for name, holds in files.items()}
                written = [*_write_datasets(built, define, in_stage, saver.save), *define.notices]
                beside = {**define_files(define), _GUIDE.file: reviewers_guide(built, define)}
                documents = {places.datasets + name: content for name, content in beside.items()}
                documents |= {places.programs + name: content for name, content in programs.items()}
                # The report is for the study team, so it stays out of the m5 folders.
                documents[REPORT] = report_html(built, define, [*built.notices, *written], formats)
                for name, content in documents.items():
                    saver.save(staged / name, [content])
                outputs = {name: saver.digests[staged / name] for name in (*files, *documents)}
                listing = manifest.manifest_json(
                    built, formats, places, outputs, part_files, digests
                )
                saver.save(staged / MANIFEST, [listing])
            names = [*outputs, MANIFEST]
            # Last, since writing takes time in which a person may save a file here.
            stale, displaced = _make_room(built, out, names, digests)
        stage.swap_in(names, stale, {name: saver.digests[staged / name].sha256 for name in names})
    return Written([out / name for name in names], [*notices, *written, *displaced])


def start_hashing(digests: Digests, out: Path, plan: Plan) -> None:
    """The SDTM and the package to be replaced, so that another core does it during the build."""
    digests.start(manifest.sdtm_files(plan))
    with suppress(InputError):
        digests.start(_previous_outputs(out))


def define_files(define: Define) -> dict[str, bytes]:
    return {
        "define.xml": define_xml(define),
        "define.html": render_page("define.html.jinja", define=define),
    }


def _known(formats: Sequence[str]) -> list[str]:
    wanted = [name.strip().lower() for name in formats]
    for name in wanted or [""]:
        if name not in FORMATS:
            message = f"Expected the format {listed(FORMATS, 'or')}, but found {name or 'none'}."
            raise InputError(Problem("unknown-format", message + suggest(name, FORMATS)))
    return [name for name in FORMATS if name in wanted]


def _previous_outputs(out: Path) -> dict[Path, str]:
    return manifest.read_manifest(out).outputs if (out / MANIFEST).is_file() else {}


def _make_room(
    built: Built, out: Path, names: list[str], digests: Digests
) -> tuple[list[str], list[Problem]]:
    """Refuse what must not be overwritten. Gives the stale files, and notices of what changes."""
    previous = _previous_outputs(out)
    paths = [out / name for name in names if name != MANIFEST]
    inputs, sdtm = manifest.input_files(built), manifest.sdtm_folder(built)
    if sdtm:
        inputs += [p for p in paths if p not in previous and is_among(p.parent, [sdtm])]
    refuse_to_overwrite([*paths, out / MANIFEST], inputs)
    stale, notices = [], []
    for path in filter(Path.is_file, paths):
        if path not in previous:
            message = "The new build replaced a file of this name that no earlier build wrote."
            notices.append(Problem("replaced-file", message, str(path)))
        elif digests.of(path).sha256 != previous[path]:
            message = "This was edited since the last build, and the new build replaced it."
            notices.append(Problem("replaced-file", message, str(path)))
    for path, digest in previous.items():
        if path in paths or not path.is_file() or is_among(path, [*inputs, out / MANIFEST]):
            continue
        if not path.parent.resolve().is_relative_to(out.resolve()):
            message = "This is no part of the new build. A link leads out to it, so it stays."
            notices.append(Problem("stale-output", message, str(path)))
        elif digests.of(path).sha256 == digest:
            stale.append(path.relative_to(out).as_posix())
        else:
            message = "This is no part of the new build. It was edited since the last, so it stays."
            notices.append(Problem("stale-output", message, str(path)))
    if stale:
        message = (
            f"Removed {listed(_briefly(stale))}, which the last build wrote and this one does not. "
            "A folder holds one build, so give --only, --format or --layout a folder of its own."
        )
        notices.append(Problem("removed-output", message, str(out)))
    return stale, notices


def _briefly(names: list[str]) -> list[str]:
    """A folder is named once, before the first of its files."""
    split_names = [name.rpartition("/") for name in names]
    return [
        name if at and folder == split_names[at - 1][0] else folder + slash + name
        for at, (folder, slash, name) in enumerate(split_names)
    ]


def _dataset_files(
    built: Built, formats: Sequence[str], layout: Layout, parts: dict[str, list[Part]]
) -> dict[str, tuple[str, Pieces]]:
    """Each file's dataset, and the records of it that the file holds."""
    whole = {
        f"{name.lower()}.{ending}": (name, pieces)
        for ending in formats
        for name, pieces in built.datasets.items()
    }
    divided = {part.file: (name, part.pieces) for name, some in parts.items() for part in some}
    return {layout.datasets + file: holds for file, holds in [*whole.items(), *divided.items()]}


def _write_datasets(
    built: Built, define: Define, files: dict[Path, tuple[str, Pieces]], save: Save
) -> list[Problem]:
    notices, problems = [], []
    for path, (name, pieces) in files.items():
        dataset = built.plan.spec.datasets[name]
        try:
            notices += _write(pieces, dataset, define, built.lengths[name], path, save)
        except DataError as error:
            problems += [replace(problem, place=str(path)) for problem in error.problems]
    if problems:
        raise DataError(*problems)
    return notices


def _write(
    pieces: Pieces,
    dataset: Dataset,
    define: Define,
    lengths: dict[str, int],
    path: Path,
    save: Save,
) -> list[Problem]:
    if path.suffix == ".csv":
        return write_csv(pieces, path, save)
    if path.suffix == ".xpt":
        write_xpt_pieces(pieces, path, lengths, save)
    elif path.suffix == ".parquet":
        # Most builds never need it, and it is slow to import.
        from adam.formats.parquet_write import write_parquet

        write_parquet(pieces, path, save)
    else:
        header = {
            "sourceSystem": {"name": manifest.PRODUCT, "version": manifest.product_version()},
            "studyOID": define.study_oid,
            "metaDataVersionOID": define.version_oid,
            "metaDataRef": "define.xml",
        }
        types = {variable.name: variable.data_type for variable in dataset.written}
        write_dataset_json(
            pieces,
            path,
            data_types=types,
            lengths=lengths,
            keys=dataset.keys,
            header=header,
            save=save,
        )
    return []
