"""Dask, reduced to one function that runs tasks. Nothing else in the product imports it."""

from __future__ import annotations

import gc
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from adam.engine.ledger import merged
from adam.engine.spanning import Indivisible
from adam.errors import AdamError, InputError, Problem
from adam.formats.files import unusable
from adam.submission.manifest import PRODUCT, product_version

if TYPE_CHECKING:
    from distributed import Client

_WAIT_SECONDS = 30
_WORTH_COLLECTING_SECONDS = 0.25
# Ctrl-C reaches every process of a terminal. The first one stops the workers, with no traceback.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"


class _Raised(NamedTuple):
    """Returned, since Dask logs an exception with its traceback."""

    error: AdamError | Indivisible


class Cluster:
    def __init__(self, client: Client, place: str) -> None:
        self._client, self._place = client, place

    @property
    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """Tasks keep nothing in memory, so Dask can run those of a lost worker again."""
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        # Each item is wrapped, or Dask would search it for tasks of its own.
        tasks = [partial(_carried_out, function, item) for item in items]
        try:
            futures = [self._client.submit(task, pure=False) for task in tasks]
            # One at a time: an interrupted gather() prints a traceback for each task that is left.
            results = [future.result() for future in futures]
        except KilledWorker:
            message = "Workers died again and again on one task. They may be short of memory."
            raise unusable(self._place, "cluster", message) from None
        except (FutureCancelledError, OSError) as error:
            raise unusable(self._place, "cluster", f"The cluster failed: {error}") from None
        if errors := [result.error for result in results if isinstance(result, _Raised)]:
            raise _as_one(errors)
        return results

    def require_shared(self, paths: Iterable[Path]) -> None:
        """Every worker must have this release, and see these under the same names."""
        wanted = [str(path.absolute()) for path in paths]

        # Nested so that it travels whole, to a worker that may lack the product.
        def look(product: str, names: list[str]) -> tuple[str, list[str]]:
            from importlib import metadata
            from pathlib import Path

            found = [one.version for one in metadata.distributions(name=product)]
            return (found or ["none"])[0], [name for name in names if not Path(name).exists()]

        problems = []
        for worker, (version, unseen) in self._client.run(look, PRODUCT, wanted).items():
            if version != product_version() != "unknown":
                message = f"Install {PRODUCT} {product_version()} on this worker. It has {version}."
                problems.append(Problem("cluster", message, worker))
            message = "This worker cannot see {}. Workers need the same files at the same paths."
            problems += [Problem("cluster", message.format(name), worker) for name in unseen]
        if problems:
            raise InputError(*problems)


def _carried_out(function: Callable[[Any], Any], item: Any) -> Any:
    started = time.process_time()
    try:
        return function(item)
    except (AdamError, Indivisible) as error:
        return _Raised(error)
    finally:
        # A piece's columns are held in cycles, and a task makes too few objects to set this off.
        if time.process_time() - started > _WORTH_COLLECTING_SECONDS:
            gc.collect()


def _as_one(errors: list[AdamError | Indivisible]) -> Exception:
    first = errors[0]
    alike = [
        error for error in errors if isinstance(error, AdamError) and type(error) is type(first)
    ]
    return type(first)(*merged(p for error in alike for p in error.problems)) if alike else first


@contextmanager
def connected(workers: int | None, scheduler: str | None, folder: Path) -> Iterator[Cluster]:
    """An existing cluster, or else a new one that listens only on this machine."""
    try:
        import distributed
    except ImportError:
        message = (
            "--workers and --scheduler need Dask. In the folder that you installed from, run: "
            'pip install ".[dask]"'
        )
        raise InputError(Problem("needs-extra", message)) from None
    with ExitStack() as stack:
        if scheduler is None:
            local = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                # A task's size is bounded by its piece, and there is nothing that Dask could spill.
                memory_limit=0,
                preload=[_IGNORE_CTRL_C],
                local_directory=str(folder),
                silence_logs=logging.CRITICAL,
            )
            client = distributed.Client(stack.enter_context(local), set_as_default=False)
        else:
            client = _client_of(scheduler)
        stack.enter_context(client)
        yield Cluster(client, scheduler or "the local cluster")


def _client_of(scheduler: str) -> Client:
    from distributed import Client

    try:
        client = Client(scheduler, timeout=_WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"No Dask scheduler answers here: {str(error).rstrip('.')}."
        raise unusable(scheduler, "cluster", message) from None
    try:
        client.wait_for_workers(1, timeout=_WAIT_SECONDS)
    except TimeoutError:
        client.close()
        raise unusable(scheduler, "cluster", "This scheduler has no workers.") from None
    return client
