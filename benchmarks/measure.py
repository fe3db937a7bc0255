"""Run commands side by side, each time in a fresh process."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.inputs import ADAM

HERE = Path(__file__).resolve().parent
PEERS = HERE / "peers"


@dataclass(frozen=True)
class Settings:
    work: Path
    repeats: int
    scale: float
    yamaa_python: str
    against_memory: bool

    @property
    def inputs(self) -> Path:
        return self.work / "inputs"

    @property
    def outputs(self) -> Path:
        return self.work / "outputs"


@dataclass
class Job:
    """A command, and what its runs measured."""

    name: str
    command: Sequence[str | Path]
    out: Path | None = None  # A folder that is emptied before each run.
    times_itself: bool = False  # The command prints its seconds last.
    once: bool = False
    cap: int = 0
    absent: str | None = None  # What it needs that is not installed.
    failure: str | None = None
    cap_method: str = ""
    seconds: list[float] = field(default_factory=list)
    peaks: list[float] = field(default_factory=list)

    @property
    def ran(self) -> bool:
        return bool(self.seconds) and not self.failure

    @property
    def time(self) -> float | None:
        return median(self.seconds) if self.ran else None

    @property
    def peak(self) -> float | None:
        return median(self.peaks) if self.ran else None

    def run(self) -> None:
        if self.out:
            shutil.rmtree(self.out, ignore_errors=True)
            self.out.mkdir(parents=True)
        # A fixed date, so that two builds can be compared by their hashes.
        environment = {**os.environ, "SOURCE_DATE_EPOCH": "1700000000"}
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "result.json"
            done = subprocess.run(
                [sys.executable, "-P", HERE / "meter.py", file, str(self.cap), *self.command],
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                env=environment,
            )
            result: dict[str, Any] = {"status": done.returncode}
            if file.exists():
                result = json.loads(file.read_bytes())
        self.cap_method = result.get("method", "")
        if result["status"]:
            print(done.stdout[-2000:], done.stderr[-4000:], sep="\n", file=sys.stderr)
            said = (done.stdout + done.stderr).strip().splitlines() or ["no message"]
            self.failure = f"exit status {result['status']}, {said[-1].rstrip('.')}"
            return
        self.seconds.append(
            float(done.stdout.split()[-1]) if self.times_itself else result["seconds"]
        )
        self.peaks.append(result["peak"])
        print(f"{self.name}: {self.seconds[-1]:.2f} s", file=sys.stderr)


def side_by_side(jobs: Iterable[Job], repeats: int) -> None:
    """Each job in turn, and round again, so that a slow spell of the machine falls on all."""
    for job in list(jobs) * repeats:
        if not (job.absent or job.failure or (job.once and job.seconds)):
            job.run()


def build(name: str, study: str, sdtm: Path, out: Path, *flags: str) -> Job:
    return Job(name, [*ADAM, "build", study, "--sdtm", sdtm, "--out", out, *flags], out)


def manifest(job: Job) -> dict[str, Any]:
    assert job.out
    return json.loads((job.out / "manifest.json").read_bytes())


def records(job: Job, dataset: str) -> int:
    return next(entry["records"] for entry in manifest(job)["datasets"] if entry["name"] == dataset)


def sdtm_read(manifest: dict[str, Any]) -> list[tuple[str, int]]:
    """Each file's name and size. A location has one entry: a path, or a bundled file."""
    files = manifest["sdtm"]["files"]
    return [(Path(*file["location"].values()).name, file["bytes"]) for file in files]


def xpt_bytes(manifest: dict[str, Any]) -> tuple[int, int]:
    """How much XPT a build read, and how much it wrote."""
    read = sdtm_read(manifest)
    written = [(file["name"], file["bytes"]) for file in manifest["outputs"]]
    sizes = [sum(size for name, size in files if name[-4:] == ".xpt") for files in (read, written)]
    return sizes[0], sizes[1]
