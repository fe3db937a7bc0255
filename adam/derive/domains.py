"""Putting an SDTM domain back together: its split parts, and its supplemental qualifiers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from adam.columns import TEXT, Kind, parse_numbers, sequence_names, shown, standard_form
from adam.combining import aligned, combined
from adam.derive.faults import require
from adam.derive.noise import denoised
from adam.errors import DataError, Problem, listed
from adam.lazy import Lazy, among, texts_in, unique
from adam.vectors import Vector

_NEEDED = ("USUBJID", "QNAM", "QVAL")
_LINKING = ("IDVAR", "IDVARVAL", "RDOMAIN")


class Qualifier(NamedTuple):
    """The parent's records that have a qualifier, and its value for each."""

    rows: np.ndarray
    values: Vector

    def column(self, size: int) -> Vector:
        codes = np.full(size, -1, self.values.values.dtype)
        codes[self.rows] = self.values.values
        return Vector(codes, self.values.terms)


class _Given(Lazy):
    """A caller's frame, in which only the variables that are read need have a standard form."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame, self.kinds = frame, dict.fromkeys(frame.columns, Kind.UNKNOWN)

    @property
    def size(self) -> int:
        return len(self._frame)

    def read(self, names: Sequence[str]) -> dict[str, Vector]:
        return {name: Vector.of(standard_form(self._frame[name])) for name in names}


def stack_domain(parts: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One domain from its split datasets, such as LBCH and LBHE, given by name.

    A variable that a part lacks is missing there. A record in two parts is an error.
    """
    place = listed(list(parts))
    frames = [frame for frame in parts.values() if len(frame)] or list(parts.values())
    names = list(dict.fromkeys(name for frame in frames for name in frame))
    # A variable that is empty in one part has no kind there, whatever type its file gave it.
    filled = [frame.dropna(axis="columns", how="all") for frame in frames]
    is_text = {n: {f[n].dtype.kind == "O" for f in filled if n in f} for n in names}
    refuse_mixed_parts([name for name in names if len(is_text[name]) > 1], place)
    stacked = pd.concat(filled, ignore_index=True)
    empty = {n: f[n].iloc[:0] for f in frames for n in f if n not in stacked}
    stacked = stacked.assign(**{n: v.reindex(stacked.index) for n, v in empty.items()})[names]
    refuse_shared_records(_Given(stacked), [len(frame) for frame in frames], place)
    return stacked


def refuse_mixed_parts(mixed: Sequence[str], place: str) -> None:
    if mixed:
        message = f"{listed(mixed)} is text in one part and numeric in another."
        raise DataError(Problem("split-domain", message, place))


def refuse_shared_records(stacked: Lazy, sizes: Sequence[int], place: str) -> None:
    sequence = sequence_names(stacked.kinds)
    if len(sizes) < 2 or not sequence or "USUBJID" not in stacked.kinds:
        return
    coded = (vector.coded for vector in stacked.read(["USUBJID", sequence[0]]).values())
    keys, _ = combined([(codes, len(distinct)) for codes, distinct in coded])
    ordered = np.sort(keys)
    if (ordered[1:] == ordered[:-1]).any():
        records = pd.DataFrame({"key": keys, "part": np.repeat(np.arange(len(sizes)), sizes)})
        repeats = (records["key"].duplicated() & ~records.duplicated()).to_numpy()
        message = "These records are in more than one part. Keep the whole domain or its parts."
        _refuse(stacked, repeats, "split-domain", message, place)


def merge_supplemental(parent: pd.DataFrame, supplemental: pd.DataFrame) -> pd.DataFrame:
    """The parent domain with a text variable for each QNAM of its SUPP-- dataset.

    A qualifier goes to the records that IDVAR and IDVARVAL name, or to all of a subject's if
    IDVAR is blank. One that matches no record, or a record given two values, is an error.
    """
    found = linked(_Given(parent), _Given(supplemental))
    merged = {name: own.column(len(parent)).series().array for name, own in found.items()}
    return parent.assign(**merged) if merged else parent


def qualifier_names(supplemental: Lazy) -> list[str]:
    if "QNAM" not in supplemental.kinds:
        return []
    names = _as_names(supplemental.distinct(["QNAM"])["QNAM"])
    return sorted({name for name in texts_in(names) if name is not None})


