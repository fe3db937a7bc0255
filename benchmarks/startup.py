"""The bundled studies, which are small enough that fixed costs decide their time."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator

from benchmarks import inputs
from benchmarks.measure import Job, Settings, build, side_by_side
from benchmarks.report import Table, at_most, ratio, seconds, times, verdict

MOST = 2.5


def bare_import() -> Job:
    code = "import pandas, pandera"
    return Job(f'`python -c "{code}"`', [sys.executable, "-c", code])


def run(settings: Settings) -> Iterator[Table]:
    studies = {file.parent.name: file.parent for file in sorted(inputs.SAMPLES.glob("*/dm.xpt"))}
    notes = []
    try:
        studies[inputs.PILOT] = inputs.pilot(settings.inputs, 1)
    except inputs.Unavailable as reason:
        notes.append(f"Not run: {inputs.PILOT}, as {reason}.")
    builds = [
        build(f"`adam build {study}`", study, sdtm, settings.outputs / study)
        for study, sdtm in studies.items()
    ]
    bare, usage = bare_import(), Job("`adam --help`", [*inputs.ADAM, "--help"])
    jobs = [bare, *builds, usage]
    side_by_side(jobs, settings.repeats)
    rows = [[bare.name, seconds(bare), "", "", ""]]
    rows += [[job.name, seconds(job), *at_most(ratio(job.time, bare.time), MOST)] for job in builds]
    light = verdict(not _help_imports_pandas() if usage.ran else None)
    share = times(ratio(usage.time, bare.time))
    rows.append([usage.name, seconds(usage), share, "imports no pandas", light])
    header = ("Command", "Time", "Over the bare import", "Target", "Result")
    yield Table("Start-up and the bundled studies", header, rows, notes, jobs)


def _help_imports_pandas() -> bool:
    command = [sys.executable, "-X", "importtime", "-m", "adam", "--help"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    return "pandas" in done.stderr.split()
