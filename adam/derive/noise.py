"""Floating-point noise: 19.4 - 12.4 is 7, though a computer makes it 6.999999999999998."""

import numpy as np

_SIGNIFICANT_DIGITS = 11
_RELATIVE = 10.0**-_SIGNIFICANT_DIGITS
_NEAR_ZERO = 1e-12


def same(left: np.ndarray, right: np.ndarray | float) -> np.ndarray:
    """Equal to 11 significant digits. Whole numbers carry no noise, so they must be identical."""
    with np.errstate(invalid="ignore"):
        equal, gap = left == right, np.abs(left - right)
        # Noise is rare, so a loose test first spares most columns the exact one.
        if not (~equal & (gap <= 2 * _RELATIVE * np.abs(left) + _NEAR_ZERO)).any():
            return equal
        larger = np.maximum(np.abs(left), np.abs(right))
        allowed = np.where((left == 0) | (right == 0), _NEAR_ZERO, _RELATIVE * larger)
        both_whole = (left == np.floor(left)) & (right == np.floor(right))
        return equal | ((gap <= allowed) & ~both_whole & np.isfinite(larger))


def less(left: np.ndarray, right: np.ndarray | float) -> np.ndarray:
    return (left < right) & ~same(left, right)


def at_most(left: np.ndarray, right: np.ndarray | float) -> np.ndarray:
    return (left < right) | same(left, right)


def denoised(numbers: np.ndarray) -> np.ndarray:
    """Numbers cut to the digits that count, for sorting and grouping."""
    whole = numbers == np.floor(numbers)
    if (whole | np.isnan(numbers)).all():
        return numbers
    with np.errstate(all="ignore"):
        scale = 10.0 ** (_SIGNIFICANT_DIGITS - np.floor(np.log10(np.abs(numbers))))
        rounded = np.rint(numbers * scale) / scale
    return np.where(whole | ~np.isfinite(rounded), numbers, rounded)