def linked(parent: Lazy, supplemental: Lazy, is_sound: bool = False) -> dict[str, Qualifier]:
    """Each qualifier by name, in alphabetical order. `is_sound` if they were checked before."""
    if absent := [name for name in _NEEDED if name not in supplemental.kinds]:
        raise DataError(Problem("supplemental", f"A supplemental dataset needs {listed(absent)}."))
    own = dict.fromkeys(_LINKING, Vector.repeated(None, Kind.TEXT, supplemental.size))
    own |= supplemental.read([name for name in _NEEDED + _LINKING if name in supplemental.kinds])
    if not supplemental.size:
        return {}
    place = "SUPP" + "".join([*filter(None, texts_in(unique(own["RDOMAIN"])))][:1])
    if "USUBJID" not in parent.kinds:
        require(pd.DataFrame(), ["USUBJID"], place)
    _refuse(supplemental, own["QNAM"].missing, "supplemental", "These have no QNAM.", place)
    idvars = _as_names(own["IDVAR"])
    named = _in_use(idvars)
    if unknown := [name for name in named if name not in parent.kinds]:
        message = f"IDVAR names {unknown[0]}, which the parent domain does not have."
        raise DataError(Problem("supplemental", message, place))
    checked = [] if is_sound or "DOMAIN" not in parent.kinds else ["DOMAIN"]
    theirs = parent.read(list(dict.fromkeys(["USUBJID", *named, *checked])))
    subjects = aligned([as_text(theirs["USUBJID"]), as_text(own["USUBJID"])])
    wanted, links = _stripped(as_text(own["IDVARVAL"])), []
    for name, code in [*named.items(), (None, -1)]:
        rows = np.flatnonzero(idvars.values == code)
        links.append(_links(subjects, rows, theirs[name] if name else None, wanted))
    sources, records = map(np.concatenate, zip(*links, strict=True))
    orphans = np.bincount(sources, minlength=supplemental.size) == 0
    if checked:
        domains = unique(as_text(theirs["DOMAIN"]))
        orphans |= ~own["RDOMAIN"].missing & ~among(as_text(own["RDOMAIN"]), domains)
    message = "These qualifiers belong to no record of the parent domain."
    _refuse(supplemental, orphans, "supplemental", message, place)
    names, values, found = _as_names(own["QNAM"]).at(sources), as_text(own["QVAL"]), {}
    for name, code in _in_use(names).items():
        if name in parent.kinds:
            message = f"The qualifier {name} is also a variable of the parent domain."
            raise DataError(Problem("supplemental", message, place))
        chosen = np.flatnonzero(names.values == code)
        twice = np.bincount(records[chosen], minlength=parent.size) > 1
        _refuse(parent, twice, "supplemental", f"These records have {name} twice.", place)
        found[name] = Qualifier(records[chosen], values.at(sources[chosen]))
    return found


def _links(
    subjects: Sequence[Vector], rows: np.ndarray, identifiers: Vector | None, wanted: Vector
) -> tuple[np.ndarray, np.ndarray]:
    """The qualifiers at these rows, each as often as it has parent records, and those records."""
    if not len(rows):
        return rows, rows
    theirs, own = (vector.values.astype(np.int64) + 1 for vector in subjects)
    own = own[rows]
    if identifiers is not None:
        if identifiers.terms is None:
            codes, distinct = identifiers.coded
            numbers = parse_numbers(wanted.coded[1].series())
            places = pd.Index(distinct.values).get_indexer(numbers)
            asked = np.append(places, -1)[wanted.values[rows]]
        else:
            identifiers, wanted = aligned([_stripped(identifiers), wanted])
            (codes, distinct), asked = identifiers.coded, wanted.values[rows]
        theirs = theirs * (len(distinct) + 1) + codes + 1
        own = np.where(asked < 0, -1, own * (len(distinct) + 1) + asked + 1)
    order = np.argsort(theirs, kind="stable")
    ordered = theirs[order]
    firsts = np.searchsorted(ordered, own)
    counts = np.searchsorted(ordered, own, side="right") - firsts
    places = np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    return np.repeat(rows, counts), order[places]


def as_text(vector: Vector) -> Vector:
    if vector.terms is not None:
        return vector
    codes, distinct = vector.coded
    if distinct.values.dtype.kind == "f":
        distinct = Vector(denoised(distinct.values))
    return Vector.of(pd.Series(map(shown, distinct.series()), dtype=TEXT)).take(codes)


def _stripped(text: Vector) -> Vector:
    codes, distinct = text.coded
    return Vector.of(distinct.series().str.strip()).take(codes)


def _as_names(vector: Vector) -> Vector:
    """In the names of variables, case means nothing."""
    codes, distinct = as_text(vector).coded
    return Vector.of(distinct.series().str.strip().str.upper()).take(codes)


def _in_use(text: Vector) -> dict[str, int]:
    """The code of each text, in alphabetical order."""
    distinct = unique(text)
    found = zip(texts_in(distinct), distinct.values.tolist(), strict=True)
    return dict(sorted((name, code) for name, code in found if name is not None))


def _refuse(dataset: Lazy, faulty: np.ndarray, code: str, message: str, place: str) -> None:
    if faulty.any():
        examples = tuple(dataset.names(np.flatnonzero(faulty)))
        raise DataError(Problem(code, message, place, examples=examples))
