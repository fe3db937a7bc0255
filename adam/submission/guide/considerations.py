"""The guide's chapter on what several datasets share."""

from __future__ import annotations

import re

from adam.columns import shown
from adam.combining import aligned
from adam.errors import counted
from adam.submission import facts
from adam.submission.built import Built
from adam.submission.define_model import Account, Define, Item
from adam.submission.guide.word import WordFile

_TREATMENT = re.compile(r"(ACT)?ARM|TRT(\d\d|SEQ)?[PA]")


class Considerations:
    def __init__(self, word: WordFile, built: Built, define: Define) -> None:
        self._word, self._built, self._spec = word, built, define.spec
        self._adsl = built.subject_level
        self._items = {g.dataset.name: {i.name: i for i in g.items} for g in define.groups}

    def write(self) -> None:
        self._word.heading("Considerations for several datasets")
        self._core_variables()
        self._treatments()
        self._populations()
        self._windows()
        self._imputations()

    def _core_variables(self) -> None:
        self._word.heading("Core variables", 2)
        others = [items for name, items in self._items.items() if name != self._adsl]
        own = self._items.get(self._adsl, {}).values()
        core = [item for item in own if others and all(item.name in o for o in others)]
        if core:
            self._word.paragraph(f"These variables of {self._adsl} are in every other dataset.")
        self._word.table(
            {"Variable": 1, "Label": 4},
            [(item.name, item.label) for item in core],
            "No subject-level variable is carried into every other dataset.",
        )

    def _treatments(self) -> None:
        word = self._word
        word.heading("Treatment variables", 2)
        names = [name for name in self._items.get(self._adsl, {}) if _TREATMENT.fullmatch(name)]
        rows = []
        for name in names:
            tally = facts.counts(self._built.profiles[self._adsl].columns[name].pooled)
            values = "\n".join(f"{value or 'Missing'}: {count:,}" for value, count in sorted(tally))
            item = self._items[self._adsl][name]
            rows.append((f"{name}\n{item.label}", _rule(item), values))
        none = "The build has no subject-level treatment variable."
        word.table({"Variable": 2, "Rule": 3, "Subjects": 3}, rows, none)
        for planned in (name for name in names if name.endswith("P")):
            if (actual := planned[:-1] + "A") in names:
                one, other = aligned([self._built.subjects[name] for name in (planned, actual)])
                differs = (one.values != other.values) & ~one.missing & ~other.missing
                differ = counted(int(differs.sum()), "subject")
                word.paragraph(
                    f"Where both have a value, {planned} and {actual} differ for {differ}."
                )
        word.to_complete("which analyses use the planned treatment, and which the actual.")

    def _populations(self) -> None:
        word, populations = self._word, facts.populations(self._built)
        word.heading("Analysis populations", 2)
        if populations:
            everyone = counted(self._built.profiles[self._adsl].records, "subject")
            word.paragraph(
                f"{self._adsl} has {everyone}. Each population is shown with a larger one that "
                "holds it in these data, and with the number of that one's subjects left out."
            )
        word.table(
            {"Flag": 2, "Label": 5, "Subjects": 1.5, "Within": 2, "Left out": 1.5},
            [
                (p.flag.name, p.flag.label, p.subjects, p.within or p.dataset, p.excluded)
                for p in populations
            ],
            "No subject-level flag is labelled as a population.",
        )
        for population in populations:
            flag = population.flag
            word.paragraph(f"{flag.name}: {flag.label}", "Heading 3")
            self._account(self._items[self._adsl][flag.name].origin.account)
            if population.reasons:
                title = f"Reason for being in {population.within or self._adsl} but not {flag.name}"
                rows = [(why or "No reason recorded", count) for why, count in population.reasons]
                word.table({title: 6, "Subjects": 1}, rows, "")

    def _windows(self) -> None:
        self._word.heading("Visit windows", 2)
        if not self._spec.windows:
            self._word.paragraph("The spec defines no table of visits.")
        for name, visits in self._spec.windows.items():
            keys = [key for visit in visits for key, cell in visit.items() if cell is not None]
            columns = dict.fromkeys(sorted(keys, key=lambda key: not key.startswith("AVISIT")), 1.0)
            self._word.paragraph(name, "Heading 3")
            rows = [[shown(visit.get(key)) for key in columns] for visit in visits]
            self._word.table(columns, rows, "No visits.")
        self._rules_of("AVISITN", "ANL01FL")

    def _imputations(self) -> None:
        word, imputed = self._word, list(facts.imputed(self._built))
        word.heading("Imputed and derived values", 2)
        word.paragraph(
            "DTYPE marks a record whose value was imputed or derived from other records. A "
            "variable that ends in DTF or TMF marks the part of a date or time that was imputed."
        )
        word.table(
            {"Dataset": 1, "Marked by": 1, "Value": 3, "Records": 1, "Subjects": 1},
            [
                (i.dataset, i.variable.name, _glossed(i.value, i.meaning), i.records, i.subjects)
                for i in imputed
            ],
            "No record has such a mark.",
        )
        for dataset, mark in dict.fromkeys((i.dataset, i.variable.name) for i in imputed):
            names = [mark] if mark == "DTYPE" else [mark[:-1], f"{mark[:-3]}DTM", mark]
            name = next(name for name in names if name in self._items[dataset])
            word.paragraph(f"{dataset}.{name}", "Heading 3")
            self._account(self._items[dataset][name].origin.account)

    def _account(self, account: Account) -> None:
        if account.description:
            self._word.paragraph(account.description)
        for part in account.formulas:
            if part.description:
                self._word.paragraph(part.description)
            self._word.paragraph(str(part), "Formula")

    def _rules_of(self, *names: str) -> None:
        datasets: dict[tuple[str, str], list[str]] = {}
        for name in names:
            for dataset in (dataset for dataset, items in self._items.items() if name in items):
                datasets.setdefault((name, _rule(self._items[dataset][name])), []).append(dataset)
        if rows := [(name, ", ".join(where), rule) for (name, rule), where in datasets.items()]:
            self._word.paragraph("Records are given a visit, and chosen for analysis, as follows.")
            self._word.table({"Variable": 1, "Datasets": 1, "Rule": 5}, rows, "")


def _rule(item: Item) -> str:
    account = item.origin.account
    return "\n".join(filter(None, [account.description, *map(str, account.formulas)]))


def _glossed(value: str, meaning: str) -> str:
    return f"{value} ({meaning})" if meaning else value
