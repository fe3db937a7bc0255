"""The standard's ADSL, fitted to a study's DM, EX and DS."""

from __future__ import annotations

import pandas as pd

from adam.authoring.draft import (
    Draft,
    column,
    fit_copies,
    is_filled,
    is_partial,
    list_literal,
    matching,
    some,
    terms_in,
)
from adam.errors import counted

_EVENT = 'DS.DSCAT == "DISPOSITION EVENT"'


def fit_adsl(draft: Draft, dm: pd.DataFrame, ex: pd.DataFrame, ds: pd.DataFrame) -> bool:
    """A domain that is absent is an empty frame. Gives whether dosing is known."""
    _demographics(draft, dm)
    is_dosing_known = _dosing(draft, dm, ex)
    starts = ["TRTSDT"] * is_dosing_known + ["RANDDT"] * _randomization(draft, ds)
    if starts == ["TRTSDT"]:
        draft.formula("ADSL.REFDT", "TRTSDT", "Day 1: the first dose.")
    elif not is_dosing_known and (starts or is_filled(dm, "RFSTDTC")):
        day = "RANDDT" if starts else "date(DM.RFSTDTC)"
        review = f"With no dosing dates, day 1 and so every baseline rest on {day}."
        draft.formula("ADSL.REFDT", day, "Day 1.", review)
    elif not is_dosing_known:
        review = "Nothing gives day 1, so study days and baselines are missing. Give a formula."
        draft.formula("ADSL.REFDT", "missing", "Day 1 is not known.", review)
    if "DSSTDTC" not in ds and len(ds):
        draft.optional("DS", "DSSTDTC", "DS has no DSSTDTC, so its dates are missing.")
    _disposition(draft, ds)
    return is_dosing_known


def ask_about_populations(draft: Draft) -> None:
    draft.ask("ADSL.SAFFL", "Everyone with a dose is in. Add the plan's other populations.")


def _demographics(draft: Draft, dm: pd.DataFrame) -> None:
    fit_copies(draft, "ADSL", "DM", dm)
    for name in ("SUBJID", "SITEID", "AGE", "AGEU", "SEX", "RACE", "ETHNIC", "ARM", "ACTARM"):
        if name not in dm:
            draft.optional("DM", name, f"DM has no {name}, so ADSL.{name} is missing.")
            if name in ("SUBJID", "SITEID"):
                draft.put("Variables", "ADSL", name, Mandatory="No")
    arms = terms_in(column(dm, "ARM"))
    no_arm = matching(r"SCREEN FAILURE|NOT ASSIGNED", arms)
    coded = column(dm, "ARMCD").astype("str").str.upper().isin(["SCRNFAIL", "NOTASSGN"])
    if not is_filled(dm, "ARMCD") or (column(dm, "ARM").isin(no_arm) & ~coded).any():
        formula = "present(DM.ARM)" + (
            f" and DM.ARM not in {list_literal(no_arm)}" if no_arm else ""
        )
        review = "ARMCD does not show who has no arm, so ARM decides."
        draft.formula("ADSL.HAS_ARM", formula, "The subject was assigned to an arm.", review)
    arms = [arm for arm in arms if arm not in no_arm]
    found = f"The arms are {some(arms)}." if arms else "DM names no arm."
    draft.ask("ADSL.TRT01P", f"{found} Each is taken as one treatment, in one period.")
    if not is_filled(dm, "ACTARM"):
        draft.ask("ADSL.TRT01A", "DM gives no ACTARM, so this is blank. Derive it, as from EX.")


def _dosing(draft: Draft, dm: pd.DataFrame, ex: pd.DataFrame) -> bool:
    if is_filled(ex, "EXSTDTC"):
        _doses(draft, ex)
        _dosing_dates(draft, "EX", ex, "EXSTDTC", "EXENDTC")
        ask_about_populations(draft)
        return True
    if is_filled(dm, "RFXSTDTC"):
        draft.put(
            "Datasets",
            "DOSING",
            Records="each(DM, where=present(DM.RFXSTDTC))",
            Description="One run of dosing for each subject with RFXSTDTC.",
            review="EX gives no dosing dates, so RFXSTDTC and RFXENDTC in DM stand for them.",
        )
        _dosing_dates(draft, "DM", dm, "RFXSTDTC", "RFXENDTC")
        for check in ("start-date", "end-date", "date-order"):
            draft.put("Checks", "DOSING", check, Show="STARTDT, ENDDT")
        return True
    draft.put("Datasets", "DOSING", Use="No")
    reason = "Neither EX nor DM gives a dosing date."
    draft.leave_out("ADSL", "SAFFL DOSED TRT01A TRTSDT TRTEDT TRTDURD", reason)
    draft.leave_out("RECORDS", "SAFFL TRTA TRTSDT TRTEDT", reason)
    return False


