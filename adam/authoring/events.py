"""The standard's ADAE, fitted to a study's AE."""

from __future__ import annotations

import pandas as pd

from adam.authoring.draft import Draft, column, fit_copies, is_filled, matching, some, terms_in

# AE's variables, each with those of ADAE that cannot be derived without it.
_NEEDED_BY = {
    "AEDECOD": "AOCCPFL AOCCPIFL",
    "AEBODSYS": "AOCCSFL",
    "AESEV": "AESEVN AOCCIFL AOCCPIFL",
    "AEREL": "RELGR1",
    "AESER": "",
    "AEACN": "",
    "AEOUT": "",
}
_DENIES_CAUSE = r"N|NO|(DEFINITELY |PROBABLY )?(NOT |UN)(RELATED|SUSPECTED).*|UNLIKELY.*|DOUBTFUL.*"


def fit_adae(draft: Draft, ae: pd.DataFrame, is_dosing_known: bool) -> None:
    if ae.empty:
        review = "There are no AE records, so ADAE is left out. Set Use to Yes once there are."
        draft.put("Datasets", "ADAE", review=review, Use="No")
        return
    fit_copies(draft, "ADAE", "AE", ae)
    for name, dependants in _NEEDED_BY.items():
        if name not in ae or (dependants and not is_filled(ae, name)):
            draft.leave_out("ADAE", f"{name} {dependants}", f"AE gives no {name}.")
    for name in ("AESTDTC", "AEENDTC"):
        if name not in ae:
            draft.optional("AE", name, f"AE has no {name}, so that date is missing.")
    _severity(draft, ae)
    _causality(draft, ae)
    if not is_dosing_known:
        flags = "TRTEMFL ENDED_BEFORE_DOSING AOCCFL AOCCSFL AOCCPFL AOCCIFL AOCCPIFL"
        draft.leave_out("ADAE", flags, "The first dose is not known.")
        meaning = "The start date. A partial one becomes the first possible date."
        draft.formula("ADAE.ASTDT", 'date(AE.AESTDTC, impute="first")', meaning)
    ask_about_events(draft)


def ask_about_events(draft: Draft) -> None:
    draft.ask("ADAE.ASTDT", "Partial start dates are imputed. Compare the rule with the plan's.")
    review = "Any event from the first dose on is emergent, however long after the last dose."
    draft.ask("ADAE.TRTEMFL", review)
    draft.put("Dictionaries", "MEDDRA", review="Give the Version that coded the events.")


def _severity(draft: Draft, ae: pd.DataFrame) -> None:
    ranked = [row["Decoded Value"] for row in draft.inherited("Codelists", "ID", "AESEVN")]
    terms = terms_in(column(ae, "AESEV"))
    if unranked := [term for term in terms if term.upper() not in ranked]:
        reason = f"Codelist AESEVN does not rank {some(unranked)}."
        draft.leave_out("ADAE", _NEEDED_BY["AESEV"], reason)
    elif set(terms) - set(ranked):
        draft.formula("ADAE.AESEVN", "code(upper(AESEV), AESEVN)", "Severity as a number.")


def _causality(draft: Draft, ae: pd.DataFrame) -> None:
    known = {row["Term"] for row in draft.inherited("Codelists", "ID", "CAUSALITY")}
    terms = sorted({term.upper() for term in terms_in(column(ae, "AEREL"))})
    if others := [term for term in terms if term not in known]:
        unrelated = matching(_DENIES_CAUSE, others)
        pooled = {term: "NOT RELATED" if term in unrelated else "RELATED" for term in others}
        review = "The standard does not know this term of AEREL. It is pooled by its wording."
        draft.extend_codelist("CAUSALITY", pooled, review, "CAUSALITY")
    if terms:
        draft.ask("ADAE.RELGR1", f"Codelist CAUSALITY pools {some(terms)}. A blank is RELATED.")
