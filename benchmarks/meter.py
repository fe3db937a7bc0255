"""Run one command, and write its time and peak memory to a JSON file.

This is a process of its own, and a small one, because on Linux a child starts with its parent's
peak memory. Usage: python meter.py RESULT_FILE CAP_IN_BYTES COMMAND..., where a cap of 0 is none.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

_PAUSE = 0.05


def exactly(command: list[str]) -> dict[str, Any]:
    """POSIX only: the kernel's own record of the peak, which costs the command nothing."""
    assert sys.platform != "win32"
    import resource

    start = time.perf_counter()
    status = subprocess.call(command)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit
    return {"status": status, "seconds": seconds, "peak": peak}


def watched(command: list[str], kill_above: int = 0, **options: Any) -> dict[str, Any]:
    """Sample the resident memory of the command and all its descendants together."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, **options)
    while process.poll() is None:
        family, resident = [process], 0
        with suppress(psutil.NoSuchProcess):
            family += process.children(recursive=True)
        for member in family:
            with suppress(psutil.NoSuchProcess):
                resident += member.memory_info().rss
        peak = max(peak, resident)
        if 0 < kill_above < resident:
            print(f"Killed at {resident / 1e6:,.0f} MB, which is over the cap.", file=sys.stderr)
            for member in family:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        time.sleep(_PAUSE)
    return {"status": process.returncode, "seconds": time.perf_counter() - start, "peak": peak}


def capped(command: list[str], cap: int) -> dict[str, Any]:
    group = _new_cgroup(cap)
    if group is None:
        method = (
            "No memory cgroup (Linux, version 1) could be made, so a watchdog enforced the cap: it "
            f"sums the processes' resident memory every {_PAUSE:g} s, and kills them above the cap."
        )
        return {**watched(command, kill_above=cap), "method": method}
    try:
        result = watched(command, preexec_fn=lambda: _set(group / "cgroup.procs", os.getpid()))
        kills = int(_words(group / "memory.oom_control")[-1])
    finally:
        _remove(group)
    if kills:
        print(f"Processes that the kernel killed at the cap: {kills}.", file=sys.stderr)
    method = (
        "The kernel enforced the cap, with a memory cgroup that held all the build's processes and "
        f"counted the file cache that they filled. Processes killed for memory: {kills}."
    )
    return {**result, "method": method}


def _new_cgroup(cap: int) -> Path | None:
    """Made inside our own cgroup, whose limits therefore still hold and are not touched."""
    try:
        line = next(line for line in _words(Path("/proc/self/cgroup")) if ":memory:" in line)
        group = Path("/sys/fs/cgroup/memory" + line.split(":")[2]) / f"adam-bench-{os.getpid()}"
        group.mkdir()
    except (OSError, StopIteration):
        return None
    try:
        _set(group / "memory.limit_in_bytes", cap)
        _set(group / "memory.swappiness", 0)
    except OSError:
        group.rmdir()
        return None
    return group


def _remove(group: Path) -> None:
    """Workers can outlive a build that was killed, and a cgroup must be empty to go."""
    while members := _words(group / "cgroup.procs"):
        for member in members:
            with suppress(psutil.NoSuchProcess):
                psutil.Process(int(member)).kill()
        time.sleep(_PAUSE)
    group.rmdir()


def _words(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").split()


def _set(path: Path, value: int) -> None:
    path.write_text(str(value), encoding="utf-8")


def main(result_file: str, cap: str, *command: str) -> None:
    if int(cap):
        result = capped(list(command), int(cap))
    else:
        result = (watched if sys.platform == "win32" else exactly)(list(command))
    Path(result_file).write_text(json.dumps(result), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
