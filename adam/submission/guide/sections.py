"""What the reviewer's guide says, in the order in which reviewers expect it."""

from __future__ import annotations

import platform
from collections import Counter
from importlib import metadata

from adam.checks.findings import summary
from adam.errors import listed
from adam.submission import facts
from adam.submission.accounts import cited
from adam.submission.built import Built
from adam.submission.define_model import Define
from adam.submission.guide.considerations import Considerations
from adam.submission.guide.word import WordFile
from adam.submission.manifest import PRODUCT, product_version, sdtm_files
from adam.submission.profile import Profile

_LIBRARIES = ("pandas", "numpy", "pyarrow", "pandera")


def write_sections(word: WordFile, built: Built, define: Define) -> None:
    word.paragraph(
        f"Draft of {define.created:%Y-%m-%d}, written by {PRODUCT} {product_version()} from the "
        "spec and the datasets of one build. Highlighted passages are for the sponsor to write. "
        "A new build replaces this file, so complete a copy."
    )
    word.contents()
    guide = _Guide(word, built, define)
    guide.introduction()
    guide.protocol()
    Considerations(word, built, define).write()
    guide.processing()
    guide.datasets()
    guide.decisions()
    guide.conformance()
    guide.programs()


class _Guide:
    def __init__(self, word: WordFile, built: Built, define: Define) -> None:
        self._word, self._built, self._define, self._spec = word, built, define, define.spec

    def introduction(self) -> None:
        word = self._word
        word.heading("Introduction")
        word.paragraph(
            "This guide gives a reviewer the background to the analysis datasets of "
            f"{self._spec.study_name}. The rule for every variable is in define.xml."
        )
        word.heading("Standards and dictionaries", 2)
        rows = [(f"{s.publishing_set} {s.name}".strip(), s.version) for s in self._define.standards]
        rows.append(("Define-XML", "2.1"))
        rows += dict.fromkeys(
            (c.dictionary, c.version or "Not stated")
            for c in self._define.codelists
            if c.dictionary
        )
        word.table({"Standard or dictionary": 2, "Version": 1}, rows, "")
        word.heading("Source data", 2)
        if files := [path.name for path in sdtm_files(self._built.plan)]:
            word.paragraph(f"The datasets were derived from these SDTM files: {listed(files)}.")
        word.to_complete("the SDTM and SDTMIG versions, and the date of the data cut or lock.")

    def protocol(self) -> None:
        word, spec = self._word, self._spec
        word.heading("Protocol")
        rows = [
            ("Study", spec.study_name),
            ("Protocol", spec.protocol_name),
            ("Description", spec.study_description),
        ]
        word.table({"Item": 1, "Value": 5}, [row for row in rows if row[1]], "")
        word.to_complete("the protocol's amendments, and how its design maps to the datasets.")

    def processing(self) -> None:
        word, plan = self._word, self._built.plan
        word.heading("Data creation and processing")
        word.heading("Dependencies", 2)
        rows = [
            (
                name,
                ", ".join(table for table in read if table in plan.datasets),
                ", ".join(table for table in read if table not in plan.datasets),
            )
            for name, read in facts.dependencies(plan).items()
        ]
        word.table({"Dataset": 1, "Analysis datasets read": 2, "SDTM domains read": 3}, rows, "")
        word.heading("Intermediate datasets", 2)
        work = [p.dataset for p in plan.datasets.values() if p.dataset.is_work]
        if work:
            word.paragraph("These are not submitted. What they read is counted above.")
        described = [
            (d.name, d.records.description or d.label, d.records.records.text) for d in work
        ]
        word.table({"Dataset": 1.3, "Purpose": 3, "Records": 3}, described, "There are none.")

    def datasets(self) -> None:
        word, profiles = self._word, self._built.profiles
        word.heading("Analysis datasets")
        word.table(
            {"Dataset": 1.3, "Label": 3, "Class": 3, "Records": 1.2, "Subjects": 1.2},
            [
                (d.name, d.label, d.class_name, p.records, p.subjects)
                for d, p in ((g.dataset, profiles[g.dataset.name]) for g in self._define.groups)
            ],
            "",
        )
        word.to_complete("which datasets and parameters support the primary and key analyses.")
        for group in self._define.groups:
            dataset, profile = group.dataset, profiles[group.dataset.name]
            word.heading(f"{dataset.name}: {dataset.label}", 2)
            word.paragraph(f"Structure: {dataset.structure}\nKeys: {', '.join(dataset.keys)}")
            for step in (dataset.records, *dataset.added_records):
                if about := cited(step.description, step.reference):
                    word.paragraph(about if step is dataset.records else f"Added records: {about}")
            if "PARAMCD" in profile.columns and "PARAM" in profile.columns:
                steps = {code: parameter.step for code, parameter in dataset.parameters.items()}
                rules = {code: cited(s.description, s.reference) for code, s in steps.items()}
                rows = [(code, name, rules.get(code), n) for (code, name), n in _sizes(profile)]
                columns = {"PARAMCD": 1.4, "Parameter": 2.6, "Description": 4, "Records": 1.2}
                word.table(columns, rows, "No records.")

    def decisions(self) -> None:
        self._word.heading("Decisions recorded in the spec")
        rows = [
            (
                d.id,
                f"{d.dataset or 'The study'}\n{', '.join(d.variables)}".strip(),
                d.text,
                d.reference,
            )
            for d in facts.decisions(self._built)
        ]
        columns = {"ID": 1.4, "About": 1.4, "Decision": 5, "Analysis plan": 1.2}
        self._word.table(columns, rows, "The spec records none.")

    def conformance(self) -> None:
        word, findings = self._word, self._built.findings
        word.heading("Conformance")
        word.paragraph(
            f"The findings here come from the checks of {PRODUCT} itself. They are not from "
            "Pinnacle 21, whose results may differ."
        )
        if findings:
            word.paragraph(f"In all: {summary(findings)}.")
        rows = [
            (
                f"{f.rule}\n{f.severity}",
                f"{f.dataset}\n{f.variable}".strip(),
                f.message,
                f.records or None,
                f"Waived: {f.waiver}" if f.waiver else "Not waived",
            )
            for f in findings
        ]
        columns = {"Rule": 1.1, "Where": 1.3, "Finding": 3.5, "Records": 1.2, "Explanation": 2.5}
        word.table(columns, rows, "The checks reported no findings.")
        if any(not finding.waiver for finding in findings):
            word.to_complete("an explanation of each finding that is not waived.")
        word.to_complete("the name, version and results of any other validator that was run.")

    def programs(self) -> None:
        word, functions = self._word, self._built.plan.functions
        word.heading("Programs and software")
        own = f" Some formulas call the study's functions in {functions.name}." if functions else ""
        word.paragraph(
            f"The spec is the program: {PRODUCT} derives every variable from the formula that the "
            f"spec gives it.{own} The file manifest.json holds a checksum of each input and output."
        )
        rows = [(PRODUCT, product_version()), ("Python", platform.python_version())]
        rows += [(name, metadata.version(name)) for name in _LIBRARIES]
        word.table({"Software": 2, "Version": 1}, rows, "")
        word.to_complete("the programs for tables and figures, if they are submitted.")


def _sizes(profile: Profile) -> list[tuple[tuple[str, str], int]]:
    """The records with each PARAMCD and PARAM."""
    sizes: Counter[tuple[str, str]] = Counter()
    for naming in profile.namings:
        sizes[naming.values["PARAMCD"], naming.values["PARAM"]] += naming.records
    return sorted((names, size) for names, size in sizes.items() if None not in names)
