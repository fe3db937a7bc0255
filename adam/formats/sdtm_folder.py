"""Which datasets a folder of SDTM holds, and under what names."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from adam.errors import InputError, Problem, listed
from adam.formats.datasets import READERS
from adam.formats.files import file_errors, files_ending_in, refuse_lfs_pointer, unusable
from adam.formats.json_read import is_other_json
from adam.formats.xpt_members import Contents, read_contents

SPLIT_SUFFIX_LETTERS = 2
_DOMAIN = re.compile(r"(SUPP|AP)?[A-Z]{2}|SUPPQUAL|RELREC|RELSUB|POOLDEF")


class Stored(NamedTuple):
    path: Path
    member: str | None = None


@dataclass
class Listing:
    datasets: dict[str, list[Stored]] = field(default_factory=dict)
    # To be told only to someone who asks for a dataset of that name.
    notices: dict[str, Problem] = field(default_factory=dict)
    # Transport files that might hold any domain, could they be read.
    unreadable: list[Problem] = field(default_factory=list)
    # So that no transport file is searched twice for its members.
    contents: dict[Path, Contents] = field(default_factory=dict)

    def member_names(self, path: Path) -> list[str]:
        if path.suffix.lower() != ".xpt":
            return []
        if path not in self.contents:
            self.contents[path] = read_contents(path)
        return list(self.contents[path].names.values())

    def add(self, name: str, stored: Stored) -> None:
        self.datasets.setdefault(name.upper(), []).append(stored)


def list_folder(folder: Path) -> Listing:
    listing, misnamed = Listing(), []
    for path in _dataset_files(folder):
        stem, suffix = path.stem.upper(), path.suffix.lower()
        if suffix in (".json", ".ndjson") and is_other_json(path):
            message = "This is not Dataset-JSON, so it was passed over."
            listing.notices[stem] = Problem("not-a-dataset", message, str(path))
            continue
        try:
            names = [name.upper() for name in listing.member_names(path)]
        except InputError as error:
            names = []
            listing.unreadable += [] if _DOMAIN.fullmatch(stem) else error.problems
        if len(names) > 1:
            for name in dict.fromkeys(names):
                listing.add(name, Stored(path, name))
        elif names and _is_misnamed(stem, names[0]):
            misnamed.append((names[0], path))
        else:
            listing.add(stem, Stored(path))
    taken = set(listing.datasets)
    for name, path in misnamed:
        # dm_old.xpt holds a member DM too, but is not the study's DM if dm.xpt is there.
        listing.add(path.stem if name in taken else name, Stored(path))
        verdict = f"Another file is {name}, so this was not" if name in taken else "This was"
        message = f"{verdict} read as {name}, the name of the dataset inside it."
        listing.notices[name] = Problem("member-name", message, str(path))
    return listing


def could_be_part(path: Path) -> bool:
    """A CSV file that never mentions DOMAIN is someone's notes, however it is named."""
    if path.suffix.lower() != ".csv":
        return True
    with file_errors(path, "read"), path.open("rb") as stream:
        start = stream.read(2**16)
    refuse_lfs_pointer(path, start)
    return not start or b"DOMAIN" in start.replace(b"\0", b"").upper()


def _is_misnamed(stem: str, member: str) -> bool:
    is_part = stem.startswith(member) and len(stem) - len(member) <= SPLIT_SUFFIX_LETTERS
    return bool(_DOMAIN.fullmatch(member)) and not is_part and not _DOMAIN.fullmatch(stem)


def _dataset_files(folder: Path) -> list[Path]:
    if not folder.is_dir():
        raise unusable(folder, "no-sdtm", "There is no such folder of SDTM datasets.")
    found = files_ending_in(folder, READERS)
    if not found:
        raise unusable(folder, "no-sdtm", f"No file here ends in {listed(list(READERS), 'or')}.")
    return found
