"""`adam demo`, `adam build` and `adam check`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from adam.cli.tabulating import print_tabulated
from adam.cli.terminal import print_notices, print_table, progress
from adam.errors import Problem, SpecError, counted, listed

if TYPE_CHECKING:
    from adam.checks.findings import Finding
    from adam.pipeline import Planned, Progress, Request
    from adam.submission.built import Built

FOLDER = click.Path(path_type=Path, file_okay=False)
functions_option = click.option(
    "--functions",
    type=click.Path(path_type=Path, dir_okay=False),
    help="A Python file of the study's own builder functions. It is run.",
)
encoding_option = click.option(
    "--encoding",
    metavar="NAME",
    help="The encoding of the data's text.  [default: UTF-8, or else Windows-1252]",
)


def comma_separated(ctx: click.Context, option: click.Parameter, text: str | None) -> list[str]:
    items = [item.strip() for item in (text or "").split(",") if item.strip()]
    if text is not None and not items:
        raise click.BadParameter("Name at least one.")
    return items


def _formats(ctx: click.Context, option: click.Parameter, text: str) -> list[str]:
    from adam.submission.package import FORMATS

    choice = click.Choice(FORMATS, case_sensitive=False)
    chosen = [choice.convert(name, option, ctx) for name in comma_separated(ctx, option, text)]
    return list(dict.fromkeys(chosen))


@click.command()
@click.argument("study", required=False)
@click.option("--out", type=FOLDER, help="Where to write.  [default: adam-demo/STUDY]")
def demo(study: str | None, out: Path | None) -> None:
    """Build a bundled study and its tables from its sample data."""
    from adam.content import bundled_specs
    from adam.pipeline import Request
    from adam.samples import sample
    from adam.tables.run import tabulate_frames

    found = sample(study)
    spec = bundled_specs()[found.study]
    click.echo(f"Building {found.study}. {found.credit}\nIts spec is in {spec}")
    out = out or Path("adam-demo", found.study)
    built = _build(partial(_in_memory, Request(spec, found.sdtm)), out)
    if built.plan.spec.displays:
        click.echo()
        with progress() as report:
            report("Tabulating", 0)
            done = tabulate_frames(built.plan.spec, built.frames, out / "tables")
        print_tabulated(done, out / "tables")


@click.command()
@click.argument("spec")
@click.option("--sdtm", type=FOLDER, required=True, help="The folder of SDTM datasets.")
@click.option("--out", type=FOLDER, required=True, help="Where to write.")
@click.option(
    "--only",
    metavar="ADSL,ADAE",
    callback=comma_separated,
    help="Build just these datasets, and those that they need.",
)
@click.option(
    "--format",
    "formats",
    metavar="xpt,json,parquet,csv",
    default="xpt",
    show_default=True,
    callback=_formats,
    help="The formats to write the datasets in.",
)
@click.option(
    "--layout",
    type=click.Choice(["flat", "m5"], case_sensitive=False),
    default="flat",
    show_default=True,
    help="m5 lays the package out in the FDA's folders, with the spec as its program.",
)
@functions_option
@encoding_option
@click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="Build in pieces on this many processes, for data too large for memory. Needs Dask.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Build in pieces on this Dask cluster, whose workers must see --sdtm and --out.",
)
def build(
    spec: str,
    sdtm: Path,
    out: Path,
    only: list[str],
    formats: list[str],
    layout: str,
    functions: Path | None,
    encoding: str | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Derive, check and write a study's datasets and Define-XML.

    SPEC is a workbook, a folder of CSV sheets, or the name of a bundled spec.
    """
    from adam.pipeline import Request

    request = Request(spec, sdtm, only, functions, encoding)
    if workers and scheduler is not None:
        raise click.UsageError("Give --workers to start a cluster or --scheduler to use one.")
    if scheduler is not None and not scheduler.strip():
        raise click.BadParameter("Give its address.", param_hint="--scheduler")
    if workers or scheduler:
        from adam.cluster.run import on_cluster

        _build(partial(on_cluster, request, workers, scheduler, out, _tell), out, formats, layout)
    else:
        _build(partial(_in_memory, request), out, formats, layout)


@click.command()
@click.argument("spec")
@click.option("--sdtm", type=FOLDER, help="Also check that these data have what the spec reads.")
@functions_option
@encoding_option
def check(spec: str, sdtm: Path | None, functions: Path | None, encoding: str | None) -> None:
    """Find every mistake in a spec, without building."""
    from adam.displays.plan import plan_displays
    from adam.engine.unused import unused_codelists
    from adam.pipeline import plan_for
    from adam.spec.load import load_spec

    loaded = load_spec(spec)
    print_notices(unused_codelists(loaded))
    in_displays: tuple[Problem, ...] = ()
    try:
        plan_displays(loaded)
    except SpecError as error:
        in_displays = error.problems
    try:
        plan = plan_for(loaded, sdtm, functions=functions, encoding=encoding)
    except SpecError as error:
        raise SpecError(*error.problems, *in_displays) from None
    if in_displays:
        raise SpecError(*in_displays)
    print_notices(plan.sdtm.notices())
    written = [dataset for dataset in plan.spec.datasets.values() if not dataset.is_work]
    variables = counted(sum(len(dataset.written) for dataset in written), "variable")
    click.echo(f"No mistakes in {spec}: {variables} in {listed([d.name for d in written])}.")
    if loaded.displays:
        click.echo(f"It declares {counted(len(loaded.displays), 'display')}.")
    if sdtm is None:
        click.echo("Add --sdtm DIR to check the SDTM names too.")


@contextmanager
def _in_memory(request: Request, report: Progress, planned: Planned) -> Iterator[Built]:
    yield request.built(report, planned)


def _tell(notice: Problem) -> None:
    print_notices([notice])


def _build(
    building: Callable[[Progress, Planned], AbstractContextManager[Built]],
    out: Path,
    formats: Sequence[str] = ("xpt",),
    layout: str = "flat",
) -> Built:
    from adam.submission.digests import Digests
    from adam.submission.package import REPORT, start_hashing, write_package
    from adam.submission.scratch_folder import clear_scratch
    from adam.submission.staging import recover

    print_notices(recover(out))
    clear_scratch(out)
    with progress() as report, Digests() as digests:
        report("Reading the spec and the SDTM", 0)
        with building(report, partial(start_hashing, digests, out)) as built:
            report(f"Writing to {out}", 1)
            files, notices = write_package(built, out, formats, layout, digests=digests)
    print_notices([*built.notices, *notices])
    folder = next(file.parent for file in files if file.name == "define.xml")
    own = {
        name: [folder / f"{name.lower()}.{ending}" for ending in formats] for name in built.datasets
    }
    click.echo()
    print_table(
        ["Dataset", "Records", "Variables", "Label", "File"],
        (
            [name, held.records, held.empty.shape[1], held.empty.attrs["label"], _names(own[name])]
            for name, held in built.datasets.items()
        ),
    )
    others = [file for file in files if not any(file in some for some in own.values())]
    click.echo(f"\n{_conformance(built.findings, out)}")
    click.echo(f"Written to {out}, with {_names(others)}.\nOpen {out / REPORT}")
    return built


def _conformance(findings: Sequence[Finding], out: Path) -> str:
    counts = Counter("waived" if found.waiver else found.severity.lower() for found in findings)
    return (
        f"Conformance: {counted(counts['error'], 'error')}, "
        f"{counted(counts['warning'], 'warning')}, "
        f"{counts['waived']:,} waived. To list them: adam validate {_as_argument(out)}"
    )


def _as_argument(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


def _names(files: list[Path]) -> str:
    return listed([file.name for file in files])
