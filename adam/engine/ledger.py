"""What a build has found so far. A fault stops what depends on it, and everything else goes on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from adam.engine.order import Task
from adam.engine.plan import CheckPlan, Plan
from adam.errors import Problem


class Check(NamedTuple):
    """Running one of a dataset's rows of the Checks sheet."""

    dataset: str
    number: int

    def within(self, plan: Plan) -> CheckPlan:
        return plan.datasets[self.dataset].checks[self.number]


Work = Task | Check


class Outcome(NamedTuple):
    errors: Sequence[Problem] = ()
    notices: Sequence[Problem] = ()


def all_work(plan: Plan) -> list[Work]:
    """In the order in which it is done, wherever it is done."""
    made = [task.dataset for task in plan.tasks if not task.variable]
    checks = [Check(name, at) for name in made for at in range(len(plan.datasets[name].checks))]
    return [*plan.tasks, *checks]


class Ledger:
    def __init__(self, plan: Plan, failed: Iterable[Task] = ()) -> None:
        self._plan = plan
        self.errors: list[Problem] = []
        self.notices: list[Problem] = []
        self.failed = set(failed)

    def is_blocked(self, work: Work) -> bool:
        return bool(
            self.failed if isinstance(work, Check) else self._plan.tasks[work] & self.failed
        )

    def enter(self, work: Work, attempt: Callable[[], Outcome]) -> None:
        outcome = None if self.is_blocked(work) else attempt()
        if outcome is not None:
            self.errors += outcome.errors
            self.notices += outcome.notices
        if isinstance(work, Task) and (outcome is None or outcome.errors):
            self.failed.add(work)

    def finished(self) -> list[str]:
        """The datasets to write that no fault has touched."""
        spoilt = {task.dataset for task in self.failed}
        plans = self._plan.datasets
        return [name for name in plans if name not in spoilt and not plans[name].dataset.is_work]


def merged(problems: Iterable[Problem]) -> list[Problem]:
    """Each problem once, with all the records on which it was found."""
    found: dict[Problem, list[Problem]] = {}
    for problem in problems:
        found.setdefault(replace(problem, examples=()), []).append(problem)
    return [
        some[0] if len(some) == 1 else replace(bare, examples=_examples(some))
        for bare, some in found.items()
    ]


def _examples(some: Sequence[Problem]) -> tuple[str, ...]:
    examples = [example for problem in some for example in problem.examples]
    # A check lists every record, even those that it cannot tell apart.
    return tuple(sorted(examples if some[0].code.startswith("check-") else set(examples)))


def merged_notices(notices: Iterable[Problem]) -> list[Problem]:
    """Of one piece of work, in an order that does not depend on which records gave them."""
    return sorted(merged(notices), key=lambda n: (n.span is None, n.place, n.span or ()))
