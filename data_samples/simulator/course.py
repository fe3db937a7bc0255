"""Each subject's course: groups, visits and runs of dosing, in an order that cannot clash."""

from __future__ import annotations

from datetime import date
from functools import partial, reduce
from typing import Any

import numpy as np

from adam.errors import listed

from .design import Design, Table, fault
from .formulas import work_out
from .scope import Scope, Trial
from .values import number_text, only, select

_KINDS = ("screening", "scheduled", "final", "termination", "follow-up")


def subject_scope(design: Design, size: int, seed: int) -> Scope:
    trial = Trial(seed, size, work_out)
    opens = (design.opens - date(1970, 1, 1)).days
    numbers = np.arange(1.0, size + 1)
    built_in = {
        "studyid": design.studyid,
        "serial": np.strings.zfill(number_text(numbers).astype(str), max(4, len(str(size)))),
        "day_zero": lambda s: opens + np.floor(s["start_offset"]) - 1,
        "last_visit": _last_visit,
        "first_dose": lambda s: _over_runs(s, np.fmin, "first_day"),
        "last_dose": lambda s: _over_runs(s, np.fmax, "last_day"),
    }
    subject = Scope(trial, "subject", design.subject | built_in)
    for name, rows in design.groups.items():
        _add_group(subject, name, rows)
    for settings in design.visits:
        _add_visit(subject, design.visit | settings)
    for number, settings in enumerate(design.periods, start=1):
        _add_period(subject, number, settings)
    return subject


def _add_group(subject: Scope, group: str, rows: list[Table]) -> None:
    """Deal the rows to the subjects. A row's values take the place of the [subject] ones."""
    shares = [row.get("share") for row in rows]
    if not all(isinstance(share, int) and share > 0 for share in shares):
        raise fault(f"groups.{group}", "Each row needs a share: a whole number, 1 or more.")
    dealt = subject.trial.stream(f"groups.{group}").deal([row["share"] for row in rows])

    def positions(scope: Scope) -> np.ndarray:
        # Only those who enroll use up places on the randomization list.
        if group != "arm":
            return dealt
        return dealt[np.cumsum(np.broadcast_to(scope["enrolled"], len(dealt))) - 1]

    def value(name: str, default: Any, scope: Scope) -> np.ndarray:
        settings = [row.get(name, default) for row in rows]
        options = [None if s is None else scope.evaluate(name, s) for s in settings]
        return select(positions(scope), options)

    for name in dict.fromkeys(name for row in rows for name in row if name != "share"):
        subject.settings[name] = partial(value, name, subject.settings.get(name))


def _add_visit(subject: Scope, settings: Table) -> None:
    trial, number, kind = subject.trial, settings.get("VISITNUM"), settings.get("kind")
    place = f"visit {number}"
    if not isinstance(number, int | float) or number in trial.visits:
        raise fault(place, "Each visit needs a VISITNUM of its own.")
    if kind not in _KINDS:
        raise fault(place, f"The kind must be {listed(_KINDS, 'or')}.")
    earlier = list(trial.visits.values())

    def day(visit: Scope) -> np.ndarray:
        if kind == "termination":
            return visit["leave_day"]
        due = np.floor(visit["due"])
        return np.where(visit["left"], visit["leave_day"], due) if kind == "final" else due

    def held(visit: Scope) -> np.ndarray:
        happens = visit["attends"] & ~np.isnan(visit["day"])
        if kind != "screening":
            happens = happens & visit["enrolled"]
        if kind == "scheduled":
            happens = happens & ~(visit["day"] >= np.maximum(visit["leave_day"], 2))
        for other in earlier:
            happens = happens & ~(other["held"] & (other["day"] >= visit["day"]))
        return happens

    settings = settings | {"day": day, "held": held}
    trial.visits[number] = Scope(trial, place, settings, subject, steady_place="visit")


def _last_visit(subject: Scope) -> np.ndarray:
    visits = [v for v in subject.trial.visits.values() if v.settings["kind"] != "follow-up"]
    return reduce(np.fmax, [only(visit["held"], visit["day"]) for visit in visits])


def _add_period(subject: Scope, number: int, settings: Table) -> None:
    """Add a run for each break in dosing that the period may have, and one more."""
    trial = subject.trial
    period = Scope(trial, f"period {number}", settings | {"period": number}, subject)
    earlier = list(trial.runs)
    most_breaks = settings.get("most_breaks", 0)

    def opening(run: Scope) -> np.ndarray:
        free = [only(other["held"], other["last_day"] + 1) for other in earlier]
        first = reduce(np.fmax, free, np.floor(run["first"]))
        return np.where(run["dosed"] & ~np.isnan(run["first"]), first, np.nan)

    def closing(run: Scope) -> np.ndarray:
        return np.floor(np.minimum(run["last"], np.fmin(run["stop_day"], np.inf)))

    def pause(to_come: int, run: Scope) -> np.ndarray:
        """The first day missed, if this run ends in a break."""
        room = (closing(run) - run["first_day"]) * 2 / (to_come + 1)
        return run["first_day"] + 1 + np.floor(trial.stream(run.place).uniform() * room)

    def resumption(to_come: int, run: Scope) -> np.ndarray:
        if not to_come:
            return np.array(np.nan)
        day = run["pause"] + np.maximum(np.floor(run.evaluate("gap", settings.get("gap", 1))), 1)
        wanted = period.get("breaks", 0) > most_breaks - to_come
        return np.where(wanted & (day <= closing(run)), day, np.nan)

    def last_day(run: Scope) -> np.ndarray:
        return np.where(np.isnan(run["resumption"]), closing(run), run["pause"] - 1)

    first_day: Any = opening
    for index in range(most_breaks + 1):
        built_in = {
            "first_day": first_day,
            "pause": partial(pause, most_breaks - index),
            "resumption": partial(resumption, most_breaks - index),
            "last_day": last_day,
            "held": lambda run: run["first_day"] <= run["last_day"],
        }
        run = Scope(trial, f"period {number}, run {index + 1}", built_in, period)
        trial.runs.append(run)
        first_day = partial(lambda before, _: before["resumption"], run)


def _over_runs(subject: Scope, combine: np.ufunc, name: str) -> np.ndarray:
    return reduce(combine, [only(run["held"], run[name]) for run in subject.trial.runs])
