"""What may be overwritten, and the safe way to write a set of files that is no package."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from adam.errors import InputError, Problem, listed
from adam.formats.files import replace_file, unusable
from adam.submission.digests import sha256
from adam.submission.manifest import MANIFEST, read_manifest
from adam.submission.staging import is_plain_name, staging


class Written(NamedTuple):
    files: list[Path]
    notices: list[Problem]


def write_files(out: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()) -> Written:
    """Write all of `files`, by name, directly in `out`, or none of them. Nothing is removed.

    Refuses to overwrite any of `inputs`, or a part of a package.
    """
    for name in files:
        if not is_plain_name(name):
            raise unusable(out, "file-access", f"{name!r} cannot be the name of a file.")
    if not files:
        return Written([], [])
    paths = [out / name for name in files]
    with staging(out) as (stage, notices):
        refuse_to_overwrite(paths, inputs)
        _refuse_to_split_a_package(out, paths)
        for name, content in files.items():
            replace_file(stage.new / name, content)
        taken = [p.name for p in paths if p.is_file() and sha256(p) != sha256(stage.new / p.name)]
        if taken:
            message = f"Replaced the {listed(taken)} that this folder held."
            notices.append(Problem("replaced-file", message, str(out)))
        stage.swap_in(list(files))
    return Written(paths, notices)


def refuse_to_overwrite(paths: Iterable[Path], inputs: Iterable[Path]) -> None:
    sources = list(inputs)
    for path in paths:
        if path.is_dir():
            raise unusable(path, "file-access", "A folder has the name of this output. Move it.")
        if is_among(path, sources):
            message = "This is one of the inputs, so it must stay. Write to another folder."
            raise unusable(path, "overwrites-input", message)


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Whether it is one of them under any name: through a link, or in another letter case."""
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def _refuse_to_split_a_package(out: Path, paths: list[Path]) -> None:
    package: list[Path] = []
    # In the m5 layout, the manifest is some folders above the files.
    for folder in (out, *out.resolve().parents):
        with suppress(InputError, OSError):
            if (folder / MANIFEST).is_file():
                package += read_manifest(folder).outputs
    for path in paths:
        if is_among(path, package):
            message = "This belongs to the package that was built here. Write to another folder."
            raise unusable(path, "overwrites-package", message)
