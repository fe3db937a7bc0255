"""A BDS dataset on the standard's FINDINGS template, fitted to one findings domain."""

from __future__ import annotations

import itertools
import re

import pandas as pd

from adam.authoring.draft import Draft, as_text, column, is_filled, list_literal, some, terms_in
from adam.derive.strings import text
from adam.errors import counted, listed

_TOPICS = {
    "DA": "Product Accountability",
    "EG": "ECG",
    "FA": "Findings About",
    "IE": "Entry Criteria",
    "IS": "Immunogenicity",
    "LB": "Laboratory",
    "MB": "Microbiology",
    "MS": "Susceptibility",
    "OE": "Ophthalmic Exam",
    "PC": "PK Concentrations",
    "PE": "Physical Examination",
    "PP": "PK Parameters",
    "QS": "Questionnaires",
    "RS": "Disease Response",
    "SC": "Subject Characteristics",
    "TR": "Tumor Results",
    "TU": "Tumor Identification",
    "VS": "Vital Signs",
}
# Where one of these varies within a test code, the records measure different things.
_MEANINGS = ("OBJ", "CAT", "TSTDTL", "AGENT", "BDAGNT", "TEST", "STRESU")
_SERIES = {
    "SPEC": "Specimen Type",
    "LAT": "Laterality",
    "EVAL": "Evaluator",
    "EVALID": "Evaluator Identifier",
    "TPT": "Planned Time Point Name",
    "TPTREF": "Time Point Reference",
    "POS": "Position of Subject",
    "LOC": "Location",
    "DIR": "Directionality",
    "SCAT": "Subcategory",
    "METHOD": "Method of Test or Examination",
    "LNKID": "Link ID",
}
# The others make a series only where they tell apart the results of one visit.
_ALWAYS_SERIES = ("SPEC", "LAT", "EVAL", "EVALID")
_CODE_LENGTH = 8


def fit_findings(draft: Draft, domain: str, frame: pd.DataFrame) -> None:
    name = f"AD{domain}"
    label = f"{_TOPICS.get(domain, domain)} Analysis Dataset"
    meaning = f"One record for each {domain} record."
    cells = {"Label": label, "Based_On": "FINDINGS", "Records": domain, "Description": meaning}
    draft.put("Datasets", name, **cells)
    parameter = _parameters(draft, domain, frame)
    series = _series(draft, domain, frame, parameter)
    _timing(draft, domain, frame)
    _results(draft, domain, frame)
    if "DOMAIN" not in frame:
        draft.formula(f"{name}.SRCDOM", f'"{domain}"', "The SDTM domain of the record.")
    sequence = f"{domain}SEQ"
    if sequence not in frame:
        draft.optional(domain, sequence, f"{domain} has no {sequence}, so SRCSEQ is missing.")
    identity = [c for c in ("USUBJID", sequence, "VISITNUM", f"{domain}DTC") if c in frame]
    if twins := int(frame[identity + series].assign(_=parameter).duplicated().sum()):
        review = (
            f"Nothing, not even {sequence}, tells {counted(twins, 'record')} from an earlier one, "
            f"so {name} is left out. Correct {domain}, then set Use to Yes."
        )
        draft.omit(review, name)


def _parameters(draft: Draft, domain: str, frame: pd.DataFrame) -> pd.Series:
    """Gives each record's parameter, as its test code and whatever else tells it apart."""
    name, tests = f"AD{domain}", frame[f"{domain}TESTCD"]
    key, parts, reasons = tests, {}, []
    for variable in (domain + suffix for suffix in _MEANINGS if domain + suffix in frame):
        values = text(frame[variable])
        telling = values
        if variable.endswith("STRESU"):
            telling = values.where(column(frame, f"{domain}STRESN").notna())
        varies = telling.groupby(key).transform("nunique") > 1
        if shared := terms_in(tests[varies]):
            source = as_text(domain, frame, variable)
            is_all = len(shared) == tests.nunique()
            picked = f"case({domain}.{domain}TESTCD in {list_literal(shared)}, {source})"
            parts[variable] = source if is_all else picked
            key = key.mask(tests.isin(shared) & values.notna(), key + " / " + values)
            reasons.append(f"{variable} varies within {some(shared)}")
    if unfit := [t for t in terms_in(tests) if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,7}", t)]:
        reasons.append(f"a PARAMCD cannot be {some(unfit)}")
    if f"{domain}TEST" not in frame:
        review = f"{domain} has no {domain}TEST, so the code stands for the name."
        draft.formula(f"{name}.TEST", f"{domain}.{domain}TESTCD", "The test's code.", review)
    if reasons:
        _list_parameters(draft, domain, dict(zip(key, tests, strict=True)), parts, reasons)
    return key


