"""A study's SDTM: a folder of files, or datasets given by name. Each is read when first needed."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from adam.columns import standard_form
from adam.errors import DataError, InputError, Problem, listed
from adam.formats.datasets import read_dataset
from adam.formats.encodings import known_encoding
from adam.formats.files import PathLike, refuse_repeated, unusable
from adam.formats.metadata import Metadata
from adam.formats.rows import Workers
from adam.formats.sdtm_folder import (
    SPLIT_SUFFIX_LETTERS,
    Listing,
    Stored,
    could_be_part,
    list_folder,
)
from adam.formats.sdtm_kinds import typed
from adam.formats.xpt_lazy import Opened, open_member
from adam.formats.xpt_members import read_members
from adam.formats.xpt_read import choose_member
from adam.lazy import Chosen, Held, Lazy, among, texts_in
from adam.vectors import Vector

T = TypeVar("T")
SdtmSource = PathLike | Mapping[str, pd.DataFrame | PathLike]
_RELATIONSHIPS = ("SUPP", "REL")
_ALL_QUALIFIERS = "SUPPQUAL"


class SdtmLibrary:
    def __init__(self, source: SdtmSource, encoding: str | None = None) -> None:
        self.encoding = known_encoding(encoding)
        self._members: dict[str, list[pd.DataFrame | Stored]] = {}
        self.files_read: list[Path] = []
        self.notices: list[Problem] = []
        # Datasets that are named like part of a domain that was asked for, but are none.
        self.strays: set[str] = set()
        self.workers = Workers()
        self._opened: dict[str, Opened] = {}
        self._typed: dict[str, tuple[Lazy, list[Problem]]] = {}
        self._shares: dict[str, dict[str, Lazy]] = {}
        if isinstance(source, Mapping):
            self.place, self._listing = "the SDTM given", Listing()
            for name, member in source.items():
                found = member if isinstance(member, pd.DataFrame) else self._named(member, name)
                self._members.setdefault(name.upper(), []).append(found)
        else:
            self.place, self._listing = os.fspath(source), list_folder(Path(source))
            self._members = {name: list(files) for name, files in self._listing.datasets.items()}

    @property
    def names(self) -> list[str]:
        """Every dataset here, whether or not it is a domain or a part of one."""
        return sorted(self._members)

    def datasets(self, domain: str) -> dict[str, Lazy]:
        """The domain's datasets by name: LB alone, or split as LBCH and LBHE. Empty if absent."""
        parts = {}
        if domain in self._listing.notices:
            self._notice(self._listing.notices[domain])
        for name in self.names:
            if not name.startswith(domain) or (name == _ALL_QUALIFIERS != domain):
                continue
            if name == domain or self._could_be_part(name, domain):
                dataset = self._read(name)
                if name == domain or _belongs_to(dataset, domain):
                    parts[name] = dataset
                    continue
            # SUPPAE is no part of SU, nor RELREC of RE.
            if name.startswith(_RELATIONSHIPS) == domain.startswith(_RELATIONSHIPS):
                message = (
                    f"{name} was not taken as part of {domain}. A part has up to "
                    f"{SPLIT_SUFFIX_LETTERS} more letters in its name, and the domain's code "
                    "on every record. To use it, rename its file."
                )
                self.strays.add(name)
                self._notice(Problem("not-a-part", message, self.place))
        if domain in parts and len(parts) > 1:
            message = f"{domain} was put together from {listed(list(parts))}."
            self._notice(Problem("split-domain", message, self.place))
        is_supplemental = domain.startswith("SUPP") and domain != _ALL_QUALIFIERS
        if is_supplemental and _ALL_QUALIFIERS in self._members:
            parts |= self._qualifiers_of(domain.removeprefix("SUPP"))
        if not parts and self._listing.unreadable:
            raise InputError(*self._listing.unreadable)
        return parts

    def by_subject(self, work: Callable[[Lazy], T], dataset: Lazy) -> list[T]:
        """The results for pieces that each hold all the records of some subjects. Here, one."""
        return [work(dataset)]

    def _named(self, path: PathLike, name: str) -> Stored:
        try:
            has_several = len(self._listing.member_names(Path(path))) > 1
        except InputError:
            # Reading the file reports it, if it is ever needed.
            has_several = False
        return Stored(Path(path), name if has_several else None)

    def _could_be_part(self, name: str, domain: str) -> bool:
        return len(name) - len(domain) <= SPLIT_SUFFIX_LETTERS and any(
            not isinstance(member, Stored) or could_be_part(member.path)
            for member in self._members[name]
        )

    def _qualifiers_of(self, parent: str) -> dict[str, Lazy]:
        dataset = self._read(_ALL_QUALIFIERS)
        if parent not in self._shares and dataset.size:
            parents = _parents(dataset)
            is_own = [(text or "").strip().upper() == parent for text in texts_in(parents)]
            own = parents.at(np.array(is_own))
            found = {_ALL_QUALIFIERS: self._having(dataset, "RDOMAIN", own)} if len(own) else {}
            self._shares[parent] = found
        return self._shares.get(parent, {})

    def _having(self, dataset: Lazy, name: str, values: Vector) -> Lazy:
        return Chosen(dataset, np.flatnonzero(among(dataset.read([name])[name], values)))

    def _notice(self, problem: Problem) -> None:
        if problem not in self.notices:
            self.notices.append(problem)

    def _read(self, name: str) -> Lazy:
        member, *others = self._members[name]
        if others:
            files = [m.path.name if isinstance(m, Stored) else name for m in (member, *others)]
            message = f"{name} is here more than once, as {listed(files)}. Keep one."
            raise unusable(self.place, "domain-twice", message)
        if name not in self._opened:
            self._opened[name] = (
                self._open(member) if isinstance(member, Stored) else _given(name, member)
            )
        opened, place = self._opened[name], name
        if isinstance(member, Stored):
            place = str(member.path) + (f", {member.member}" if member.member else "")
            if member.path not in self.files_read:
                self.files_read.append(member.path)
            if opened.encoding == "cp1252" and not self.encoding:
                message = "The text is not UTF-8, so it was read as Windows-1252."
                self._notice(Problem("encoding", message, str(member.path)))
        if name not in self._typed:
            self._typed[name] = typed(opened.dataset, place, opened.formats)
        dataset, notices = self._typed[name]
        for notice in notices:
            self._notice(notice)
        return dataset

    def _open(self, stored: Stored) -> Opened:
        path = stored.path
        if path.suffix.lower() != ".xpt":
            return read_whole(path, self.encoding)
        member = choose_member(
            path, read_members(path, self._listing.contents.get(path)), stored.member
        )
        return open_member(path, member, self.encoding, self.workers)


