"""Records grouped without sorting, by whole numbers small enough to index an array."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from adam.combining import combined

_SMALL = 2**16


def dense(keys: Sequence[tuple[np.ndarray, int]], size: int) -> tuple[np.ndarray, int]:
    """As `combined`, but with a bound that is not far above the number of records."""
    if not keys:
        return np.zeros(size, np.int64), 1
    groups, bound = combined(keys)
    if bound <= max(4 * size, _SMALL):
        return groups, bound
    groups, distinct = pd.factorize(groups)
    return groups, len(distinct)


def first_rows(groups: np.ndarray, bound: int) -> np.ndarray:
    """Where each group first appears, or -1."""
    firsts = np.full(bound, len(groups))
    np.minimum.at(firsts, groups, np.arange(len(groups)))
    firsts[firsts == len(groups)] = -1
    return firsts


def leading_rows(groups: np.ndarray, bound: int) -> np.ndarray:
    """The first record of each group, in order."""
    firsts = first_rows(groups, bound)
    return np.sort(firsts[firsts >= 0])


def denoised(numbers: np.ndarray) -> np.ndarray:
    """Without the last few bits, in which two routes to one number differ.

    This keeps 42 bits, a digit or so more than `derive.noise`. That says what a formula takes as
    equal; a rule judges anyone's data, and passes over only what arithmetic can have caused.
    """
    fraction, exponent = np.frexp(numbers)
    return np.ldexp(np.round(fraction * 2.0**42), exponent - 42) + 0.0
