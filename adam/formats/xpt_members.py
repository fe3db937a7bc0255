"""Where each dataset lies in a SAS transport file of version 5 or 8, checked against its size."""

from __future__ import annotations

import mmap
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adam.errors import InputError
from adam.formats import xpt_layout as layout
from adam.formats.files import file_errors, refuse_lfs_pointer, unusable
from adam.formats.rows import Rows, Span, stamp_of
from adam.formats.sas_formats import SasFormat, split_format
from adam.formats.xpt_layout import RECORD, header_start


class _Version(NamedTuple):
    library: str
    member: str
    descriptor: str
    variables: str
    rows: str
    name_bytes: int


_V5 = _Version("LIBRARY", "MEMBER", "DSCRPTR", "NAMESTR", "OBS", 8)
_V8 = _Version("LIBV8", "MEMBV8", "DSCPTV8", "NAMSTV8", "OBSV8", 32)
_LIBRARY_BYTES = 3 * RECORD
_LONG_NAME = slice(88, 120)
_HEADER_TEXT = 48
_KIND_AT = 20
# Whole records, and whole units of mapping on any system.
_WINDOW_BYTES = RECORD * 2**19


class Variable(NamedTuple):
    name: bytes
    label: bytes
    numeric: bool
    length: int
    position: int
    format: SasFormat


class Member(NamedTuple):
    name: str
    label: bytes
    variables: list[Variable]
    rows: Rows


class Contents(NamedTuple):
    """The name of the member that starts at each place, when the file had this stamp."""

    names: dict[int, str]
    stamp: tuple[int, int]


def read_members(path: Path, known: Contents | None = None) -> list[Member]:
    """Every dataset in the file. Damage to any of them refuses the whole file."""
    with _opened(path) as (version, content, descriptor):
        size, stamp = len(content), stamp_of(descriptor)
        if size % RECORD:
            raise _damaged(path, f"its {size:,} bytes are not whole {RECORD}-byte records")
        is_known = known and known.stamp == stamp
        starts = list(known.names) if known and is_known else _member_starts(descriptor, version)
        if starts[:1] != [_LIBRARY_BYTES]:
            raise _damaged(path, f"it has no {version.member} header")
        # Files joined end to end repeat the library's header.
        library = header_start(version.library)
        ends = [
            at - _LIBRARY_BYTES * content[at - _LIBRARY_BYTES : at].startswith(library)
            for at in starts[1:]
        ]
        spans = zip(starts, [*ends, size], strict=True)
        return [_member(path, content, version, start, end, stamp) for start, end in spans]


def read_contents(path: Path) -> Contents:
    """Without loading or checking the file."""
    with _opened(path) as (version, content, descriptor):
        names = {at: _name(content, version, at) for at in _member_starts(descriptor, version)}
        return Contents(names, stamp_of(descriptor))


def member_names(path: Path) -> list[str]:
    return list(read_contents(path).names.values())


@contextmanager
def _opened(path: Path) -> Iterator[tuple[_Version, mmap.mmap, int]]:
    with file_errors(path, "read"), path.open("rb") as stream:
        version = _version(path, stream.read(RECORD))
        with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content:
            yield version, content, stream.fileno()


def _damaged(path: Path, detail: str) -> InputError:
    message = f"This transport file is cut off or damaged: {detail}. Copy or export it again."
    return unusable(path, "xpt-damaged", message)


def _version(path: Path, first: bytes) -> _Version:
    refuse_lfs_pointer(path, first)
    for version in _V5, _V8:
        if first.startswith(header_start(version.library)):
            return version
        if first and header_start(version.library).startswith(first):
            raise _damaged(path, "it ends within its first header")
    if first.startswith((b"**COMPRESSED**", b"LIB CONTROL")):
        found = "was made by PROC CPORT, whose format only SAS reads, with PROC CIMPORT"
    else:
        found = "is not a SAS transport file" if first else "is empty"
    raise unusable(path, "not-xpt", f"This {found}. In SAS, write it with LIBNAME XPORT.")


def _member_starts(descriptor: int, version: _Version) -> list[int]:
    """Nothing says where a member ends, so look at one word of every 80-byte record."""
    header, size, starts = header_start(version.member), stamp_of(descriptor)[0], []
    word = np.frombuffer(header, np.uint32, 1, _KIND_AT)[0]
    for offset in range(0, size, _WINDOW_BYTES):
        length = min(_WINDOW_BYTES, size - offset)
        count = (length - len(header)) // RECORD + 1
        if count > 0:
            with mmap.mmap(descriptor, length, access=mmap.ACCESS_READ, offset=offset) as window:
                is_like = np.ndarray(count, np.uint32, window, _KIND_AT, RECORD) == word
                places = (np.flatnonzero(is_like) * RECORD).tolist()
                starts += [offset + at for at in places if window[at : at + len(header)] == header]
    return starts


def _name(content: mmap.mmap, version: _Version, start: int) -> str:
    at = start + 2 * RECORD + 8
    return _trimmed(content[at : at + version.name_bytes]).decode("latin-1")


