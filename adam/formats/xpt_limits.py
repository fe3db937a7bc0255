"""What a column's values need of a transport file, and which of them it cannot hold."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from adam.columns import CLOCK, MOMENT, Kind
from adam.formats import ibm_float, stored
from adam.formats.sas_formats import from_sas_numbers, to_sas_numbers
from adam.formats.xpt_layout import MAX_TEXT_BYTES
from adam.vectors import Terms, Vector

Test = Callable[[Vector], np.ndarray]
_SECOND = 1_000_000


class Needs(NamedTuple):
    """`kind` goes by the column's type alone, so it is a date for every moment."""

    kind: Kind
    length: int = 8
    has_time_of_day: bool = False
    has_nul: bool = False
    is_too_fine: bool = False
    is_out_of_range: bool = False

    @property
    def fault(self) -> tuple[str, Test] | None:
        """The first reason why the column does not fit, and the test that finds its records."""
        if self.length > MAX_TEXT_BYTES:
            why = f"has text longer than the {MAX_TEXT_BYTES} bytes that fit"
            return why, lambda text: stored.spread(_sizes(_terms(text)) > MAX_TEXT_BYTES, text)
        if self.has_nul:
            return "has a NUL character, at which readers would cut the text", _has_nul
        if self.is_too_fine:
            return "has fractions of a second too fine for so far a date", _is_too_fine
        if self.is_out_of_range:
            why = "has numbers outside the range that fits, about 5.4e-79 to 7.2e75"
            return why, lambda numbers: ibm_float.out_of_range(numbers.values)
        return None


def needs(vector: Vector) -> Needs:
    values = vector.values
    if vector.terms is not None:
        length = stored.longest_in_use(_sizes(vector.terms), vector)
        may_have_nul = b"\0" in bytes(vector.terms.texts.buffers()[2] or b"")
        return Needs(Kind.TEXT, length, has_nul=may_have_nul and bool(_has_nul(vector).any()))
    if values.dtype == MOMENT and not stored.has_fractions(values, stored.DAY):
        return Needs(Kind.DATE)
    if values.dtype in (MOMENT, CLOCK):
        is_too_fine = stored.has_fractions(values, _SECOND) and bool(_is_too_fine(vector).any())
        if values.dtype == CLOCK:
            return Needs(Kind.TIME, is_too_fine=is_too_fine)
        return Needs(Kind.DATE, has_time_of_day=True, is_too_fine=is_too_fine)
    if values.dtype.kind == "i":
        return Needs(Kind.CONDITION)
    return Needs(Kind.NUMBER, is_out_of_range=stored.anywhere(ibm_float.out_of_range, values))


def _terms(text: Vector) -> Terms:
    assert text.terms is not None
    return text.terms


def _sizes(terms: Terms) -> np.ndarray:
    return pc.binary_length(pc.ascii_rtrim(terms.texts, " ")).to_numpy()


def _has_nul(text: Vector) -> np.ndarray:
    by_term = pc.match_substring(_terms(text).texts, "\0")
    return stored.spread(by_term.to_numpy(zero_copy_only=False), text)


def _is_too_fine(vector: Vector) -> np.ndarray:
    values = vector.values
    kind = Kind.TIME if values.dtype == CLOCK else Kind.DATETIME
    read_back = from_sas_numbers(to_sas_numbers(values, kind), kind)
    if read_back.dtype != values.dtype:
        return np.zeros(len(values), bool)
    return ~vector.missing & (values != read_back)
