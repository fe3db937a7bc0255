"""The rows of a new spec as they are worked out, and what a study must review in them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping

import pandas as pd

from adam.authoring.book import REVIEW, Sheet, tabulated, texts
from adam.columns import Kind, kind_of
from adam.errors import listed
from adam.spec.cells import Sheets
from adam.spec.layout import LAYOUTS

_VALUES_SHOWN = 8


class Draft:
    """Rows to lay over `base`. A row's `review` is shown beside it, and on the Review sheet."""

    def __init__(self, base: Sheets) -> None:
        self.base = base
        self.notes: list[dict[str, str]] = []
        self.omissions: list[str] = []
        self._rows: dict[str, dict[tuple[str, ...], dict[str, str]]] = {n: {} for n in LAYOUTS}

    def put(self, sheet: str, *key: str, review: str = "", **cells: str) -> None:
        """In the name of a cell, an underscore stands for a space."""
        row = self._rows[sheet].setdefault(key, dict(zip(LAYOUTS[sheet].key, key, strict=True)))
        row |= {column.replace("_", " "): text for column, text in cells.items()}
        if review:
            row[REVIEW] = f"{row.get(REVIEW, '')} {review}".strip()
            self.note(sheet, ".".join(filter(None, key)), review)

    def note(self, sheet: str, row: str, review: str) -> None:
        self.notes.append({"Sheet": sheet, "Row": row, REVIEW: review})

    def omit(self, review: str, dataset: str = "") -> None:
        """Data that the user would expect a dataset for, and is told about at once."""
        self.omissions.append(review)
        if dataset:
            self.put("Datasets", dataset, review=review, Use="No")
        else:
            self.note("Datasets", "", review)

    def formula(
        self, name: str, formula: str, meaning: str, review: str = "", **cells: str
    ) -> None:
        """`name` is DATASET.VARIABLE."""
        cells |= {"Derivation": formula, "Description": meaning}
        self.put("Variables", *name.split("."), review=review, **cells)

    def ask(self, name: str, review: str) -> None:
        """A row that changes nothing until the study fills it in."""
        if self._rows["Variables"].get(tuple(name.split(".")), {}).get("Use") != "No":
            self.put("Variables", *name.split("."), review=review)

    def leave_out(self, dataset: str, variables: str, review: str) -> None:
        names = variables.split()
        review = f"{review} So {listed(names)} {'are' if names[1:] else 'is'} left out."
        for name in names:
            self.put("Variables", dataset, name, review=review * (name == names[0]), Use="No")

    def optional(self, domain: str, variable: str, review: str = "") -> None:
        self.put("Inputs", domain, variable, review=review, Optional="Yes")

    def inherited(self, sheet: str, column: str, name: str) -> list[dict[str, str]]:
        return [texts(row) for row in self.base[sheet] if row.name(column) == name]

    def extend_codelist(self, name: str, terms: Mapping[str, str], review: str, to: str) -> None:
        """Codelist `to` gets the terms of `name`, and these with their decoded values."""
        for row in self.inherited("Codelists", "ID", name):
            kept: dict[str, str] = {c: row[c] for c in ("Data Type", "Decoded Value") if c in row}
            if "Name" in row:
                kept["Name"] = row["Name"] if to == name else f"{row['Name']}, as collected"
            self.put("Codelists", to, row["Term"], **kept)
        for term, decoded in terms.items():
            self.put("Codelists", to, term, review=review, Decoded_Value=decoded)

    def sheets(self) -> list[Sheet]:
        return [
            tabulated(name, [*layout.columns, REVIEW], self._rows[name].values())
            for name, layout in LAYOUTS.items()
        ]


def column(frame: pd.DataFrame, name: str) -> pd.Series:
    return frame[name] if name in frame else pd.Series(None, index=frame.index, dtype="str")


def is_filled(frame: pd.DataFrame, name: str) -> bool:
    return bool(column(frame, name).notna().any())


def terms_in(values: pd.Series) -> list[str]:
    return sorted(map(str, values.dropna().unique()))


def as_text(table: str, frame: pd.DataFrame, name: str) -> str:
    """A formula for a variable that SDTM has as text, and this file may not."""
    is_text = kind_of(frame[name]) is Kind.TEXT
    return f"{table}.{name}" if is_text else f"text({table}.{name})"


def is_partial(dates: pd.Series) -> pd.Series:
    return dates.notna() & ~dates.astype("str").str.match(r"\s*\d{4}-\d\d-\d\d", na=False)


def list_literal(terms: Iterable[str]) -> str:
    """A list, as a formula writes it."""
    return json.dumps(list(terms), ensure_ascii=False)


def some(values: Iterable[str]) -> str:
    shown = list(values)
    more = len(shown) - _VALUES_SHOWN
    return listed([*shown[:_VALUES_SHOWN], f"{more} more"] if more > 1 else shown)


def matching(pattern: str, terms: Iterable[str]) -> list[str]:
    return [term for term in terms if re.fullmatch(pattern, term, re.IGNORECASE)]


def fit_copies(draft: Draft, dataset: str, domain: str, frame: pd.DataFrame) -> None:
    """Fit the variables that are plain copies to the types and terms that the domain has."""
    for row in draft.inherited("Variables", "Dataset", dataset):
        name = row["Variable"]
        if row.get("Derivation") != f"{domain}.{name}" or name not in frame:
            continue
        if row["Data Type"] == "text" and (copy := as_text(domain, frame, name)).endswith(")"):
            review = f"{name} is a number in {domain}, so any leading zeros are already lost."
            draft.formula(f"{dataset}.{name}", copy, row["Description"], review)
        if row.get("Mandatory") == "Yes" and name != "USUBJID" and frame[name].isna().any():
            review = f"SDTM requires {name}, but some records of {domain} lack it."
            draft.put("Variables", dataset, name, review=review, Mandatory="No")
        codelist = row.get("Codelist", "")
        known = {term["Term"] for term in draft.inherited("Codelists", "ID", codelist)}
        if known and (others := [term for term in terms_in(frame[name]) if term not in known]):
            review = (
                f"{domain} has {some(others)}, outside the CDISC codelist, so {name} has a list "
                "of its own. Correct the SDTM, or keep the list."
            )
            draft.extend_codelist(codelist, dict.fromkeys(others, ""), "", f"STUDY_{name}")
            draft.put("Variables", dataset, name, review=review, Codelist=f"STUDY_{name}")
