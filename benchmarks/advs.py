"""The pilot's ADVS at 20 times its subjects, beside R, pyreadstat and yamaa."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from pathlib import Path

import adam
from benchmarks import inputs
from benchmarks.machine import r_lacks, yamaa_version
from benchmarks.measure import PEERS, Job, Settings, build, manifest, side_by_side, xpt_bytes
from benchmarks.report import Table, at_least, megabytes, memory, ratio, seconds
from benchmarks.xpt import timed_call

TIMES = 20
_PEERS_READ = ("dm.xpt", "ds.xpt", "ex.xpt", "sv.xpt", "vs.xpt")


def run(settings: Settings) -> Iterator[Table]:
    times = max(1, round(TIMES * settings.scale))
    sdtm = inputs.pilot(settings.inputs, times)
    file = {
        name: settings.outputs / f"advs-{name}" / "advs.xpt"
        for name in ("adam", "r", "pyreadstat", "yamaa")
    }
    ours = build(
        "`adam build --only ADVS`", inputs.PILOT, sdtm, file["adam"].parent, "--only", "ADVS"
    )
    r = Job(
        "R with haven and dplyr",
        ["Rscript", PEERS / "advs.R", sdtm, file["r"]],
        out=file["r"].parent,
        absent=r_lacks("haven", "dplyr"),
    )
    files = (sdtm / "vs.xpt", file["adam"], file["pyreadstat"])
    pyreadstat = timed_call(settings, "pyreadstat", "both", "pyreadstat", *files)
    pyreadstat.once = True
    yamaa = _yamaa(settings.yamaa_python, sdtm, file["yamaa"].parent)
    jobs = [ours, r, pyreadstat, yamaa]
    side_by_side(jobs, settings.repeats)

    rows = [[ours.name, seconds(ours), memory(ours), "", "", ""]]
    for job, target in ((r, 4), (pyreadstat, 12), (yamaa, None)):
        peak = "" if job.times_itself else memory(job)
        rows.append([job.name, seconds(job), peak, *at_least(ratio(job.time, ours.time), target)])
    header = ("Program", "Time", "Peak memory", "Its time over ours", "Target", "Result")
    table = Table(f"The pilot's ADVS at {times} times its subjects", header, rows, jobs=jobs)
    if ours.ran:
        table.notes += _who_does_what(ours, sdtm)
        advs = adam.read_xpt(file["adam"])
        for job, name in ((r, "r"), (pyreadstat, "pyreadstat"), (yamaa, "yamaa")):
            if job.ran:
                table.check_values(job.name, advs, file[name])
    yield table


def _yamaa(python: str, sdtm: Path, folder: Path) -> Job:
    """Its specs name their inputs and outputs by relative path, so all share a folder."""
    job = Job("yamaa", [python, PEERS / "run_yamaa.py", folder / "project.yaml"])
    if not yamaa_version(python):
        job.absent = "it is not installed in the Python that --yamaa-python names"
        return job
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(PEERS / "yamaa_specs", folder)
    for name in _PEERS_READ:
        shutil.copy(sdtm / name, folder)
    return job


def _who_does_what(ours: Job, sdtm: Path) -> list[str]:
    built = manifest(ours)
    peers_read = sum((sdtm / name).stat().st_size for name in _PEERS_READ)
    return [
        f"VS has {len(adam.read_xpt(sdtm / 'vs.xpt')):,} records. Times are of the whole process, "
        "except pyreadstat's.",
        "Every peer does less. Ours also builds the whole of ADSL, for which it reads and hashes "
        f"{len(built['sdtm']['files'])} files in all ({megabytes(xpt_bytes(built)[0])}). It checks "
        "both datasets, and writes define.xml, define.html, the reviewer's guide and the report.",
        f"R and yamaa read {len(_PEERS_READ)} files ({megabytes(peers_read)}), and derive only the "
        "subject-level variables that ADVS holds. R checks nothing and writes only ADVS.",
        "yamaa checks its keys, and also writes that short ADSL, a define.xml and Parquet files, "
        "since it makes XPT only from datasets that it has saved. Its ADVS has one more variable, "
        "since it refuses a key that can be missing, as AVISITN can.",
        "pyreadstat derives nothing. Its time is that of two calls: one reads VS, and the other "
        "writes the ADVS that we built.",
    ]
