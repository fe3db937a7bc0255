"""`adam build` on a cluster, from its arguments to datasets that are ready to write."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from adam.cluster.building import derive_divided
from adam.cluster.workers import connected
from adam.engine.division import divide
from adam.engine.plan import make_plan
from adam.engine.spanning import Indivisible
from adam.errors import Problem
from adam.pipeline import Planned, Progress, Request
from adam.spec.load import load_spec
from adam.submission.built import Built
from adam.submission.scratch_folder import scratch_folder


@contextmanager
def on_cluster(
    request: Request,
    workers: int | None,
    scheduler: str | None,
    out: Path,
    tell: Callable[[Problem], None],
    progress: Progress,
    planned: Planned,
) -> Iterator[Built]:
    """The datasets last until the block ends. `tell` is for what is no part of the package."""
    spec, sdtm = load_spec(request.spec), request.sdtm
    assert isinstance(sdtm, Path)
    with scratch_folder(out) as folder, connected(workers, scheduler, folder) as cluster:
        given = [path for path in (sdtm, request.functions) if path and path.exists()]
        cluster.require_shared([folder, *given])
        division = divide(sdtm, request.encoding, spec.inputs, folder, cluster.map)
        plan = make_plan(spec, division.for_planning(), request.only, request.functions)
        planned(plan)
        try:
            built = derive_divided(plan, division, folder, cluster.map, cluster.threads, progress)
        except Indivisible as why:
            tell(Problem("indivisible", f"This is built in memory and in one process: {why}."))
            built = request.built(progress)
        yield built
