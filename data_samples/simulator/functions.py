"""The functions that a formula can call. Each takes its context first."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from .draws import Stream
from .scope import Scope
from .values import column, iso_date, iso_time, missing, number_text, only, rounded, select

Pairs = list[tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Context:
    """Where a formula's names and its random draws come from."""

    scope: Scope
    stream: Stream


def date_text(scope: Scope, day: np.ndarray, length: int = 10) -> np.ndarray:
    return iso_date(scope["day_zero"] + np.floor(day), length)


def _days_dosed(context: Context, first: Any, last: Any) -> np.ndarray:
    """Days with a dose from `first` to `last`, both included."""
    trial = context.scope.trial
    total = np.zeros(trial.size)
    for run in trial.runs:
        overlap = np.minimum(run["last_day"], last) - np.maximum(run["first_day"], first) + 1
        total += np.where(run["held"], np.maximum(overlap, 0), 0)
    return total


def _integer(context: Context, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return low + np.floor(context.stream.uniform() * (np.maximum(high - low, 0) + 1))


def _skewed(context: Context, median: np.ndarray, spread: np.ndarray) -> np.ndarray:
    # The eighth power stands in for exp, whose last bit depends on the platform.
    factor = 1 + spread * context.stream.bell() / 8
    for _ in range(3):
        factor = factor * factor
    return median * factor


def _choice(context: Context, options: Pairs) -> np.ndarray:
    positions = context.stream.pick([weight for _, weight in options])
    return select(positions, [value for value, _ in options])


def _curve(_: Context, x: np.ndarray, points: Pairs) -> np.ndarray:
    y = points[0][1] + 0 * x
    for (x0, y0), (x1, y1) in pairwise(points):
        y = y + (y1 - y0) * np.clip((x - x0) / (x1 - x0), 0, 1)
    return y


def _timed(context: Context, day: np.ndarray, minutes: np.ndarray) -> np.ndarray:
    return only(~missing(day), column(date_text(context.scope, day) + iso_time(minutes)))


def _partial(context: Context, day: np.ndarray, month: Any, year: Any, blank: Any) -> np.ndarray:
    positions = context.stream.pick([1 - month - year - blank, month, year, blank])
    return select(positions, [date_text(context.scope, day, length) for length in (10, 7, 4, 0)])


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "chance": lambda c, probability: c.stream.uniform() < probability,
    "uniform": lambda c, low, high: low + (high - low) * c.stream.uniform(),
    "integer": _integer,
    "normal": lambda c, mean, sd: mean + sd * c.stream.bell(),
    "skewed": _skewed,
    "choice": _choice,
    "min": lambda _, *values: reduce(np.fmin, values),
    "max": lambda _, *values: reduce(np.fmax, values),
    "clip": lambda _, value, low, high: np.clip(value, low, high),
    "round": lambda _, value, decimals=0: rounded(value, decimals),
    "floor": lambda _, value: np.floor(value),
    "abs": lambda _, value: np.abs(value),
    "sqrt": lambda _, value: np.sqrt(value),
    "curve": _curve,
    "missing": lambda _, value: missing(value),
    "text": lambda _, value, decimals=0: number_text(value, decimals),
    "timed": _timed,
    "partial": _partial,
    "days_dosed": _days_dosed,
}
