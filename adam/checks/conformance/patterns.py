"""Variable names as the standard writes them: TRTxxP, CRITy, PHwSDT, --SEV, *FL."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Generic, TypeVar

T = TypeVar("T")

_TWO_DIGITS = "0[1-9]|[1-9][0-9]"
_PARTS = {
    "xx": _TWO_DIGITS,
    "zz": _TWO_DIGITS,
    "y": "[1-9][0-9]?",
    "w": "[1-9]",
    "--": "[A-Z]{2}",
    "*": ".+",
}
_PLACEHOLDER = re.compile("|".join(map(re.escape, _PARTS)))


@functools.cache
def _compiled(pattern: str) -> tuple[re.Pattern[str], list[str]]:
    expression = _PLACEHOLDER.sub(lambda part: f"({_PARTS[part[0]]})", pattern)
    return re.compile(expression), _PLACEHOLDER.findall(pattern)


@functools.cache
def _ends(pattern: str) -> tuple[str, str]:
    """What comes before the first placeholder and after the last."""
    spelt_out = _PLACEHOLDER.split(pattern)
    return spelt_out[0], spelt_out[-1]


def binding(pattern: str, name: str) -> dict[str, str] | None:
    """What each placeholder stands for in the name, or None if the name does not fit."""
    start, end = _ends(pattern)
    # Most patterns fit no name in a study, and so need never be compiled.
    if not (name.startswith(start) and name.endswith(end)):
        return None
    if start == pattern:
        return {} if name == pattern else None
    expression, placeholders = _compiled(pattern)
    match = expression.fullmatch(name)
    return dict(zip(placeholders, match.groups(), strict=True)) if match else None


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if binding(pattern, name) is not None]


def filled_in(pattern: str, parts: Mapping[str, str]) -> str:
    if not (parts and pattern):
        return pattern
    return _PLACEHOLDER.sub(lambda part: parts.get(part[0], part[0]), pattern)


class Patterns(Generic[T]):
    """Things filed under patterns, to be found by a name."""

    def __init__(self, entries: Iterable[tuple[str, T]]) -> None:
        self._filed: dict[tuple[str, str], list[tuple[int, str, T]]] = {}
        for number, (pattern, thing) in enumerate(entries):
            start, end = _ends(pattern)
            self._filed.setdefault((start[:2], end[-2:]), []).append((number, pattern, thing))

    def fitting(self, name: str) -> Iterator[tuple[T, dict[str, str]]]:
        """Each thing whose pattern fits, with its binding, in the order that they were given."""
        ends = itertools.product({"", name[:1], name[:2]}, {"", name[-1:], name[-2:]})
        for _, pattern, thing in sorted(e for key in ends for e in self._filed.get(key, ())):
            if (parts := binding(pattern, name)) is not None:
                yield thing, parts
