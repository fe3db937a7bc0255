"""Where a build on a cluster keeps its pieces: in the output folder, which every worker can see."""

from __future__ import annotations

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from adam.errors import AdamError
from adam.formats.files import file_errors
from adam.submission.locking import locked

_PIECES = ".adam-pieces"


@contextmanager
def scratch_folder(out: Path) -> Iterator[Path]:
    """An empty folder of a new name, so that no worker can take it for an earlier build's."""
    home, is_new = out.absolute() / _PIECES, not out.exists()
    try:
        with locked(home):
            _empty(home)
            folder = home / uuid.uuid4().hex[:8]
            with file_errors(out, "write to"):
                folder.mkdir()
            try:
                yield folder
            finally:
                _empty(home)
    finally:
        for made in (home, out) if is_new else (home,):
            with suppress(OSError):
                made.rmdir()


def clear_scratch(out: Path) -> None:
    """What a killed build left, unless that build is in fact still running."""
    if (out / _PIECES).is_dir():
        with suppress(AdamError), scratch_folder(out):
            pass


def _empty(home: Path) -> None:
    for folder in filter(Path.is_dir, home.glob("[0-9a-f]" * 8)):
        shutil.rmtree(folder, ignore_errors=True)
