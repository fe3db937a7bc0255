"""Any formula gives a result or an AdamError. Run: python -m fuzz.formulas COUNT [SEED]"""

from __future__ import annotations

import random
import sys
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from adam import AdamError
from adam.columns import Kind
from adam.derive.registry import BUILDERS, Takes
from adam.engine.run import Run
from adam.pipeline import plan_for
from adam.spec.cells import Cell
from adam.spec.load import load_spec
from adam.spec.model import Spec

_OF_KIND = {
    Kind.TEXT: ['"2020-02"', '"a "', '""', "USUBJID", "AE.AETERM", "AE.AESTDTC", "DM.RFSTDTC"],
    Kind.NUMBER: ["0", "-1", "2.5", "1e300", "99999", "DM.AGE", "AE.AESEQ"],
    Kind.DATE: ["date(DM.RFSTDTC)", 'date(AE.AESTDTC, impute="last")', 'date("9999-12-31")'],
    Kind.DATETIME: ['datetime(DM.RFSTDTC, time="first")'],
    Kind.TIME: ["time(DM.RFSTDTC)"],
    Kind.CONDITION: ["True", "DM.AGE > 40", 'AE.AETERM in ["RASH", ""]'],
}
_OPERATORS = ["+", "-", "*", "/", "**", "==", "<", ">=", "and", "or", "in", "not in"]
_DEBRIS = [*"()[]{}\"'.,=:;\\#@_0e-\0\n\u201c\u00e9", "lambda ", " for ", ".__class__", "*", "not "]


def _formula(rng: random.Random, kinds: tuple[Kind, ...], depth: int) -> str:
    if depth == 0 or rng.random() < 0.2:
        return rng.choice([*_OF_KIND[rng.choice(kinds or list(_OF_KIND))], "missing"])
    if rng.random() < 0.2:
        left, right = (_formula(rng, kinds, depth - 1) for _ in range(2))
        return f"({left} {rng.choice(_OPERATORS)} {right})"
    suitable = [b for b in BUILDERS.values() if not kinds or {*(b.gives.kinds or kinds)} & {*kinds}]
    builder = rng.choice(suitable)
    arguments = []
    for name, parameter in builder.signature.parameters.items():
        takes = builder.takes[name]
        if parameter.kind is parameter.VAR_POSITIONAL:
            arguments += [_argument(rng, name, takes, depth) for _ in range(rng.randint(1, 3))]
        elif parameter.default is not parameter.empty or parameter.kind is parameter.KEYWORD_ONLY:
            if parameter.default is parameter.empty or rng.random() < 0.4:
                arguments.append(f"{name}={_argument(rng, name, takes, depth)}")
        else:
            arguments.append(_argument(rng, name, takes, depth))
    return f"{builder.name}({', '.join(arguments)})"


def _argument(rng: random.Random, name: str, takes: Takes, depth: int) -> str:
    if name == "by":
        return rng.choice(["[USUBJID]", "[STUDYID]", "[STUDYID, USUBJID]"])
    if takes.table:
        return rng.choice(["AESEVN", "CAUSALITY", "MEDDRA"])
    if takes.choices:
        return f'"{rng.choice(takes.choices)}"'
    if takes.constant:
        return rng.choice(_OF_KIND[takes.kinds[0]][:5])
    return _formula(rng, takes.kinds, depth - 1)


def formulas(count: int, seed: int) -> Iterator[str]:
    """Mostly well-formed, so that they get past the checker; a quarter are then damaged."""
    rng = random.Random(seed)
    for _ in range(count):
        text = _formula(rng, (), rng.randint(1, 3))
        for _ in range(rng.randint(1, 3) if rng.random() < 0.25 else 0):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(_DEBRIS) + text[at + rng.randint(0, 2) :]
        yield text


def _sdtm() -> dict[str, pd.DataFrame]:
    subjects = {"STUDYID": "S", "USUBJID": ["A", "B", "C"]}
    dm = {"AGE": [30, 70, None], "RFSTDTC": ["2020-02-17T08:00", "2020-02", None]}
    ae = {"USUBJID": ["A", "A", "B"], "AESEQ": [1, 2, 1], "AETERM": ["RASH", None, "1"]}
    ae["AESTDTC"] = ["2020", "2020-02-29", None]
    return {"DM": pd.DataFrame(subjects | dm), "AE": pd.DataFrame(subjects | ae)}


def _with_formula(standard: Spec, text: str) -> Spec:
    adsl = standard.datasets["ADSL"]
    tried = replace(adsl.variables["DOSED"], name="TRIED", derivation=Cell(text, "fuzz"))
    variables = {name: adsl.variables[name] for name in adsl.keys} | {"TRIED": tried}
    return replace(standard, datasets={"ADSL": replace(adsl, variables=variables, checks=())})


def fuzz(count: int, seed: int = 0) -> int:
    """How many formulas gave values. Any exception but an AdamError is raised, with its formula."""
    standard, sdtm, worked = load_spec("standard"), _sdtm(), 0
    for text in formulas(count, seed):
        try:
            run = Run(plan_for(_with_formula(standard, text), sdtm))
            run.derive()
            worked += not run.ledger.errors
        except AdamError:
            pass
        except Exception as error:
            error.add_note(f"Formula: {text!r}")
            raise
    return worked


if __name__ == "__main__":
    print(fuzz(*map(int, sys.argv[1:])), "formulas gave values, and the rest an AdamError.")
