"""Which subject, variable and records a question is about."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from adam.columns import parse_numbers, shown, standard_form
from adam.engine.inputs import Sdtm
from adam.engine.stages import Stage
from adam.errors import InputError, Problem, listed, suggest
from adam.explain.wording import said, step_formula, telling_variables
from adam.lazy import unique
from adam.spec.model import Dataset

_VALUES_LISTED = 12
# The variables of which any may hold the value, and the value as typed.
Filter = tuple[tuple[str, ...], str]


def require_variable(dataset: Dataset, name: str, others: Sequence[Dataset] = ()) -> None:
    if name not in dataset.variables:
        homes = [other.name for other in others if name in other.variables]
        elsewhere = f" {name} is in {listed(homes)}." if homes else ""
        message = f"{dataset.name} has no variable {name}.{suggest(name, dataset.variables)}"
        raise InputError(Problem("unknown-variable", message + elsewhere))


def require_parameter(dataset: Dataset, code: str) -> None:
    require_variable(dataset, "PARAMCD")
    if dataset.parameters and code.upper() not in dataset.parameters:
        message = f"{dataset.name} has no parameter {code}.{suggest(code, dataset.parameters)}"
        known = _some(list(dataset.parameters))
        raise InputError(Problem("unknown-parameter", f"{message} It has {known}."))


def filters(
    dataset: Dataset, parameter: str | None, visit: str | None, where: Sequence[tuple[str, str]]
) -> list[Filter]:
    found: list[Filter] = [] if parameter is None else [(("PARAMCD",), parameter)]
    if visit is not None:
        choices = (("AVISIT", "AVISITN"), ("VISIT", "VISITNUM"))
        present = (tuple(n for n in names if n in dataset.variables) for names in choices)
        found.append((next(filter(None, present), ("AVISIT",)), visit))
    found += [((name,), value) for name, value in where]
    for names, _ in found:
        require_variable(dataset, names[0])
    return found


def subject_of(sdtm: Sdtm, name: str) -> int:
    """By USUBJID, or else by a SUBJID that only one subject has."""
    ids, dm = sdtm.subject_ids, sdtm.domain("DM")
    for column in [ids, *([dm.column("SUBJID")] if "SUBJID" in dm.variables else [])]:
        rows = np.flatnonzero(column == name)
        if len(rows) == 1:
            return int(rows[0])
        if len(rows):
            message = f"Several subjects have SUBJID {name}. Choose {_some(list(ids.iloc[rows]))}."
            raise InputError(Problem("unknown-subject", message))
    ending = ids[ids.str.endswith(name)]
    hint = f" Did you mean {ending.iloc[0]}?" if len(ending) == 1 else suggest(name, ids)
    hint = hint or f" A USUBJID here looks like {ids.iloc[0]}."
    raise InputError(Problem("unknown-subject", f"DM has no subject {name}.{hint}"))


def chosen_rows(stage: Stage, subject: int, wanted: Sequence[Filter]) -> np.ndarray:
    """In the order of the written dataset."""
    order = stage.run.output_order(stage.name)
    rows, who = order[stage.subjects[order] == subject], stage.run.sdtm.subject_ids.iloc[subject]
    if len(rows) == 0:
        steps = [*stage.plan.main, *stage.plan.parameters, *stage.plan.added]
        sources = tuple(dict.fromkeys(step_formula(s) for s in steps if s.method == "each"))
        message = f"{who} has no record in {stage.name}, whose records come from:"
        raise InputError(Problem("no-record", message, examples=sources))
    so_far = ""
    for names, text in wanted:
        columns = [stage.vector(name).at(rows).series() for name in names]
        kept = rows[np.any([_holds(column, text) for column in columns], axis=0)]
        asked = f"{listed(names, 'or')} {text or 'missing'}"
        if len(kept) == 0:
            distinct = (unique(stage.vector(name)).series().dropna() for name in names)
            known = [_typed(value) for values in distinct for value in values]
            hint = "" if text.upper() in map(str.upper, known) else suggest(text, known)
            has = dict.fromkeys(map(_choice, zip(*columns, strict=True)))
            message = (
                f"{who} has no {stage.name} record with {so_far}{asked}.{hint} "
                f"The choices are {_some(list(has))}."
            )
            raise InputError(Problem("no-record", message))
        rows, so_far = kept, f"{so_far}{asked} and "
    return rows


def narrowing(stage: Stage, rows: np.ndarray) -> list[str]:
    """The options that would tell these records apart, each with its choices."""
    options, advice = {"PARAMCD": "--param ", "AVISITN": "--visit "}, []
    for name in telling_variables(stage.plan.dataset):
        values = [_choice([value]) for value in stage.vector(name).at(rows).series().unique()]
        if len(values) > 1:
            advice.append(options.get(name, f"--where {name}=") + _some(values, "or"))
    return advice


def _typed(value: object) -> str:
    return value if isinstance(value, str) else said(value)


def _choice(values: Sequence[object]) -> str:
    first, *others = map(_typed, values)
    return f"{first} ({others[0]})" if others and others[0] != first else first


def _holds(column: pd.Series, text: str) -> np.ndarray:
    text = text.strip()
    if not text:
        return column.isna().to_numpy()
    if column.dtype == "float64":
        number = parse_numbers(standard_form(pd.Series([text]))).iloc[0]
        text = shown(number) or text
    typed = np.array([_typed(value) for value in column], dtype=str)
    return typed == text if text in typed else np.char.upper(typed) == text.upper()


def _some(values: Sequence[str], word: str = "and") -> str:
    if len(values) <= _VALUES_LISTED:
        return listed(values, word)
    return f"{', '.join(values[:_VALUES_LISTED])} {word} {len(values) - _VALUES_LISTED:,} more"
