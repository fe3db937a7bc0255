"""Files' SHA-256, worked out in the background."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

from adam.errors import InputError
from adam.formats.files import file_errors
from adam.formats.in_threads import THREADS

# A thread queues for the interpreter after each read, so it gets on only if the reads are large.
_READ_BYTES = 2**23
_WORTH_A_THREAD = 2**20


class Digest(NamedTuple):
    sha256: str
    bytes: int


class Digests:
    """Leaving the `with` block drops the work that is left, and closes every file."""

    def __init__(self) -> None:
        self._pool, self._stop = ThreadPoolExecutor(THREADS), threading.Event()
        self._started: dict[Path, tuple[tuple[int, ...], Future[Digest]]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self._stop.set()
        self._pool.shutdown(cancel_futures=True)

    def start(self, paths: Iterable[Path]) -> None:
        """Whatever is wrong with a file is left for `of` to report."""
        for path in (path for path in paths if path not in self._started):
            with suppress(OSError):
                if path.is_file() and path.stat().st_size >= _WORTH_A_THREAD:
                    self._started[path] = _stamp(path), self._pool.submit(_read, path, self._stop)

    def of(self, path: Path) -> Digest:
        """As the file is now: one that was saved since its start is read again."""
        if path in self._started:
            stamp, started = self._started[path]
            with suppress(OSError, InputError):
                digest = started.result()
                if stamp == _stamp(path):
                    return digest
        return _read(path)


def sha256(path: Path) -> str:
    return _read(path).sha256


def _read(path: Path, stop: threading.Event | None = None) -> Digest:
    digest, size = hashlib.sha256(), 0
    with file_errors(path, "read"), path.open("rb") as stream:
        buffer = memoryview(bytearray(min(path.stat().st_size + 1, _READ_BYTES)))
        while count := stream.readinto(buffer):
            if stop and stop.is_set():
                raise CancelledError
            digest.update(buffer[:count])
            size += count
    return Digest(digest.hexdigest(), size)


def _stamp(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
