"""ADLB from 5 GB of LB, on two local workers under a 4 GB memory cap."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path

import adam
from benchmarks import inputs
from benchmarks.machine import python_lacks
from benchmarks.measure import (
    Job,
    Settings,
    build,
    manifest,
    records,
    sdtm_read,
    side_by_side,
    xpt_bytes,
)
from benchmarks.report import Table, megabytes, memory, seconds, verdict

LB_BYTES, CAP = 5e9, 4_000_000_000
# Its ADLB is based on FINDINGS, whose PARAM and mixed-units check need every subject.
STUDY, SUBJECTS = "dsxs1503a", 5000
_ONLY = ("--only", "ADLB")


def run(settings: Settings) -> Iterator[Table]:
    subjects = min(SUBJECTS, math.ceil(10 * SUBJECTS * settings.scale))
    sample = inputs.simulated(settings.inputs, STUDY, subjects)
    copies = math.ceil(LB_BYTES * settings.scale / (sample / "lb.xpt").stat().st_size)
    sdtm = inputs.repeated(sample, _files_read(settings.outputs / "cluster-sample"), copies)
    # The spec keeps each LB record but those of cortisol, which has a dataset of its own.
    expected = copies * int((adam.read_xpt(sample / "lb.xpt")["LBTESTCD"] != "CORTISOL").sum())

    out = settings.outputs / "cluster"
    workers = build("`--workers 2`", STUDY, sdtm, out, *_ONLY, "--workers", "2")
    workers.cap, workers.absent = CAP, python_lacks("distributed")
    alone = build("In memory", STUDY, sdtm, settings.outputs / "cluster-in-memory", *_ONLY)
    jobs = [workers, alone] if settings.against_memory else [workers]
    side_by_side(jobs, 1)

    rows, wrong = [], False
    for job in jobs:
        written = records(job, "ADLB") if job.ran else None
        wrong |= job.ran and written != expected
        cap = megabytes(job.cap) if job.cap else "none"
        counts = ["" if written is None else f"{written:,}", f"{expected:,}"]
        result = verdict(None if job.absent else written == expected) if job.cap else ""
        rows.append([job.name, seconds(job), memory(job), cap, *counts, result])
    notes = [
        f"`adam build {STUDY} --only ADLB`, on {subjects:,} subjects from `adam simulate`, "
        f"repeated {copies} times under new subject ids. The build includes ADSL, which ADLB "
        "needs, and whatever ADSL needs."
    ]
    if workers.ran:
        read, wrote = map(megabytes, xpt_bytes(manifest(workers)))
        notes.append(
            f"It read {read} of XPT and wrote {wrote}. The workers' peak is the resident memory of "
            "all the build's processes together, sampled, so shared pages count in each."
        )
    if workers.cap_method:
        notes.append(workers.cap_method)
    if workers.ran and alone.ran:
        ours, theirs = _hashes(workers), _hashes(alone)
        differing = sorted({name for name, _ in ours ^ theirs})
        wrong |= bool(differing)
        notes.append(
            f"**Different hashes** from the in-memory build: {', '.join(differing)}."
            if differing
            else f"All {len(ours)} outputs have the same SHA-256 as the in-memory build's."
        )
    header = ("Build", "Time", "Peak memory", "Cap", "ADLB records", "Expected", "Result")
    title = f"ADLB from {megabytes((sdtm / 'lb.xpt').stat().st_size)} of LB, under a memory cap"
    yield Table(title, header, rows, notes, jobs, wrong)


def _files_read(out: Path) -> Iterator[str]:
    """Found by building the bundled sample, so that no other domain need be made at full size."""
    job = build("The bundled sample", STUDY, inputs.SAMPLES / STUDY, out, *_ONLY)
    job.run()
    if job.failure:
        raise RuntimeError(f"{STUDY} does not build: {job.failure}.")
    yield from (name for name, _ in sdtm_read(manifest(job)))


def _hashes(job: Job) -> set[tuple[str, str]]:
    return {(file["name"], file["sha256"]) for file in manifest(job)["outputs"]}