def _member(
    path: Path, content: mmap.mmap, version: _Version, start: int, end: int, stamp: tuple[int, int]
) -> Member:
    def record(number: int) -> bytes:
        return content[start + number * RECORD : min(start + (number + 1) * RECORD, end)]

    for number, kind in (1, version.descriptor), (4, version.variables):
        if not record(number).startswith(header_start(kind)):
            raise _damaged(path, f"it has no {kind} header")
    size_text, count_text = record(0)[74:78], record(4)[54 if version is _V5 else 53 : 58]
    if size_text not in (b"0140", b"0136") or not count_text.isdigit():
        raise _damaged(path, "its header does not say how many variables it has")
    size, first = int(size_text), start + 5 * RECORD
    last = first + size * int(count_text)
    after = last + -last % RECORD
    header = content.find(header_start(version.rows), after, end)
    if header < 0 or header % RECORD or (version is _V5 and header != after):
        raise _damaged(path, "it ends within the list of variables")
    variables = [
        _variable(path, content[at : at + size], version) for at in range(first, last, size)
    ]
    if header > after:
        _add_long_labels(path, content[after:header], variables)
    width = _row_width(path, variables)
    stated = content[header + _HEADER_TEXT : header + _HEADER_TEXT + 15].strip()
    expected = int(stated) if version is _V8 and stated.isdigit() else 0
    records = _count_records(path, content, range(header + RECORD, end), width, expected)
    name, label = _name(content, version, start), _trimmed(record(3)[32:72])
    rows = Rows((Span(path.absolute(), header + RECORD, records, stamp),), width)
    return Member(name, label, variables, rows)


def _variable(path: Path, descriptor: bytes, version: _Version) -> Variable:
    fields = layout.DESCRIPTOR.unpack_from(descriptor)
    kind, length, _, name, label, format_name, width, decimals, _, position = fields
    name = (version is _V8 and _trimmed(descriptor[_LONG_NAME])) or _trimmed(name)
    numeric = kind == layout.NUMERIC
    if not name or not (2 <= length <= 8 if numeric else kind == layout.CHARACTER and length):
        shown = name.decode("latin-1")
        raise _damaged(path, f"variable {shown!r} has type {kind} and length {length}")
    sas_format = SasFormat(_trimmed(format_name).decode("latin-1").upper(), width, decimals)
    return Variable(name, _trimmed(label), numeric, length, position, sas_format)


def _add_long_labels(path: Path, section: bytes, variables: list[Variable]) -> None:
    """Each entry is a variable's number, the lengths of some texts, and then those texts."""
    fault = _damaged(path, "its long labels cannot be read")
    has_formats = section.startswith(header_start("LABELV9"))
    count = re.match(rb" *([0-9]+)", section[_HEADER_TEXT:RECORD])
    if not count or not (has_formats or section.startswith(header_start("LABELV8"))):
        raise fault
    at = RECORD
    while section[at : at + 2].strip(b" \0"):
        # Name, label, format and informat; ReadStat leaves out the last two where they are short.
        for texts in (4, 2) if has_formats else (2,):
            start = at + 2 + 2 * texts
            number, *sizes = struct.unpack(f">{texts + 1}H", section[at:start].ljust(start - at))
            name, label, format_text = (
                section[start + sum(sizes[:n]) : start + sum(sizes[: n + 1])] for n in range(3)
            )
            fits = 0 < number <= len(variables) and start + sum(sizes) <= len(section)
            if fits and _trimmed(name).upper() == variables[number - 1].name.upper():
                break
        else:
            raise fault
        known = variables[number - 1]
        long_format = split_format(format_text.decode("latin-1")) if format_text else None
        variables[number - 1] = known._replace(
            label=_trimmed(label) or known.label, format=long_format or known.format
        )
        at = start + sum(sizes)


def _row_width(path: Path, variables: list[Variable]) -> int:
    if len({variable.name.upper() for variable in variables}) < len(variables):
        raise _damaged(path, "two variables have the same name")
    width = 0
    for variable in sorted(variables, key=lambda variable: variable.position):
        if variable.position != width:
            name = variable.name.decode("latin-1")
            raise _damaged(path, f"{name} is not where the other variables leave room")
        width += variable.length
    return width


def _count_records(path: Path, content: mmap.mmap, rows: range, width: int, stated: int) -> int:
    count = len(rows) // width if width else 0
    if stated > count:
        raise _damaged(path, f"it holds {count:,} of its {stated:,} records")
    count = stated or count
    leftover = rows[count * width :]
    if len(leftover) >= RECORD or content[leftover.start : leftover.stop].strip(b" \0"):
        if stated:
            raise _damaged(path, f"it goes on after its {stated:,} records")
        raise _damaged(path, f"it ends partway through record {count + 1:,}")
    # Where the file states no count, blank rows that fit in the final padding are padding.
    while count > stated and len(rows) - (count - 1) * width < RECORD:
        if content[rows.start + (count - 1) * width : rows.start + count * width].strip(b" "):
            break
        count -= 1
    return count


def _trimmed(field: bytes) -> bytes:
    return field.rstrip(b" \0")
