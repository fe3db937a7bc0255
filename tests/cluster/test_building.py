from dataclasses import replace

import pandas as pd
import pytest

import adam
from adam.engine.spanning import Indivisible, spanning_work
from adam.pipeline import plan_for
from tests import tiny
from tests.cluster.dividing import divided, package, study, whole

COPIED = """
STUDYID|text|DM.STUDYID
SITEID|text|DM.SITEID
SEX|text|DM.SEX
AESEQ|integer|AE.AESEQ
TERM|text|AE.AETERM
"""
CHECKS = "Dataset|ID|When|Severity|Message|Show\n"


@pytest.fixture(scope="module")
def sdtm(tmp_path_factory):
    return study(tmp_path_factory.mktemp("cluster") / "sdtm")


def events(folder, variables="", keys="USUBJID, AESEQ", **options):
    return tiny.spec(folder / "spec", COPIED + variables, source="AE", keys=keys, **options)


def assert_alike(spec, sdtm, folder, **options):
    expected = whole(spec, sdtm, options.get("functions"))
    found = divided(spec, sdtm, folder / "scratch", **options)
    pd.testing.assert_frame_equal(found.frames["ADX"], expected.frames["ADX"], check_exact=True)
    assert (found.notices, found.findings) == (expected.notices, expected.findings)
    return found


POOLED = [
    ("integer", "count(AESEQ, by=[STUDYID, TERM])"),
    ("integer", 'count(TERM == "RASH", by=[STUDYID, SITEID], where=AESEQ > 5)'),
    ("integer", "count(USUBJID, by=[STUDYID, TERM], distinct=True)"),
    ("integer", "count(DM.USUBJID, by=[STUDYID], where=DM.SEX == SEX)"),
    ("text", "first(TERM, by=[STUDYID, SITEID], where=AESEQ > 38)"),
    ("float", "max(DM.AGE, by=[STUDYID, SITEID], where=present(DM.AGE))"),
    ("float", "min(DM.AGE, by=[STUDYID, SEX])"),
    ("text", "yes_no(all(AESEQ > 2, by=[STUDYID, TERM]))"),
    ("text", "list_of(TERM, by=[STUDYID, SEX])"),
]
GATHERED = [
    ("float", "mean(AESEQ / 7, by=[STUDYID, SITEID])"),
    ("float", "sum(AE.AESEQ / DM.AGE, by=[STUDYID], where=DM.AGE >= 0)"),
    ("text", "first_flag(by=[STUDYID, TERM], order=[AE.AESEQ])"),
    ("integer", "sequence(by=[STUDYID], order=[descending(DM.AGE), AESEQ])"),
    ("integer", "max(count(AESEQ, by=[STUDYID, SITEID]), by=[STUDYID])"),
    ("integer", "count(DM.USUBJID, by=[STUDYID], where=DM.AGE > AESEQ)"),
    ("text", 'last(TERM, by=[STUDYID], order=[AESEQ], where=any(TS.TSVAL == "II", by=[STUDYID]))'),
]
WITHIN_SUBJECTS = [
    ("text", 'only(TS.TSVAL, by=[STUDYID], where=TS.TSPARMCD == "PHASE")'),
    ("integer", "sequence(by=[USUBJID], order=[AESEQ])"),
    ("float", "AESEQ / floor(AESEQ / 9)"),
]


def test_the_plan_knows_what_needs_all_the_subjects_and_the_values_are_the_same(sdtm, tmp_path):
    formulas = [*POOLED, *GATHERED, *WITHIN_SUBJECTS]
    lines = [f"X{at}|{kind}|{formula}" for at, (kind, formula) in enumerate(formulas)]
    spec = events(tmp_path, "\n".join([*lines, "LAST|float|max(X0, by=[STUDYID]) + X9"]))
    spanning = {work.variable: how for work, how in spanning_work(plan_for(spec, sdtm)).items()}
    found = [spanning.get(f"X{at}") for at in range(len(formulas))]
    assert [how and bool(how.summaries) for how in found] == (
        [True] * len(POOLED) + [False] * len(GATHERED) + [None] * len(WITHIN_SUBJECTS)
    )
    built = assert_alike(spec, sdtm, tmp_path, pieces=9)
    assert {notice.code for notice in built.notices} == {"division-by-zero", "not-ascii"}
    events_read = adam.read_xpt(sdtm / "ae.xpt")
    rashes = built.frames["ADX"].query("TERM == 'RASH'")
    assert set(rashes["X0"]) == {(events_read["AETERM"] == "RASH").sum()}


