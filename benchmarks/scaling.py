"""Time and memory at N and 10 N subjects, and memory against the size of the files."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from benchmarks import inputs, report
from benchmarks.measure import Job, Settings, build, manifest, records, side_by_side, xpt_bytes
from benchmarks.report import Table, at_most, megabytes, ratio

GROWTH, MOST_GROWTH = 10, 11
PILOT_TIMES = 2
KETO, KETO_SUBJECTS = "keto71875502", 5000


class Pair(NamedTuple):
    study: str
    work: str
    small: Job
    large: Job


def memory_allowed(read: int, written: int) -> float:
    return 3 * (read + written) + 300e6


def run(settings: Settings) -> Iterator[Table]:
    builds = _builds(settings)
    others = [
        _after(pair, work)
        for pair in builds
        if pair.small.ran and pair.large.ran
        for work in ("validate", "compare")
    ]
    side_by_side(_jobs(others), settings.repeats)
    time_rows, memory_rows = [], []
    for study, work, small, large in sorted([*builds, *others], key=lambda pair: pair.study):
        start = [study, f"`adam {work}`"]
        growth = at_most(ratio(large.time, small.time), MOST_GROWTH)
        time_rows.append([*start, *map(report.seconds, (small, large)), *growth])
        growth = at_most(ratio(large.peak, small.peak), MOST_GROWTH)
        memory_rows.append([*start, *map(report.memory, (small, large)), *growth])
    header = ["Study", "Command", "At N", f"At {GROWTH} N", "Growth", "Target", "Result"]
    notes = [
        f"{pair.study}: ADSL has {records(pair.small, 'ADSL'):,} subjects at N and "
        f"{records(pair.large, 'ADSL'):,} at {GROWTH} N."
        for pair in builds
        if pair.small.ran and pair.large.ran
    ] + [
        f"Every dataset is built. The pilot is repeated under new subject ids, and {KETO} comes "
        "from `adam simulate`. `adam compare` sets a package against a copy of itself.",
        "Both times include start-up, which makes the growth look smaller.",
    ]
    title = f"{GROWTH} times the subjects"
    yield Table(f"{title}: time", header, time_rows, notes, _jobs([*builds, *others]))
    yield Table(f"{title}: peak memory", header, memory_rows)


def run_memory(settings: Settings) -> Iterator[Table]:
    rows, builds = [], _builds(settings)
    for pair in builds:
        for job in _jobs([pair]):
            if not job.ran:
                rows.append([pair.study, "", "", "", report.memory(job), "", *at_most(None, 1)])
                continue
            read, written = xpt_bytes(manifest(job))
            allowed = memory_allowed(read, written)
            sizes = [megabytes(read), megabytes(written), report.memory(job), megabytes(allowed)]
            subjects = f"{records(job, 'ADSL'):,}"
            rows.append([pair.study, subjects, *sizes, *at_most(ratio(job.peak, allowed), 1)])
    header = ("Study", "Subjects", "XPT read", "XPT written", "Peak memory", "Allowed")
    yield Table(
        "Peak memory of an in-memory build",
        (*header, "Peak over allowed", "Target", "Result"),
        rows,
        ["A build is allowed 3 times the XPT bytes that its manifest lists, plus 300 MB."],
        _jobs(builds),
    )


@cache
def _builds(settings: Settings) -> list[Pair]:
    """Run once, for both benchmarks."""
    wanted = PILOT_TIMES * settings.scale
    times, one_in = max(1, round(wanted)), max(1, round(1 / wanted))
    subjects = max(1, round(KETO_SUBJECTS * settings.scale))
    sizes = (1, GROWTH)
    studies = {
        inputs.PILOT: [inputs.pilot(settings.inputs, times * size, one_in) for size in sizes],
        KETO: [inputs.simulated(settings.inputs, KETO, subjects * size) for size in sizes],
    }
    pairs = []
    for study, folders in studies.items():
        jobs = [
            build(f"build {sdtm.name}", study, sdtm, settings.outputs / sdtm.name)
            for sdtm in folders
        ]
        pairs.append(Pair(study, "build", *jobs))
    side_by_side(_jobs(pairs), settings.repeats)
    return pairs


def _after(builds: Pair, work: str) -> Pair:
    jobs = []
    for built in _jobs([builds]):
        assert built.out
        folders = [built.out]
        if work == "compare":
            folders.append(built.out.with_name(built.out.name + "-copy"))
            shutil.copytree(built.out, folders[1], dirs_exist_ok=True)
        jobs.append(Job(f"{work} {built.out.name}", [*inputs.ADAM, work, *folders]))
    return Pair(builds.study, work, *jobs)


def _jobs(pairs: list[Pair]) -> list[Job]:
    return [job for pair in pairs for job in (pair.small, pair.large)]
