"""What a spec demands of a dataset's values. Text is tested on its distinct values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from adam.columns import Kind
from adam.combining import combined
from adam.derive.noise import denoised
from adam.formats import ibm_float
from adam.formats.xpt_layout import MAX_TEXT_BYTES
from adam.spec.model import SUBJECT_LEVEL, Codelist, Dataset, Variable
from adam.vectors import Vector


class Demand(NamedTuple):
    """`broken_by` marks the records at fault."""

    code: str
    message: str
    broken_by: Callable[[Vector], np.ndarray]


def demands(
    variable: Variable, dataset: Dataset, codelists: Mapping[str, Codelist]
) -> Iterator[Demand]:
    if variable.mandatory:
        message = "This variable is mandatory, but has no value."
        yield Demand("mandatory", message, lambda vector: vector.missing)
    if variable.kind is Kind.TEXT:
        limit = variable.max_length or MAX_TEXT_BYTES
        whose = "its Length allows" if variable.max_length else "a transport file holds"
        message = f"This text is longer than the {limit} bytes that {whose}."
        yield Demand("too-long", message, lambda vector: _longer_than(limit, vector))
    if variable.kind is Kind.NUMBER:
        message = "This number is outside the range that a transport file holds."
        yield Demand("out-of-range", message, lambda vector: ibm_float.out_of_range(vector.values))
    if variable.kind is Kind.NUMBER and variable.data_type == "integer":
        message = "This variable is an integer, but these are not. Round them, or make it a float."
        yield Demand("not-integer", message, lambda vector: np.floor(vector.values) < vector.values)
    codelist = codelists.get(variable.codelist)
    if codelist and codelist.terms:
        terms = [term.term for term in codelist.terms]
        message = f"These values are not in codelist {codelist.id}."
        yield Demand("not-in-codelist", message, lambda vector: _outside(terms, vector))
    if variable.name == "PARAMCD" and dataset.parameters:
        codes = list(dataset.parameters)
        message = "These values are not on the Parameters sheet."
        yield Demand("not-in-codelist", message, lambda vector: _outside(codes, vector))


def unique_keys(dataset: Dataset) -> list[tuple[str, ...]]:
    """Each set of variables that no two records may share."""
    if dataset.class_name == SUBJECT_LEVEL and any(v.name == "USUBJID" for v in dataset.written):
        # Unique subjects imply unique keys only if USUBJID is among them.
        return [("USUBJID",)] if "USUBJID" in dataset.keys else [("USUBJID",), dataset.keys]
    return [dataset.keys]


def repeats(keys: Sequence[Vector]) -> np.ndarray:
    """The records whose keys another record has too. Missing is a value like any other."""
    numbers, _ = combined([_key_codes(key) for key in keys])
    ordered = np.sort(numbers)
    return np.isin(numbers, ordered[1:][ordered[1:] == ordered[:-1]])


def _key_codes(key: Vector) -> tuple[np.ndarray, int]:
    codes, distinct = key.coded
    if key.values.dtype.kind == "f" and (cut := denoised(distinct.values)) is not distinct.values:
        codes = Vector(Vector(cut).coded[0]).take(codes).values
    return codes, len(distinct)


def not_ascii(text: Vector) -> np.ndarray:
    return holding(text, lambda texts: ~np.asarray(pc.string_is_ascii(texts)))


def holding(text: Vector, marks: Callable[[pa.Array], np.ndarray]) -> np.ndarray:
    """The records whose text is among the distinct texts that `marks` marks."""
    if text.terms is None:
        raise TypeError("Expected text.")
    marked = marks(text.terms.texts)
    if not marked.any():
        return np.zeros(len(text), dtype=bool)
    return np.append(marked, False).take(text.values)


def is_among(texts: pa.Array, terms: Sequence[str]) -> np.ndarray:
    return np.asarray(pc.is_in(texts, value_set=pa.array(terms, pa.large_string())))


def _longer_than(limit: int, text: Vector) -> np.ndarray:
    return holding(text, lambda texts: pc.binary_length(texts).to_numpy() > limit)


def _outside(terms: Sequence[str | float], vector: Vector) -> np.ndarray:
    if vector.terms is not None:
        words = [term for term in terms if isinstance(term, str)]
        return holding(vector, lambda texts: ~is_among(texts, words))
    outside = ~vector.missing
    if vector.values.dtype.kind == "f":
        numbers = np.array([term for term in terms if not isinstance(term, str)], dtype=float)
        outside &= ~np.isin(vector.values, numbers)
        if outside.any():
            outside[outside] = ~np.isin(denoised(vector.values[outside]), denoised(numbers))
    return outside
