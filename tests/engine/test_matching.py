import pytest

from tests import tiny
from tests.tables import table

AE = table(
    "STUDYID USUBJID AESEQ AETERM AESITE",
    ("S", "A", 1, "RASH", "1"),
    ("S", "B", 1, "ITCH", "9"),
    ("S", "B", 2, "PAIN", "9"),
    ("S", "C", 1, "RASH", None),
)


@pytest.mark.parametrize(
    "summary", ["only(AE.AETERM)", "first(AE.AETERM, order=[AE.AESITE])", "first(AE.AETERM)"]
)
def test_a_group_that_a_guard_leaves_out_cannot_fail(tmp_path, summary):
    formula = f'case(USUBJID != "B", {summary})'
    assert tiny.values(tmp_path, "text", formula, {"AE": AE}) == ["RASH", None, "RASH"]


def test_text_compared_with_the_current_record_takes_no_pairs(tmp_path, monkeypatch):
    monkeypatch.setattr("adam.engine.matching.most_pairs", lambda records: 0)
    variables = """
        STUDYID|text|DM.STUDYID
        SITE|text|case(DM.AGE > 0, DM.SITEID)
        X|integer|count(AE.AESEQ, by=[STUDYID], where=AE.AESITE == SITE)
    """
    # C has no SITE, and a missing value does not equal the event's missing one.
    assert list(tiny.build(tmp_path, variables, {"AE": AE})["X"]) == [1, 1, 0]
