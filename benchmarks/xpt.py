"""Read and write a 100 MB laboratory file."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import adam
from benchmarks import inputs
from benchmarks.machine import python_lacks, r_lacks
from benchmarks.measure import PEERS, Job, Settings, side_by_side
from benchmarks.report import Table, at_least, megabytes, ratio, seconds

MEGABYTES = 100
_HEADER = ("Library", "Time", "Its time over ours", "Target", "Result")
_PACKAGES = {"adam": "adam-builder", "pyreadstat": "pyreadstat"}


def timed_call(settings: Settings, name: str, action: str, library: str, *files: Path) -> Job:
    small = inputs.lab_file(settings.inputs, 0.1)
    return Job(
        name,
        [sys.executable, PEERS / "xpt_calls.py", action, library, small, *files],
        out=None if action == "read" else files[-1].parent,
        times_itself=True,
        absent=python_lacks(_PACKAGES.get(library, "polars-readstat")),
    )


def run(settings: Settings) -> Iterator[Table]:
    source = inputs.lab_file(settings.inputs, MEGABYTES * settings.scale)
    frame = adam.read_xpt(source)
    size = megabytes(source.stat().st_size)

    def reader(name: str, library: str) -> Job:
        return timed_call(settings, name, "read", library, source)

    table = _against(
        f"Read a {size} laboratory XPT",
        reader("`adam.read_xpt`, to pandas", "adam"),
        [
            (reader("pyreadstat, to pandas", "pyreadstat"), 15),
            (reader("polars-readstat, on to pandas", "polars-to-pandas"), 1),
            (reader("polars-readstat, to polars", "polars"), 1),
        ],
        settings.repeats,
    )
    table.notes += [
        f"The file is the pilot's LB, repeated under new subject ids: {len(frame):,} records of "
        f"{frame.shape[1]} variables. The call is timed, without the imports.",
        "polars-readstat is asked to keep the records in order, as the others do.",
    ]
    yield table

    def target(library: str) -> Path:
        return settings.outputs / f"write-{library}" / source.name

    def writer(name: str, library: str) -> Job:
        return timed_call(settings, name, "write", library, source, target(library))

    pyreadstat = writer("pyreadstat", "pyreadstat")
    pyreadstat.once = True
    haven = Job(
        "R haven",
        ["Rscript", PEERS / "write_xpt.R", source, target("haven")],
        out=target("haven").parent,
        times_itself=True,
        absent=r_lacks("haven"),
    )
    table = _against(
        f"Write a {size} laboratory XPT",
        writer("`adam.write_xpt`", "adam"),
        [(pyreadstat, 35), (haven, 2), (writer("polars-readstat", "polars"), 2)],
        settings.repeats,
    )
    table.notes.append(
        "Each writes version 5, with labels, from the frame that its own reader gives. The call is "
        "timed, without the imports or the reading."
    )
    for job in table.jobs:
        if job.ran and job.out:
            table.check_values(job.name, frame, job.out / source.name)
    yield table


def _against(title: str, ours: Job, peers: list[tuple[Job, int]], repeats: int) -> Table:
    jobs = [ours, *(job for job, _ in peers)]
    side_by_side(jobs, repeats)
    rows = [[ours.name, seconds(ours), "", "", ""]] + [
        [job.name, seconds(job), *at_least(ratio(job.time, ours.time), target)]
        for job, target in peers
    ]
    return Table(title, _HEADER, rows, jobs=jobs)
