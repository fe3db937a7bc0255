"""IBM hexadecimal floating point, the number format of SAS transport files.

A value is a sign bit, a base-16 exponent biased by 64, and a 56-bit fraction. Every IEEE double
within range converts exactly, since its 53 bits need at most 3 more to reach a power of 16.
"""

import numpy as np

SMALLEST = 16.0**-65
LIMIT = 16.0**63

_FRACTION = 2**56 - 1
_MISSING = ord(".") << 56
# By a word's first byte: what its fraction counts, and what it means with no fraction.
_SCALE = np.array([sign * 16.0 ** (e - 64) * 2.0**-56 for sign in (1, -1) for e in range(128)])
_BARE = _SCALE * 0
_BARE[list(b"._ABCDEFGHIJKLMNOPQRSTUVWXYZ")] = np.nan


def _lines() -> tuple[np.ndarray, np.ndarray]:
    """For doubles of one sign and exponent, word = bits * slope + intercept, modulo 2**64."""
    top = np.arange(2**12, dtype=np.uint64)
    sign, exponent = top >> 11, top & 0x7FF
    # From IEEE's bias to IBM's, rounding up to a power of 16. Too small a one wraps round.
    hex_exponent, shift = ((exponent + 1) >> 2) - 191, (exponent + 1) & 3
    fits = hex_exponent < 128
    slope = (1 << shift) * fits
    intercept = ((sign << 63) + (hex_exponent << 56) + ((1 - top) << 52) * slope) * fits
    intercept[exponent == 0x7FF] = _MISSING
    return slope, intercept


_SLOPE, _INTERCEPT = _lines()


def out_of_range(numbers: np.ndarray) -> np.ndarray:
    size = np.abs(numbers)
    return (size >= LIMIT) | ((size > 0) & (size < SMALLEST))


def decode(words: np.ndarray) -> np.ndarray:
    """Doubles from 64-bit words. Every SAS missing value (., ._, .A to .Z) becomes NaN."""
    words = words.astype(np.uint64, copy=False)
    first_byte = (words >> 56).view(np.int64)
    fraction = (words & _FRACTION).view(np.int64)
    numbers = _SCALE.take(first_byte)
    numbers *= fraction
    if not fraction.all():
        np.putmask(numbers, fraction == 0, _BARE.take(first_byte))
    return numbers


def encode(numbers: np.ndarray) -> np.ndarray:
    """64-bit words from doubles, none of which is `out_of_range`."""
    bits = numbers.view(np.uint64)
    top = (bits >> 52).view(np.int64)
    words = _SLOPE.take(top)
    words *= bits
    words += _INTERCEPT.take(top)
    return words
