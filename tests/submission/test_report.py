import json
import os
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations

import pytest
from lxml import html

from adam.checks.findings import Finding
from adam.errors import Problem
from adam.pieces import InMemory
from adam.submission.define import describe
from adam.submission.facts import Population
from adam.submission.report import report_html
from adam.submission.report.flow import subject_flow
from tests.submission.study import AWKWARD

SPELT_OUT = AWKWARD.replace("\x07", "\\u0007")
FINDINGS = (
    Finding("AD0018", "Error", "ADSL", "AGE", "Too long.", 1200, waiver=AWKWARD),
    Finding("AD0001", "Warning", "ADQS", "", "</script><b>"),
)
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --window-size=1280,900 --dump-dom"""
# Uses the page as a reader would, and leaves what it saw in the title.
READER = b"""<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const visible = () => all("tbody[id]").filter((e) => e.checkVisibility()).map((e) => e.id);
const type = (text) => { filter.value = text; filter.dispatchEvent(new Event("input")); };
const seen = { atFirst: visible(), hasFilter: filter.checkVisibility() };
seen.flow = all("#flow g").map((g) => [...g.querySelectorAll("text")].map((t) => t.textContent));
seen.spilling = all(".diagram g").filter((g) => g.getBBox().width > g.firstChild.getBBox().width);
seen.scrollsSideways = document.documentElement.scrollWidth > innerWidth;
type("good POPULATION");
seen.filtered = [visible(), document.getElementById("matches").textContent];
document.querySelector("a[href='#IT.ADQS.DTYPE']").click();
seen.afterLink = visible();
seen.fetched = performance.getEntriesByType("resource");
document.title = JSON.stringify(seen);
</script></body>"""


def report_of(built, notices=()):
    return report_html(built, describe(built.plan, built.profiles), notices, ["xpt"])


@pytest.fixture(scope="module")
def content(built):
    notices = [*built.notices, Problem("many", "Many.", examples=("S-1",) * 201)]
    return report_of(replace(built, findings=FINDINGS), notices)


@pytest.fixture(scope="module")
def page(content):
    return html.fromstring(content)


def words(element):
    return " ".join(element.text_content().split())


def rows_under(page, heading):
    rows = page.xpath(f"//h2[@id='{heading}']/following-sibling::table[1]//tr[td]")
    return [[words(cell) for cell in row] for row in rows]


def test_the_page_stands_alone(page):
    anchors = page.xpath("//@id")
    assert len(anchors) == len(set(anchors))
    assert set(page.xpath("//@href")) <= {f"#{anchor}" for anchor in anchors}
    assert page.xpath("//link | //@src") == []


def test_users_text_stays_text(page, content):
    assert page.xpath("string(//*[@id='IT.ADSL.AGE']/tr/td[2])") == SPELT_OUT
    assert page.xpath("string(//h1)").startswith(SPELT_OUT)
    assert b"=1<b>" not in content


def test_the_counts(page):
    # ADQS: 3 ITCH, 1 PAIN, 3 HALF, 3 HIGH, and S-2's ITCH carried forward.
    sizes = [[name, *row[1:]] for name, *row in rows_under(page, "datasets")]
    assert sizes == [["ADSL", "3", "3", "13"], ["ADQS", "11", "2", "10"], ["ADNONE", "0", "0", "1"]]
    assert rows_under(page, "imputed") == [
        ["ADSL", "STARTDTF Start Date Flag", "D day", "1", "3", "1"],
        ["ADQS", "DTYPE Type", "LOCF last observation carried forward", "1", "11", "1"],
    ]


def test_open_findings_come_before_waived_ones(page):
    assert rows_under(page, "findings") == [
        ["AD0001", "Warning", "ADQS", "</script><b>", ""],
        ["AD0018", "Error, waived", "ADSL AGE", f"Too long.Waived: {SPELT_OUT}", "1,200"],
    ]
    assert words(page.xpath("//a[@href='#findings'][b]")[0]) == "1 open finding"


def test_notices_decisions_and_rules_are_there(page):
    text = words(page)
    assert "counted as missing: DM.RACE" in text
    assert "The first 200 of 201" in text
    assert "About high itch." in text
    assert "GOODFL = flag(BEST >= LIMIT)" in text


def test_results_are_shown_by_parameter(page):
    shown = {e.get("data-parameter"): words(e) for e in page.xpath("//*[@id='IT.ADQS.AVAL']//*")}
    # ITCH is 7, 3, 1 and the 1 carried forward.
    assert shown["ITCH"].endswith("n 4, median 2, range 1 to 7")
    assert shown["HALF"].endswith("n 3, median 1.5, range 0.5 to 3.5")


def test_a_notice_of_the_writers_reaches_the_package(tiny):
    assert "values of NOTE for formulas" in (tiny / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("size", "tile"), [(0, "0 subjects"), (1, "1 subject")])
def test_one_subject_or_none(built, size, tile):
    datasets = {name: InMemory(frame.head(size)) for name, frame in built.frames.items()}
    page = html.fromstring(report_of(replace(built, datasets=datasets)))
    assert words(page.find_class("tile")[0]) == tile
    assert "S-1" not in words(page)


def test_no_boxes_overlap_when_populations_branch(built):
    flag = built.plan.spec.datasets["ADSL"].variables["GOODFL"]
    reasons = [(f"REASON {number} " * 5, 1) for number in range(12)]
    nesting = {"A": "", "B": "A", "C": "A", "D": "B", "E": "B", "F": "C", "G": "F", "H": ""}
    populations = [
        Population("ADSL", replace(flag, name=name), 5, within, 12, reasons)
        for name, within in nesting.items()
    ]
    boxes = subject_flow("ADSL", 99, populations).boxes
    assert len(boxes) == 17
    assert sum(line.count or 0 for line in boxes[1].lines[1:]) == 12
    for a, b in combinations(boxes, 2):
        assert a.right < b.x or b.right < a.x or a.bottom < b.y or b.bottom < a.y


def test_in_a_browser(content, tmp_path):
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not browser:
        pytest.skip("No Chromium or Chrome is on PATH.")
    path = tmp_path / "report.html"
    path.write_bytes(content.replace(b"</body>", READER))
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *FLAGS.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}"]
    done = subprocess.run([*command, path.as_uri()], capture_output=True, check=True, timeout=120)
    seen = json.loads(html.fromstring(done.stdout).findtext(".//title"))
    after_link = seen.pop("afterLink")
    assert "IT.ADQS.DTYPE" in after_link
    assert "IT.ADSL.AGE" not in after_link
    assert seen == {
        "atFirst": [],
        "hasFilter": True,
        "flow": [
            ["All subjects", "3", "ADSL"],
            ["Excluded from GOODFL", "2", "No reason recorded", "1", "LOW", "1"],
            ["Good", "1", "GOODFL"],
        ],
        "spilling": [],
        "scrollsSideways": False,
        "filtered": [["IT.ADSL.GOODFL"], "1 found"],
        "fetched": [],
    }
