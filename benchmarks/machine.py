"""What the benchmarks ran on, and which peers are installed."""

from __future__ import annotations

import os
import platform
import subprocess
import sys
from datetime import date
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

from benchmarks.measure import Settings

_LIBRARIES = ("adam-builder", "pandas", "numpy", "pyarrow", "pandera", "dask")
_PEERS = ("pyreadstat", "polars", "polars-readstat")


def python_version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def r_version(package: str) -> str | None:
    return _answer("Rscript", "-e", f"cat(format(packageVersion('{package}')))")


def yamaa_version(python: str) -> str | None:
    return _answer(python, "-c", "import yamaa; print(yamaa.__version__)")


def python_lacks(package: str) -> str | None:
    return None if python_version(package) else f"{package} is not installed"


def r_lacks(*packages: str) -> str | None:
    if not r_version("base"):
        return "Rscript is not on the PATH"
    absent = [package for package in packages if not r_version(package)]
    return f"R lacks {' and '.join(absent)}" if absent else None


def heading(settings: Settings) -> str:
    versions = {
        "Python": platform.python_version(),
        **{package: python_version(package) for package in _LIBRARIES + _PEERS},
        "R": r_version("base"),
        **{package: r_version(package) for package in ("haven", "dplyr")},
        "yamaa": yamaa_version(settings.yamaa_python),
    }
    peak = "sampled every 0.05 s" if sys.platform == "win32" else "from getrusage (POSIX only)"
    lines = [
        f"Measured on {date.today()}: {_processor()}, {os.cpu_count()} logical cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, {platform.system()} {platform.machine()}.",
        ", ".join(f"{name} {found or 'not installed'}" for name, found in versions.items()) + ".",
        f"Each figure is the median of {settings.repeats}, with the range, unless it says one run. "
        "Every run is a fresh process, and the commands of a table take turns.",
        f"Times are wall clock. Peak memory is resident memory, {peak}. A MB is a million bytes.",
    ]
    if settings.scale != 1:
        lines.append(
            f"**Inputs are at scale {settings.scale:g}; the targets are set for scale 1.**"
        )
    return "# Benchmarks\n\n" + "".join(f"- {line}\n" for line in lines)


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text(encoding="utf-8").splitlines() if info.exists() else []
    models = [line.split(":", 1)[1].strip() for line in lines if line.startswith("model name")]
    return models[0] if models else platform.processor()


@cache
def _answer(*command: str) -> str | None:
    try:
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return done.stdout.strip()
