"""A drawn figure, apart from figures.py so that naming one does not import matplotlib."""

from typing import NamedTuple


class Picture(NamedTuple):
    """`width` and `height` are in inches."""

    png: bytes
    width: float
    height: float
