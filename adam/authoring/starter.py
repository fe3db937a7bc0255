"""A new study's workbook."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from adam.authoring.book import (
    INHERITED,
    INHERITED_TITLE,
    REVIEW,
    Sheet,
    converted,
    read_book,
    review_sheet,
    tabulated,
    texts,
)
from adam.authoring.draft import Draft
from adam.authoring.events import ask_about_events
from adam.authoring.excel import write_workbook
from adam.authoring.subjects import ask_about_populations
from adam.authoring.survey import fit_standard
from adam.content import bundled_specs
from adam.errors import AdamError, Problem
from adam.formats.files import PathLike, file_errors, unusable
from adam.formats.sdtm import SdtmLibrary
from adam.pipeline import derive, plan_for
from adam.spec.cells import Sheets
from adam.spec.extension import define_value, extended_sheets, locate
from adam.spec.layout import LAYOUTS, SPEC_FORMAT
from adam.spec.load import load_spec
from adam.spec.sheets import is_pinnacle, read_sheets
from adam.spec.workbook import Grid

WORKBOOK = "spec.xlsx"


class Started(NamedTuple):
    workbook: Path
    datasets: list[str]
    omissions: list[str]
    to_review: int
    without_formula: int
    problems: tuple[Problem, ...]


def new_study(
    folder: Path,
    start: PathLike = "standard",
    sdtm: Path | None = None,
    encoding: str | None = None,
) -> Started:
    """Write the workbook, and try it. `problems` are what would stop its first build."""
    target, source = folder / WORKBOOK, locate(start)
    _refuse_existing(target)
    library = SdtmLibrary(sdtm, encoding) if sdtm else None
    omissions: list[str] = []
    if source in bundled_specs().values():
        draft = _extension_of(source, folder, library)
        omissions = draft.omissions
        book = [review_sheet(draft.notes), *draft.sheets(), *_inherited(draft.base)]
    else:
        book = _copy_of(source, target)
    with file_errors(folder, "write"):
        folder.mkdir(parents=True, exist_ok=True)
    _refuse_existing(target)
    write_workbook(book, target)
    spec = load_spec(target)
    problems: tuple[Problem, ...] = ()
    try:
        plan = plan_for(spec, sdtm, encoding=encoding)
        if sdtm:
            derive(plan)
    except AdamError as error:
        problems = error.problems
    names = [dataset.name for dataset in spec.datasets.values() if not dataset.is_work]
    to_review = sum(len(sheet.rows[1:]) for sheet in book if sheet.name == REVIEW)
    others = tuple(problem for problem in problems if problem.code != "no-derivation")
    return Started(target, names, omissions, to_review, len(problems) - len(others), others)


def _refuse_existing(target: Path) -> None:
    if target.exists():
        message = "There is a spec here already, and it was left as it is. Name another folder."
        raise unusable(target, "spec-exists", message)


def _extension_of(bundled: Path, folder: Path, sdtm: SdtmLibrary | None) -> Draft:
    draft = Draft(extended_sheets(bundled)[0])
    draft.put("Define", "SpecFormat", Value=str(SPEC_FORMAT))
    draft.put("Define", "Extends", Value=bundled.name)
    review = "Name the study, and give its description and protocol, for Define-XML."
    draft.put("Define", "StudyName", review=review, Value=folder.resolve().name)
    for attribute in ("StudyDescription", "ProtocolName"):
        # Another study's title must not pass for this one's.
        draft.put(
            "Define", attribute, Value="(none)" if define_value(draft.base, attribute) else ""
        )
    if bundled.name != "standard":
        review = f"Every rule is that of {bundled.name}. Compare each with this study's plan."
        draft.put("Define", "Extends", review=review)
    elif sdtm:
        fit_standard(draft, sdtm)
    else:
        ask_about_populations(draft)
        ask_about_events(draft)
    return draft


def _copy_of(source: Path, target: Path) -> list[Sheet]:
    extended_sheets(source, [])  # Refuses an unreadable spec, before anything is written.
    book = read_book(source, target)
    if any(is_pinnacle(Grid(sheet.name, source, sheet.rows)) for sheet in book):
        return converted(source)
    book = [sheet for sheet in book if not sheet.is_inherited]
    if extends := define_value(read_sheets(source, [])[0], "Extends"):
        base = locate(extends.text.replace("\\", "/"), source.resolve().parent)
        if base.resolve() == source.resolve():
            base = bundled_specs()[extends.text.lower()]
        book += _inherited(extended_sheets(base, [])[0])
    return book


def _inherited(base: Sheets) -> list[Sheet]:
    sheets = []
    for name, layout in LAYOUTS.items():
        if base[name] and name != "Define":
            sheet = tabulated(INHERITED + name, layout.columns, map(texts, base[name]))
            sheet.rows.insert(0, [INHERITED_TITLE.format(name)])
            sheets.append(sheet)
    return sheets
