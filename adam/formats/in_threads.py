"""Work that leaves Python for numpy, Arrow or the disk, spread over the cores."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

THREADS = min(os.cpu_count() or 1, 4)


def in_threads(work: Callable[[T], R], items: Sequence[T], worth_it: bool = True) -> Iterator[R]:
    """As `map`, working only a few items ahead of the caller, so that results do not pile up."""
    if not worth_it or len(items) < 2 or THREADS < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(THREADS) as pool:
        started: deque[Future[R]] = deque()
        for item in items:
            started.append(pool.submit(work, item))
            if len(started) > 2 * THREADS:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