def read_whole(path: Path, encoding: str | None) -> Opened:
    frame = read_dataset(path, encoding)
    formats, found = Metadata.of(frame).formats, frame.attrs.get("encoding")
    frame.attrs.clear()
    return Opened(Held(frame), formats, found)


def _given(name: str, frame: pd.DataFrame) -> Opened:
    refuse_repeated(name, list(map(str, frame.columns)))
    columns = {str(n): standard_form(v) for n, v in frame.reset_index(drop=True).items()}
    return Opened(Held(pd.DataFrame(columns)), {}, None)


def _parents(qualifiers: Lazy) -> Vector:
    if "RDOMAIN" not in qualifiers.kinds:
        rows = np.arange(qualifiers.size)
    elif (parents := qualifiers.distinct(["RDOMAIN"])["RDOMAIN"]).missing.any():
        rows = np.flatnonzero(qualifiers.read(["RDOMAIN"])["RDOMAIN"].missing)
    else:
        return parents
    message = "These qualifiers need RDOMAIN, to say which domain they belong to."
    examples = tuple(qualifiers.names(rows))
    raise DataError(Problem("supplemental", message, _ALL_QUALIFIERS, examples=examples))


def _belongs_to(dataset: Lazy, domain: str) -> bool:
    variable = "RDOMAIN" if domain.startswith("SUPP") else "DOMAIN"
    if variable not in dataset.kinds:
        return False
    return set(texts_in(dataset.distinct([variable])[variable])) <= {domain.removeprefix("SUPP")}
