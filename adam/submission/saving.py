"""Write a package's files into its stage, hashing each on its way to the disk."""

from __future__ import annotations

import hashlib
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

from adam.formats.files import Parts, stream_file
from adam.formats.in_threads import THREADS
from adam.submission.digests import Digest
from adam.submission.staging import flush


class Saver:
    """Files are flushed in the background. None is still open once the `with` block is left."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(THREADS)
        self._flushes: list[Future[None]] = []
        self.digests: dict[Path, Digest] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        self._pool.shutdown(cancel_futures=failure is not None)
        for flushed in () if failure else self._flushes:
            flushed.result()

    def save(self, path: Path, parts: Parts) -> None:
        digest = hashlib.sha256()

        def hashed() -> Parts:
            for part in parts:
                digest.update(part)
                yield part

        path.parent.mkdir(parents=True, exist_ok=True)
        stream_file(path, hashed())
        self.digests[path] = Digest(digest.hexdigest(), path.stat().st_size)
        self._flushes.append(self._pool.submit(flush, path))
