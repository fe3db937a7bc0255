"""Codelists, categories and visit windows

From Python, a codelist is a DataFrame with `term` and `decode` columns, and for categories `low`
and `high` (and optionally `low_included` and `high_included`, which default to True and False).
A window table has AVISITN, AWLO and AWHI.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from adam.columns import TEXT, standard_form, take
from adam.derive.faults import refuse, require, require_alike
from adam.derive.noise import at_most, denoised, less
from adam.derive.registry import Codelist, Number, TextOrNumber, Value, Windows, builder
from adam.vectors import Vector


def positions_in(values: pd.Series, keys: pd.Series) -> np.ndarray:
    """Where each value is among distinct `keys`, or -1."""
    if values.dtype == TEXT and keys.dtype == TEXT:
        found = pc.index_in(pa.array(values.array), pa.array(keys.array), skip_nulls=True)
        return np.nan_to_num(found.to_numpy(zero_copy_only=False), nan=-1).astype(np.intp)
    wanted = denoised(values.to_numpy()) if values.dtype == "float64" else values
    codes, distinct = pd.factorize(wanted)
    known = pd.Index(denoised(keys.to_numpy()) if keys.dtype == "float64" else keys)
    # Keys that differ only by noise are one key.
    places = np.flatnonzero(~known.duplicated())
    found = np.append(places, -1)[known[places].get_indexer(distinct)]
    return np.append(found, -1)[codes]


def positions_among(values: Vector, keys: Vector) -> np.ndarray:
    """As `positions_in`, for columns of one kind."""
    codes, distinct = values.coded
    if values.terms is not None and keys.terms is not None:
        rows = np.flatnonzero(~keys.missing)[::-1]
        row_by_code = np.full(len(keys.terms) + 1, -1)
        row_by_code[keys.values[rows]] = rows
        found = row_by_code[values.terms.places_in(keys.terms)]
    else:
        found = positions_in(distinct.series(), keys.series())
    return np.append(found, -1).take(codes)


def _looked_up(value: pd.Series, keys: pd.Series, repeated: str, place: str) -> np.ndarray:
    keys = standard_form(keys)
    require_alike([value, keys], place)
    shared = keys.duplicated(keep=False).to_numpy()
    if not shared.any():
        return positions_in(value, keys)
    ambiguous = positions_in(value, keys[shared].drop_duplicates()) >= 0
    refuse(ambiguous, "several-records", repeated, value)
    return np.append(np.flatnonzero(~shared), -1)[positions_in(value, keys[~shared])]


def _chosen(
    value: pd.Series, rows: np.ndarray, results: pd.Series, otherwise: Value | None, why: str
) -> Value:
    result = take(standard_form(results), rows).set_axis(value.index)
    unlisted = (rows < 0) & value.notna().to_numpy()
    if otherwise is None:
        message = f"{why} Correct the data, add to the codelist, or give otherwise=."
        refuse(unlisted, "not-in-codelist", message, value)
    elif otherwise.notna().any():
        require_alike([standard_form(results), otherwise], "otherwise=")
        return (
            result.mask(unlisted, otherwise) if result.notna().any() else otherwise.where(unlisted)
        )
    return result


@builder(gives_column="decode")
def decode(value: TextOrNumber, codelist: Codelist, otherwise: Value | None = None) -> Value:
    """The Decoded Value of a term. An unlisted term is an error unless `otherwise` is given.

    Example: decode(AE.AEREL, CAUSALITY)
    """
    require(codelist, ["term", "decode"], "decode()")
    rows = _looked_up(value, codelist["term"], "The codelist has this term twice.", "decode()")
    return _chosen(value, rows, codelist["decode"], otherwise, "This term is not in the codelist.")


@builder(gives_column="term")
def code(value: TextOrNumber, codelist: Codelist, otherwise: Value | None = None) -> Value:
    """The term that has this Decoded Value: the reverse of `decode`.

    Example: code(AE.AESEV, ASEVN)
    """
    require(codelist, ["term", "decode"], "code()")
    message = "Several terms of the codelist have this decoded value."
    rows = _looked_up(value, codelist["decode"], message, "code()")
    why = "No term of the codelist has this decoded value."
    return _chosen(value, rows, codelist["term"], otherwise, why)


@builder(gives_column="term")
def category(value: Number, codelist: Codelist, otherwise: Value | None = None) -> Value:
    """The term whose Range holds the value. One in no range is an error, without `otherwise`.

    Example: category(AGE, AGEGR1)
    """
    require(codelist, ["term", "low", "high"], "category()")
    ranges = codelist[codelist["low"].notna() | codelist["high"].notna()]
    included = ranges.get("low_included", True), ranges.get("high_included", False)
    rows = _range_holding(value, ranges["low"], ranges["high"], *included)
    return _chosen(value, rows, ranges["term"], otherwise, "No range of the codelist holds this.")


@builder()
def window(day: Number, windows: Windows) -> Number:
    """The AVISITN of the window from AWLO to AWHI, both included, that holds the study day.

    Missing for a day outside every window.

    Example: window(ADY, VISITS)
    """
    require(windows, ["AVISITN", "AWLO", "AWHI"], "window()")
    ranges = windows[windows["AWLO"].notna() | windows["AWHI"].notna()]
    rows = _range_holding(day, ranges["AWLO"], ranges["AWHI"], True, True)
    return take(ranges["AVISITN"].astype("float64"), rows).set_axis(day.index)


def _range_holding(
    value: Number,
    low: pd.Series,
    high: pd.Series,
    low_included: pd.Series | bool,
    high_included: pd.Series | bool,
) -> np.ndarray:
    codes, distinct = pd.factorize(value.to_numpy())
    numbers = distinct[:, None]
    lows = low.to_numpy(dtype="float64", na_value=-np.inf)
    highs = high.to_numpy(dtype="float64", na_value=np.inf)
    above = np.where(low_included, at_most(-numbers, -lows), less(-numbers, -lows))
    below = np.where(high_included, at_most(numbers, highs), less(numbers, highs))
    holds = above & below
    overlaps = np.append(holds.sum(axis=1) > 1, False)[codes]
    refuse(overlaps, "overlapping-ranges", "More than one range holds this value.", value)
    return np.append(holds @ np.arange(1, len(lows) + 1) - 1, -1)[codes]