def _list_parameters(
    draft: Draft, domain: str, tests: dict[str, str], parts: dict[str, str], reasons: list[str]
) -> None:
    name, codelist = f"AD{domain}", f"{domain}_PARAMCD"
    tests = {key: test for key, test in tests.items() if isinstance(key, str)}
    taken = set(tests.values())
    for at, key in enumerate(sorted(tests)):
        code = re.sub(r"^(?![A-Z])", "T", re.sub(r"[^A-Z0-9_]", "", tests[key].upper()))
        if code != key or len(code) > _CODE_LENGTH:
            numbered = (f"{code[: _CODE_LENGTH - len(str(n))]}{n}" for n in itertools.count(1))
            code = next(candidate for candidate in numbered if candidate not in taken)
        taken.add(code)
        title = "" if at else f"Parameters of {name}"
        draft.put("Codelists", codelist, code, Name=title, Decoded_Value=key)
    identity = ", ".join([f"{domain}.{domain}TESTCD", *parts.values()])
    meaning = "The test code, with what tells apart the things that it measures."
    draft.formula(f"{name}.TEST_KEY", f'join(" / ", {identity})', meaning, Use="Work")
    review = (
        f"In {domain}, {'; '.join(reasons)}. Each gets a PARAMCD of its own, made up in codelist "
        f"{codelist}. Rename them there. No result is converted to another unit."
    )
    meaning = "A code for each thing measured."
    draft.formula(f"{name}.PARAMCD", f"code(TEST_KEY, {codelist})", meaning, review)
    if details := [v for k, v in parts.items() if k not in (f"{domain}TEST", f"{domain}STRESU")]:
        formula = f'join(", ", SOURCE.--TEST, {", ".join(details)})'
        draft.formula(f"{name}.TEST", formula, "The test's name, with what it is about.")


def _series(draft: Draft, domain: str, frame: pd.DataFrame, parameter: pd.Series) -> list[str]:
    name = f"AD{domain}"
    visit = column(frame, "VISITNUM" if is_filled(frame, "VISITNUM") else f"{domain}DTC")
    series: list[str] = []
    for suffix in _SERIES:
        if is_filled(frame, variable := domain + suffix):
            by = [frame["USUBJID"], parameter, *(frame[known] for known in series)]
            by += [] if suffix in _ALWAYS_SERIES else [visit]
            if frame[variable].groupby(by, dropna=False).nunique().max() > 1:
                series.append(variable)
    if not series:
        return series
    for at, variable in enumerate(series):
        is_time_point = variable == f"{domain}TPT"
        draft.formula(
            f"{name}.{'ATPT' if is_time_point else variable}",
            as_text(domain, frame, variable),
            "As collected.",
            Order=str(260 + at),
            Label="Analysis Timepoint" if is_time_point else _SERIES[variable[2:]],
            Data_Type="text",
        )
    names = ["ATPT" if variable == f"{domain}TPT" else variable for variable in series]
    review = (
        f"A subject's results for one test differ by {listed(series)}. Each such series has its "
        "own baseline and its own ANL01FL. If they share a baseline, change the by= of ABLFL, "
        "BASE, BASEC and BNRIND."
    )
    formula = f'join(", ", {", ".join(names)})'
    meaning = f"The series, by {listed(names)}."
    draft.formula(f"{name}.BASETYPE", formula, meaning, review, Use="Yes")
    draft.put(
        "Datasets",
        name,
        Structure="One or more records per subject, parameter, baseline type and visit",
        Key_Variables="STUDYID, USUBJID, PARAMCD, BASETYPE, AVISITN, ADT, SRCSEQ",
    )
    return series


def _timing(draft: Draft, domain: str, frame: pd.DataFrame) -> None:
    name = f"AD{domain}"
    for variable in ("VISITNUM", "VISIT", f"{domain}DTC"):
        if variable not in frame:
            draft.optional(domain, variable)
    if not is_filled(frame, f"{domain}DTC"):
        draft.ask(f"{name}.ADT", f"{domain} gives no dates, so no record has a day or a baseline.")
    if not is_filled(frame, "VISITNUM"):
        review = f"{domain} gives no VISITNUM, so no record has an analysis visit or ANL01FL."
        draft.ask(f"{name}.AVISITN", review)
    elif not is_filled(frame, "VISIT"):
        review = f"{domain} does not name its visits, so any unscheduled ones are analysed too."
        draft.formula(f"{name}.AVISITN", "VISITNUM", "The visit's number.", review)
        draft.formula(f"{name}.AVISIT", 'concat("Visit ", AVISITN)', "The visit, by its number.")


def _results(draft: Draft, domain: str, frame: pd.DataFrame) -> None:
    name, standard, original = f"AD{domain}", f"{domain}STRESC", f"{domain}ORRES"
    if f"{domain}STRESN" not in frame:
        review = f"{domain} has no {domain}STRESN, so results are in AVALC. Code any scores here."
        draft.optional(domain, f"{domain}STRESN")
        draft.ask(f"{name}.AVAL", review)
    if not is_filled(frame, standard) and is_filled(frame, original):
        formula = f"case(missing(AVAL), {as_text(domain, frame, original)})"
        review = f"{domain} gives no {standard}, so text results are taken as collected."
        draft.formula(f"{name}.AVALC", formula, "The collected result, if not a number.", review)
    elif standard not in frame:
        draft.optional(domain, standard)
    elif (result := as_text(domain, frame, standard)).endswith(")"):
        meaning = "The result as text, where it is not a number."
        draft.formula(f"{name}.AVALC", f"case(missing(AVAL), {result})", meaning)
    if not any(is_filled(frame, domain + suffix) for suffix in ("STNRLO", "STNRHI", "NRIND")):
        for variable in ("ANRLO", "ANRHI", "ANRIND", "BNRIND", "SHIFT1"):
            draft.put("Variables", name, variable, Use="No")


def ask_about_findings(draft: Draft) -> None:
    review = "Baseline is the last value on or before day 1, even if it follows that day's dose."
    draft.ask("BDS.ABLFL", review)
    review = "Visits are as collected, less unscheduled ones. For windows, fill in that sheet."
    draft.ask("BDS.AVISITN", review)
    draft.ask("BDS.ANL01FL", "The last value of a visit is analysed. Replicates are not averaged.")
