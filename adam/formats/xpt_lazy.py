"""A transport file's dataset, with each variable decoded only if it is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from adam.columns import Kind, kind_of
from adam.errors import InputError
from adam.formats import xpt_values
from adam.formats.encodings import known_encoding
from adam.formats.metadata import Metadata
from adam.formats.rows import InFile, Rows, Workers
from adam.formats.sas_formats import DEFAULT_FORMATS
from adam.formats.xpt_members import Member, Variable, read_members
from adam.formats.xpt_read import choose_member, described, first_decoding, refuse_mixed_columns
from adam.lazy import Lazy, texts_in
from adam.vectors import Vector


class Opened(NamedTuple):
    dataset: Lazy
    formats: Mapping[str, str]
    encoding: str | None


@dataclass(frozen=True, eq=False)
class Transport(InFile):
    """`used` has, for each byte of a record, the bits that any record sets."""

    variables: Mapping[str, Variable]
    used: bytes
    encoding: str

    def decode(self, names: Sequence[str]) -> dict[str, Vector]:
        variables = [self.variables[name] for name in names]
        extents = [xpt_values.extent(v, self.used, self.encoding) for v in variables]

        def take(block: np.ndarray) -> list[Any]:
            return [
                xpt_values.numbers(block, variable)
                if variable.numeric
                else xpt_values.coded(block, variable.position, length)
                for variable, (length, _) in zip(variables, extents, strict=True)
            ]

        blocks, vectors = self.rows.map(take), {}
        for name, variable, (_, is_ascii) in zip(names, variables, extents, strict=True):
            # Let go of each variable's blocks as it is put together.
            parts = [block.pop(0) for block in blocks]
            if not variable.numeric:
                vectors[name] = xpt_values.text(parts, "utf-8" if is_ascii else self.encoding)
            elif self.kinds[name] is Kind.NUMBER:
                vectors[name] = Vector(np.concatenate(parts))
            else:
                vectors[name] = Vector(xpt_values.as_formatted(np.concatenate(parts), variable))
        return vectors

    def may_hold_na(self, name: str) -> bool:
        variable = self.variables[name]
        _, is_ascii = xpt_values.extent(variable, self.used, self.encoding)
        return not is_ascii or self.used[variable.position] & ord("N") == ord("N")


def open_member(path: Path, member: Member, encoding: str | None, workers: Workers) -> Opened:
    """Refuses whatever `read_xpt` would, but decodes only dates and text that is not ASCII."""
    used = np.bitwise_or.reduce(workers.over(_bits_used, member.rows)).tobytes()

    def attempt(candidate: str) -> Opened:
        variables, metadata = described(path, member, candidate)
        kinds = {name: Kind.NUMBER if v.numeric else Kind.TEXT for name, v in variables.items()}
        dataset = Transport(kinds, member.rows, workers, variables, used, candidate)
        text = [name for name, v in variables.items() if not v.numeric]
        doubtful = [n for n in text if not xpt_values.extent(variables[n], used, candidate)[1]]
        timed = [n for n in metadata.formats if _is_timed(variables[n])]
        values = dataset.distinct(doubtful + timed)
        if candidate == "cp1252" and not encoding:
            try:
                _refuse_mixed(path, [values[name] for name in doubtful])
            except InputError:
                # The message quotes what stands nearby, which may be another variable's text.
                _refuse_mixed(path, list(dataset.distinct(text).values()))
        for name in timed:
            formatted = xpt_values.as_formatted(values[name].values, variables[name])
            kinds[name] = kind_of(Vector(formatted).series())
        return Opened(dataset, metadata.formats, candidate)

    return first_decoding(path, encoding, attempt)


def open_xpt(path: Path, encoding: str | None, name: str | None = None) -> tuple[Lazy, Metadata]:
    """As `read_xpt`, for a caller who wants text as codes."""
    encoding = known_encoding(encoding)
    member = choose_member(path, read_members(path), name)
    opened = open_member(path, member, encoding, Workers())
    return opened.dataset, described(path, member, str(opened.encoding))[1]


def _is_timed(variable: Variable) -> bool:
    return variable.numeric and variable.format.kind in DEFAULT_FORMATS


def _bits_used(rows: Rows) -> np.ndarray:
    return np.bitwise_or.reduce(rows.map(xpt_values.bits_used))


def _refuse_mixed(path: Path, columns: Sequence[Vector]) -> None:
    refuse_mixed_columns(path, (filter(None, texts_in(column)) for column in columns))