@pytest.mark.parametrize("keys", ["USUBJID, AESEQ", "TERM, AESEQ"])
def test_every_file_has_the_same_bytes_in_any_key_order(sdtm, tmp_path, monkeypatch, keys):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    spec, formats = events(tmp_path, "N|integer|" + POOLED[0][1], keys), ["xpt", "json", "csv"]
    expected = package(whole(spec, sdtm), tmp_path / "whole", formats=formats)
    built = divided(spec, sdtm, tmp_path / "scratch")
    assert package(built, tmp_path / "divided", formats=formats) == expected
    batches = [list(batch["AESEQ"]) for batch in built.datasets["ADX"].batches(7)]
    assert [len(batch) for batch in batches] == [7, 7, 7, 7, 7, 5]
    in_file = list(adam.read_xpt(tmp_path / "whole" / "adx.xpt")["AESEQ"])
    assert [number for batch in batches for number in batch] == in_file


def test_checks_that_span_subjects_name_the_same_records(sdtm, tmp_path):
    checks = CHECKS + (
        "ADX|common|count(AESEQ, by=[STUDYID, TERM]) > 8|Warning|Common.|TERM\n"
        "ADX|late|AESEQ > mean(AESEQ, by=[STUDYID])|Warning|Late.|AE.AESTDTC\n"
        "ADX|old|DM.AGE > 50|Warning|Old.|"
    )
    built = assert_alike(events(tmp_path, checks=checks), sdtm, tmp_path)
    examples = {notice.code: len(notice.examples) for notice in built.notices}
    assert examples["check-late"] == 20
    assert examples["check-common"] and examples["check-old"]


def test_records_may_rest_on_a_summary_of_another_table(sdtm, tmp_path):
    source = "each(AE, where=count(DM.USUBJID, by=[STUDYID], where=DM.SEX == AE.AETERM) > 0)"
    spec = tiny.spec(tmp_path / "spec", COPIED, source=source, keys="USUBJID, AESEQ")
    assert 0 < assert_alike(spec, sdtm, tmp_path).datasets["ADX"].records < 40


def test_a_studys_own_functions_reach_the_workers(sdtm, tmp_path):
    functions = tmp_path / "own.py"
    functions.write_text(
        "from adam.derive import Keys, Number\n"
        "def middle(value: Number, *, by: Keys) -> Number:\n"
        "    return value.groupby(list(by)).transform('median')\n",
        encoding="utf-8",
    )
    spec = events(tmp_path, "X|float|middle(AESEQ, by=[USUBJID])")
    frame = assert_alike(spec, sdtm, tmp_path, functions=functions).frames["ADX"]
    assert list(frame["X"]) == list(frame.groupby("USUBJID")["AESEQ"].transform("median"))
    spec = events(tmp_path, "X|float|middle(AESEQ, by=[STUDYID])")
    with pytest.raises(Indivisible, match=r"middle\(\) is the study's own"):
        divided(spec, sdtm, tmp_path / "again", functions=functions)


@pytest.mark.parametrize(
    ("variables", "keys", "codes"),
    [
        ("X|float|number(TERM)\nY|float|max(X, by=[STUDYID])", "AESEQ", ["not-a-number"]),
        (
            "X|text|first_flag(by=[STUDYID], order=[greatest(AESEQ, 2)])\nY|text|X",
            "AESEQ",
            ["tied-records"],
        ),
        ("X|float|case(AESEQ == 1, log(0), 1)\nY|float|log(X - 1)", "AESEQ", ["out-of-range"]),
        ("X|integer|AESEQ / 2", "SITEID, TERM", ["not-integer", "duplicate-keys"]),
    ],
)
def test_faults_are_reported_as_in_memory(sdtm, tmp_path, variables, keys, codes):
    spec = events(tmp_path, variables, keys)
    found = tiny.problems(divided, spec, sdtm, tmp_path / "scratch")
    assert [problem.code for problem in found] == codes
    for one, expected in zip(found, tiny.problems(whole, spec, sdtm), strict=True):
        assert replace(one, examples=()) == replace(expected, examples=())
        # Records that are tied have no order, and any of them may stand for the tie.
        assert len(one.examples) == len(expected.examples)
        assert one.code == "tied-records" or sorted(one.examples) == sorted(expected.examples)


@pytest.mark.parametrize(
    ("source", "why"),
    [
        ("TS", "TS, which has no subjects"),
        ("each(AE, where=AE.AESEQ > mean(AE.AESEQ, by=[STUDYID]))", "spans subjects"),
    ],
)
def test_records_that_span_subjects_cannot_be_divided(sdtm, tmp_path, source, why):
    spec = tiny.spec(tmp_path / "spec", "STUDYID|text|DM.STUDYID", source=source)
    with pytest.raises(Indivisible, match=why):
        divided(spec, sdtm, tmp_path / "scratch")


def test_a_usubjid_that_is_not_the_subjects_cannot_be_divided(sdtm, tmp_path):
    spec = events(tmp_path, "N|integer|sequence(by=[USUBJID], order=[AESEQ])")
    sheet = spec / "variables.csv"
    sheet.write_text(sheet.read_text("utf-8").replace("DM.USUBJID", "DM.SITEID"), "utf-8")
    with pytest.raises(Indivisible, match="USUBJID in ADX"):
        divided(spec, sdtm, tmp_path / "scratch")
