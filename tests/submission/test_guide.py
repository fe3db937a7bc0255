import io
import time
import zipfile
from dataclasses import replace

import docx
import pytest

from adam.checks.findings import Finding
from adam.submission.define import describe
from adam.submission.guide import reviewers_guide
from tests.submission.study import AWKWARD

SPELT_OUT = AWKWARD.replace("\x07", "\\u0007")
FINDINGS = (
    Finding("AD0018", "Error", "ADSL", "AGE", AWKWARD, 1200, waiver="As agreed.\ud800"),
    Finding("AD0001", "Warning", "ADQS", "", "Not so."),
)


@pytest.fixture(scope="module")
def guide(built):
    content = reviewers_guide(
        replace(built, findings=FINDINGS), describe(built.plan, built.profiles)
    )
    return docx.Document(io.BytesIO(content))


def rows_under(guide, heading):
    """Of the first table that has a column with this heading."""
    tables = ([[cell.text for cell in row.cells] for row in table.rows] for table in guide.tables)
    return next(rows for head, *rows in tables if heading in head)


def text_of(guide):
    return "\n".join(paragraph.text for paragraph in guide.paragraphs)


def test_the_counts_are_those_of_the_build(guide):
    sizes = [[name, *row[2:]] for name, *row in rows_under(guide, "Class")]
    assert sizes == [["ADSL", "3", "3"], ["ADQS", "11", "2"], ["ADNONE", "0", "0"]]
    assert rows_under(guide, "Within") == [["GOODFL", "Good Population Flag", "1", "ADSL", "2"]]
    assert rows_under(guide, "Reason for being in ADSL but not GOODFL") == [
        ["No reason recorded", "1"],
        ["LOW", "1"],
    ]
    assert rows_under(guide, "Marked by") == [
        ["ADSL", "STARTDTF", "D (day)", "1", "1"],
        ["ADQS", "DTYPE", "LOCF (last observation carried forward)", "1", "1"],
    ]
    parameters = {code: records for code, *_, records in rows_under(guide, "PARAMCD")}
    assert parameters == {"ITCH": "4", "PAIN": "1", "HALF": "3", "HIGH": "3"}


def test_the_spec_is_told(guide):
    assert ["Word List", "2.0"] in rows_under(guide, "Standard or dictionary")
    assert rows_under(guide, "Variable") == [["USUBJID", "Subject"]]
    assert rows_under(guide, "AVISIT") == [["1", "Day 1"], ["2", "Week 2"]]
    assert rows_under(guide, "SDTM domains read")[0] == ["ADSL", "", "DM, QS"]
    assert ["variable", "ADSL\nSEX", "About sex.", "3.1"] in rows_under(guide, "Decision")
    assert "GOODFL = flag(BEST >= LIMIT)" in text_of(guide)


def test_findings_come_with_their_waivers_and_their_source(guide):
    assert rows_under(guide, "Finding") == [
        ["AD0018\nError", "ADSL\nAGE", SPELT_OUT, "1,200", "Waived: As agreed.\\ud800"],
        ["AD0001\nWarning", "ADQS", "Not so.", "", "Not waived"],
    ]
    assert "0 errors, 1 warning, 1 waived" in text_of(guide)
    assert "not from Pinnacle 21" in text_of(guide)
    assert "[To be completed by the sponsor: an explanation of each finding" in text_of(guide)


def test_users_text_stays_text(guide):
    assert guide.paragraphs[1].text == guide.core_properties.subject == SPELT_OUT


def test_the_contents_lead_to_every_heading(guide):
    body = guide.element.body
    links = body.xpath("//w:hyperlink/@w:anchor")
    assert links == body.xpath("//w:bookmarkStart/@w:name")
    assert links[:2] == ["section_1", "section_1_1"]


def test_a_fixed_time_gives_the_same_bytes(built, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    first = reviewers_guide(built, describe(built.plan, built.profiles))
    later = time.time() + 3600
    monkeypatch.setattr(time, "time", lambda: later)
    assert reviewers_guide(built, describe(built.plan, built.profiles)) == first
    assert b">1970-01-02T00:00:00Z<" in zipfile.ZipFile(io.BytesIO(first)).read("docProps/core.xml")