def _doses(draft: Draft, ex: pd.DataFrame) -> None:
    if "EXDOSE" not in ex:
        draft.optional("EX", "EXDOSE", "EX has no EXDOSE, so every record counts as a dose.")
    if "EXTRT" not in ex:
        draft.optional("EX", "EXTRT", "EX has no EXTRT, so no dose of 0 counts as placebo.")
    if zero := terms_in(column(ex, "EXTRT")[column(ex, "EXDOSE") == 0]):
        review = f"EX has doses of 0 for {some(zero)}. They count only if EXTRT has such a word."
        (words,) = draft.inherited("Constants", "Name", "INACTIVE_TREATMENTS")
        draft.put("Constants", words["Name"], review=review, Value=words["Value"])
    if undated := int((~ex["EXSTDTC"].astype("str").str.match(r"\s*\d{4}", na=False)).sum()):
        review = (
            f"EX has {counted(undated, 'record')} with no start year. Their subjects count as "
            "dosed, but have no TRTSDT and so no treatment-emergent event. Correct EX, or impute."
        )
        draft.put("Checks", "DOSING", "start-date", review=review, Severity="Warning")
        draft.formula("ADSL.DOSED", "any(present(DOSING.DOSESEQ))", "The subject had a dose.")
        draft.formula("DOSING.DOSESEQ", "EX.EXSEQ", "The EX record.")


def _dosing_dates(draft: Draft, domain: str, frame: pd.DataFrame, start: str, end: str) -> None:
    if not is_filled(frame, end):
        review = f"{domain} gives no {end}, so each record is taken for one day's dosing."
        draft.formula("DOSING.ENDDT", "STARTDT", "The day of the dose.", review)
        if end not in frame:
            draft.optional(domain, end)
    elif open_ended := int((frame[start].notna() & frame[end].isna()).sum()):
        review = f"{end} is blank on {counted(open_ended, 'record')}, which leaves TRTEDT missing."
        draft.ask("DOSING.ENDDT", f"{review} Give the plan's rule, if it has one.")
    for name, source, side in (("STARTDT", start, "first"), ("ENDDT", end, "last")):
        meaning = f"The {side} day of a run of dosing."
        if partial := int(is_partial(column(frame, source)).sum()):
            rule = f"A partial date becomes the {side} possible one."
            review = f"{source} is partial on {counted(partial, 'record')}. {rule}"
            formula = f'date({domain}.{source}, impute="{side}")'
            draft.formula(f"DOSING.{name}", formula, f"{meaning} {rule}", review)
        elif domain != "EX" and is_filled(frame, source):
            draft.formula(f"DOSING.{name}", f"date({domain}.{source})", meaning)


def _randomization(draft: Draft, ds: pd.DataFrame) -> bool:
    terms = matching(r"((SUBJECT|PATIENT) )?RANDOMI[SZ](ED|ATION)", terms_in(column(ds, "DSDECOD")))
    if not terms:
        draft.leave_out("ADSL", "RANDFL RANDDT", "No DS record marks randomization.")
        return False
    if terms != ["RANDOMIZED"] or ds["USUBJID"][ds["DSDECOD"].isin(terms)].duplicated().any():
        milestone = f"DS.DSDECOD in {list_literal(terms)}"
        review = f"A subject's earliest DS record of {some(terms)} is taken for randomization."
        formula = f"first(date(DS.DSSTDTC), where={milestone})"
        draft.formula("ADSL.RANDDT", formula, "The date of the first randomization.", review)
        draft.formula("ADSL.RANDFL", f"flag(any({milestone}))", "Y if DS shows randomization.")
    return True


def _disposition(draft: Draft, ds: pd.DataFrame) -> None:
    events = ds[column(ds, "DSCAT") == "DISPOSITION EVENT"]
    if not is_filled(events, "DSDECOD"):
        reason = "No DS record is a DISPOSITION EVENT."
        draft.leave_out("ADSL", "EOSSTT DISPOSITION EOSDT DCSREAS DCSREASP", reason)
        return
    if several := events["USUBJID"][events["USUBJID"].duplicated()].nunique():

        def latest(name: str) -> str:
            return f"last(DS.{name}, order=[DS.DSSTDTC, DS.DSSEQ], where={_EVENT})"

        review = (
            f"There are several disposition events for {counted(several, 'subject')}. The latest "
            "is taken for the end of study. If the plan names an EPOCH or DSSCAT, select it here, "
            "in EOSDT and in DCSREASP."
        )
        draft.formula("ADSL.DISPOSITION", latest("DSDECOD"), "The latest disposition.", review)
        draft.formula("ADSL.EOSDT", f"date({latest('DSSTDTC')})", "The latest disposition's date.")
        if "DSTERM" in ds:
            term = latest("DSTERM")
            formula = f'case(EOSSTT == "DISCONTINUED" and {term} != DISPOSITION, {term})'
            meaning = "The reported reason for leaving early, where it says more than the code."
            draft.formula("ADSL.DCSREASP", formula, meaning)
    if "DSTERM" not in ds:
        draft.leave_out("ADSL", "DCSREASP", "DS has no DSTERM.")
    terms = terms_in(events["DSDECOD"])
    done = matching(r"((STUDY|TRIAL) )?COMPLETED?( (STUDY|TRIAL))?", terms)
    if done and done != ["COMPLETED"]:
        formula = (
            f'case(missing(DISPOSITION), "ONGOING", DISPOSITION in {list_literal(done)}, '
            '"COMPLETED", "DISCONTINUED")'
        )
        draft.formula("ADSL.EOSSTT", formula, "By the disposition event; ONGOING without one.")
    if others := [term for term in terms if term not in done]:
        draft.ask("ADSL.EOSSTT", f"These count as DISCONTINUED: {', '.join(others)}.")
