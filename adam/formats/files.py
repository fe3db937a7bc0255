"""Reading and writing bytes, with the operating system's errors put in users' words."""

from __future__ import annotations

import datetime as dt
import os
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from adam.errors import InputError, Problem, listed

PathLike = str | os.PathLike[str]
Parts = Iterable[bytes | memoryview]
Save = Callable[[Path, Parts], None]


def unusable(path: PathLike, code: str, message: str) -> InputError:
    return InputError(Problem(code, message, str(path)))


@contextmanager
def file_errors(path: PathLike, action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = ""
        if isinstance(error, PermissionError):
            advice = " If it is open in SAS or Excel, close it and try again."
        cause = error.strerror or error
        raise unusable(path, "file-access", f"Cannot {action} this: {cause}.{advice}") from error


def read_bytes(path: Path) -> bytes:
    with file_errors(path, "read"):
        content = path.read_bytes()
    refuse_lfs_pointer(path, content)
    return content


def refuse_lfs_pointer(path: Path, start: bytes) -> None:
    if start.startswith(b"version https://git-lfs"):
        raise unusable(path, "lfs-pointer", "This is a Git LFS pointer. Run: git lfs pull")


def refuse_repeated(path: PathLike, names: list[str]) -> None:
    if repeated := [name for name, uses in Counter(map(str.upper, names)).items() if uses > 1]:
        raise unusable(path, "repeated-variable", f"{listed(repeated)} appears more than once.")


def replace_file(path: Path, *parts: bytes | memoryview) -> None:
    stream_file(path, parts)


def stream_file(path: Path, parts: Parts) -> None:
    """Write beside the target and rename, so that a failure leaves any earlier file whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    with file_errors(path, "write"):
        try:
            with draft.open("wb") as stream:
                stream.writelines(parts)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def creation_time() -> dt.datetime:
    """Now in UTC, or SOURCE_DATE_EPOCH, which makes output repeatable to the byte."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH")
    if not fixed:
        return dt.datetime.now(dt.UTC).replace(microsecond=0)
    try:
        return dt.datetime.fromtimestamp(int(fixed), dt.UTC)
    except (ValueError, OverflowError, OSError):
        message = f"Expected whole seconds since 1970, but found {fixed!r}."
        raise unusable("SOURCE_DATE_EPOCH", "bad-setting", message) from None


def is_scratch(path: Path) -> bool:
    """Hidden files, and the lock files that Excel leaves beside an open workbook."""
    return path.name.startswith((".", "~$"))


def files_ending_in(folder: Path, suffixes: Container[str]) -> list[Path]:
    """In order, and with no scratch files. A broken link is listed, so that reading reports it."""
    with file_errors(folder, "read"):
        named = (path for path in folder.iterdir() if path.suffix.lower() in suffixes)
        return sorted(path for path in named if not is_scratch(path) and not path.is_dir())
