"""Replace a folder's files all together, or not at all.

Files move one by one. Windows cannot exchange two folders in one step, and a new folder would lose
the old one's permissions and strand any program that is working in it.
"""

from __future__ import annotations

import json
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath, PureWindowsPath

from adam.errors import AdamError, Problem
from adam.formats.files import file_errors, replace_file, unusable
from adam.submission.digests import sha256
from adam.submission.locking import locked

_WORK = ".adam-work-"
_WORK_PATTERN = _WORK + "[0-9a-f]" * 8


@dataclass(frozen=True)
class Stage:
    """A hidden folder inside the output folder, so that moving a file is one rename.

    The journal says what a swap moves, so that another process can undo it.
    """

    work: Path

    @property
    def out(self) -> Path:
        return self.work.parent

    @property
    def new(self) -> Path:
        return self.work / "new"

    @property
    def previous(self) -> Path:
        return self.work / "previous"

    @property
    def journal(self) -> Path:
        return self.work / "journal.json"

    def swap_in(
        self,
        names: Sequence[str],
        stale: Sequence[str] = (),
        saved: Mapping[str, str] | None = None,
    ) -> None:
        """All the old files leave before a new one arrives, so the two are never mixed.

        The last name vouches for the rest, so it is the first to leave and the last to arrive.
        A name may lead through folders, with / between them. `saved` has the SHA-256 of the new
        files that are already flushed.
        """
        saved = saved or {}
        leaving = [name for name in (*reversed(names), *stale) if os.path.lexists(self.out / name)]
        for name in names:
            if name not in saved:
                flush(self.new / name)
        arriving = {name: saved.get(name) or sha256(self.new / name) for name in names}
        replace_file(self.journal, json.dumps({"leaving": leaving, "arriving": arriving}).encode())
        flush(self.journal)
        for name in leaving:
            with file_errors(self.out / name, "replace" if name in names else "remove"):
                _move(self.out / name, self.previous / name)
        for name in names:
            with file_errors(self.out / name, "write"):
                _move(self.new / name, self.out / name)
        self._prune(stale)

    def settle(self) -> bool:
        """Undo an unfinished swap, saying if there was one, and clear up. Safe to repeat."""
        is_undone = False
        try:
            if self.journal.exists():
                is_undone = self._undo(*self._read_journal())
        except OSError as error:
            message = (
                "A build did not finish, and the previous files cannot all be put back: "
                f"{error.strerror}. Those not restored are in {self.previous}. Close any of "
                "the files that is open in SAS or Excel, and build again."
            )
            raise unusable(error.filename or self.out, "unfinished-build", message) from error
        with suppress(OSError):
            self.journal.unlink()
        _remove(self.work)
        return is_undone

    def _undo(self, leaving: list[str], arriving: dict[str, str]) -> bool:
        last = list(arriving)[-1]
        if not (self.new / last).exists() and (self.out / last).exists():
            return False
        away = [name for name in leaving if os.path.lexists(self.previous / name)]
        arrived = [
            name
            for name, digest in arriving.items()
            if (name in away or name not in leaving)
            and not (self.new / name).exists()
            and (self.out / name).is_file()
            and sha256(self.out / name) == digest
        ]
        for name in away:
            if name not in arrived and os.path.lexists(self.out / name):
                message = (
                    "A build did not finish, and this file was saved since. Move it away and build "
                    f"again, so that the previous files can be put back from {self.previous}."
                )
                raise unusable(self.out / name, "unfinished-build", message)
        for name in arrived:
            (self.out / name).unlink()
        for name in reversed(away):
            _move(self.previous / name, self.out / name)
        self._prune(arriving)
        return bool(arrived or away)

    def _prune(self, names: Iterable[str]) -> None:
        """Remove the folders that these files have left empty."""
        folders = {folder for name in names for folder in PurePosixPath(name).parents[:-1]}
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):
                (self.out / folder).rmdir()

    def _read_journal(self) -> tuple[list[str], dict[str, str]]:
        with suppress(ValueError, LookupError, TypeError):
            content = json.loads(self.journal.read_bytes())
            leaving, arriving = list(content["leaving"]), dict(content["arriving"])
            if arriving and all(map(is_inner_path, (*leaving, *arriving))):
                return leaving, arriving
        message = (
            "A build did not finish, and its journal is damaged. Take the files that you need "
            f"from {self.previous}, and then delete this folder."
        )
        raise unusable(self.work, "unfinished-build", message)


@contextmanager
def staging(out: Path) -> Iterator[tuple[Stage, list[Problem]]]:
    """Lock `out`, mend what a killed build left, and give a stage and the notices so far.

    Unless the stage's swap finishes, `out` keeps what it had. Errors name the final places.
    """
    with locked(out) as notices:
        notices += _settle_all(out)
        # Not mkdtemp: on Windows its private permissions would follow the files out.
        stage = Stage(out / f"{_WORK}{uuid.uuid4().hex[:8]}")
        try:
            with file_errors(out, "write to"):
                stage.new.mkdir(parents=True)
                stage.previous.mkdir()
                yield stage, notices
        except AdamError as error:
            raise type(error)(*(_in_place(problem, stage) for problem in error.problems)) from None
        finally:
            stage.settle()


def recover(out: Path) -> list[Problem]:
    """Put back what a killed build had moved, without writing anything new. Gives notices."""
    if not stages(out):
        return []
    with locked(out):
        return _settle_all(out)


def stages(out: Path) -> list[Stage]:
    """Those of builds that are running or were killed."""
    found = sorted(out.glob(_WORK_PATTERN))
    return [Stage(work) for work in found if work.is_dir() and not work.is_symlink()]


def is_plain_name(name: str) -> bool:
    """Whether it stays inside its folder."""
    return name not in ("", "..") and Path(name).name == name


def is_inner_path(name: str) -> bool:
    """Whether it stays inside its folder on any system, perhaps through folders of its own."""
    parts = str.split(name, "/")
    return all(is_plain_name(part) and PureWindowsPath(part).name == part for part in parts)


def _move(source: Path, target: Path) -> None:
    if not target.parent.is_dir():
        target.parent.mkdir(parents=True)
    source.replace(target)


def _settle_all(out: Path) -> list[Problem]:
    message = "An earlier build was stopped part-way. The files from before it were put back."
    return [Problem("recovered", message, str(out)) for stage in stages(out) if stage.settle()]


def _in_place(problem: Problem, stage: Stage) -> Problem:
    place = problem.place
    for hidden in (stage.new, stage.journal):
        place = place.replace(str(hidden), str(stage.out))
    return replace(problem, place=place)


def flush(path: Path) -> None:
    """A network drive may not report that it is full until now."""
    with file_errors(path, "write"), path.open("r+b") as stream:
        os.fsync(stream.fileno())


def _remove(work: Path) -> None:
    """Whatever cannot go now is left for the next build."""
    shutil.rmtree(work, ignore_errors=True)
    if os.name == "nt" and work.exists():
        # Windows will not delete a read-only file.
        with suppress(OSError):
            for path in work.rglob("*"):
                if not path.is_symlink():
                    path.chmod(stat.S_IWRITE)
        shutil.rmtree(work, ignore_errors=True)
