"""Fitting the standard to the domains in a study's SDTM."""

from __future__ import annotations

import pandas as pd

from adam.authoring.draft import Draft, column, is_filled, terms_in
from adam.authoring.events import fit_adae
from adam.authoring.findings import ask_about_findings, fit_findings
from adam.authoring.subjects import fit_adsl
from adam.engine.inputs import Sdtm
from adam.errors import AdamError
from adam.formats.sdtm import SdtmLibrary

_CORE = ("DM", "EX", "DS", "AE")
_NOT_ANALYSED = ("SUPP", "REL", "POOLDEF")
_LONGEST_PART = 4


def fit_standard(draft: Draft, library: SdtmLibrary) -> None:
    sdtm = Sdtm(library, ())
    dm, ex, ds, ae = (sdtm.domain(name).frame for name in _CORE)
    subjects = sdtm.subject_ids
    if len(studies := terms_in(column(dm, "STUDYID"))) == 1:
        draft.put("Define", "StudyName", Value=studies[0])
    fit_adae(draft, ae, fit_adsl(draft, dm, ex, ds))
    names = [name for name in library.names if not name.startswith(_NOT_ANALYSED)]
    names = [name for name in names if name[0].isalpha()]
    named = {name[:2] for name in names if len(name) <= _LONGEST_PART}
    findings, others = [], []
    for domain in sorted(named - set(_CORE)):
        frame = _read(draft, sdtm, domain)
        if "USUBJID" in frame and is_filled(frame, f"{domain}TESTCD"):
            fit_findings(draft, domain, frame)
            findings.append(domain)
            if not frame["USUBJID"].isin(subjects).all():
                review = f"{domain} has subjects who are not in DM, so AD{domain} is left out."
                draft.omit(review, f"AD{domain}")
        elif "USUBJID" in frame:
            others.append(domain)
    if findings:
        ask_about_findings(draft)
    if others:
        review = "For events or interventions, add one that is Based On OCCDS."
        draft.note("Datasets", "", f"No dataset is made from {', '.join(others)}. {review}")
    if unread := [name for name in names if name in library.strays or len(name) > _LONGEST_PART]:
        review = "If one is a findings domain, name its file for it, as in qs.xpt, and start again."
        draft.omit(f"These are not read as domains: {', '.join(unread)}. {review}")


def _read(draft: Draft, sdtm: Sdtm, domain: str) -> pd.DataFrame:
    try:
        return sdtm.domain(domain).frame
    except AdamError as error:
        draft.omit(f"{domain} cannot be read, so no dataset uses it.\n{error}")
        return pd.DataFrame()
