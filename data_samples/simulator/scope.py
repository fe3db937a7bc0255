"""Named values, each worked out when first needed, so a design may give them in any order."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from adam.errors import suggest

from .design import fault
from .draws import Stream
from .values import column, select


@dataclass
class Trial:
    """What all the scopes of one simulation share.

    `work_out` gives a formula's values, from its text, its scope, its stream and its steady one.
    """

    seed: int
    size: int
    work_out: Callable[[str, Scope, Stream, Stream], np.ndarray]
    visits: dict[float, Scope] = field(default_factory=dict)
    runs: list[Scope] = field(default_factory=list)

    def stream(self, name: str) -> Stream:
        return Stream(self.seed, name, self.size)


class Scope:
    """The values of the subjects, of a visit, of a run of dosing or of one kind of record.

    `place` names the scope in errors and keys its streams. `steady_place` is the same without the
    visit. A setting is a constant, a formula, a table of weights, or a function of the scope.
    """

    def __init__(
        self,
        trial: Trial,
        place: str,
        settings: Mapping[str, Any],
        parent: Scope | None = None,
        steady_place: str = "",
    ) -> None:
        self.trial, self.place, self.parent = trial, place, parent
        self.steady_place = steady_place or place
        self.settings = dict(settings)
        self._values: dict[str, np.ndarray] = {}
        self._pending: set[str] = set()

    def __getitem__(self, name: str) -> np.ndarray:
        for scope in self._chain():
            if name in scope.settings:
                return scope._own(name)
        known = [name for scope in self._chain() for name in scope.settings]
        raise fault(self.place, f"Nothing is named {name}.{suggest(name, known)}")

    def get(self, name: str, default: Any) -> np.ndarray:
        """This scope's own value, never its parent's."""
        return self._own(name) if name in self.settings else column(default)

    def evaluate_all(self) -> None:
        """Find the mistakes in values that nothing uses."""
        for name in self.settings:
            self._own(name)

    def evaluate(self, name: str, setting: Any) -> np.ndarray:
        place = f"{self.place}, {name}"
        is_formula = isinstance(setting, str) and setting.startswith("=")
        stream = self.trial.stream(place)
        try:
            if callable(setting):
                return column(setting(self))
            if is_formula:
                steady = self.trial.stream(f"{self.steady_place}, {name}, steady")
                return self.trial.work_out(setting[1:], self, stream, steady)
            if isinstance(setting, dict):
                weights = [self.evaluate(f"{name}, {key}", w) for key, w in setting.items()]
                return select(stream.pick(weights), [column(key) for key in setting])
            if isinstance(setting, list):
                raise TypeError("a list is not a value")
            return column(setting)
        except (SyntaxError, TypeError, ValueError, IndexError) as error:
            formula = setting if is_formula else ""
            raise fault(place, f"This cannot be worked out: {error}.", formula) from error

    def _chain(self) -> Iterator[Scope]:
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.parent

    def _own(self, name: str) -> np.ndarray:
        if name not in self._values:
            if name in self._pending:
                raise fault(self.place, f"{name} depends on itself.")
            self._pending.add(name)
            self._values[name] = self.evaluate(name, self.settings[name])
        return self._values[name]
