"""The benchmarks' inputs and arithmetic. Nothing here is timed."""

import pandas as pd
import pytest

import adam
from benchmarks import report
from benchmarks.inputs import write_repeated
from benchmarks.measure import Job, xpt_bytes
from benchmarks.scaling import memory_allowed


def test_repeated_records_get_new_subject_ids_and_keep_their_values(tmp_path):
    frame = pd.DataFrame(
        {"AGE": [63.5, None], "USUBJID": ["S-1", "S-22"], "SUBJID": ["1", None], "SEX": ["F", "M"]}
    )
    frame.attrs["labels"] = {"AGE": "Age"}
    write_repeated(frame, tmp_path / "dm.xpt", 3)
    expected = pd.DataFrame(
        {
            "AGE": [63.5, None] * 3,
            "USUBJID": ["001-S-1", "001-S-22", "002-S-1", "002-S-22", "003-S-1", "003-S-22"],
            "SUBJID": ["001-1", None, "002-1", None, "003-1", None],
            "SEX": ["F", "M"] * 3,
        }
    )
    found = adam.read_xpt(tmp_path / "dm.xpt")
    pd.testing.assert_frame_equal(found, expected)
    assert found.attrs["labels"]["AGE"] == "Age"
    assert (tmp_path / "dm.xpt").stat().st_size % 80 == 0


def test_a_dataset_without_subjects_is_not_repeated(tmp_path):
    write_repeated(pd.DataFrame({"VISITNUM": [1.0, 2.0]}), tmp_path / "tv.xpt", 3)
    assert adam.read_xpt(tmp_path / "tv.xpt")["VISITNUM"].tolist() == [1, 2]


def test_a_figure_is_the_median_with_its_range():
    ours, peer = Job("ours", [], seconds=[9, 2, 1]), Job("peer", [], seconds=[8])
    assert report.seconds(ours) == "2.00 s (1.00 to 9.00)"
    assert report.seconds(peer) == "8.00 s (one run)"
    assert report.ratio(peer.time, ours.time) == 4


@pytest.mark.parametrize(
    ("judge", "value", "cells"),
    [
        (report.at_least, 4, ["4.00x", "at least 4x", "met"]),
        (report.at_least, 3.99, ["3.99x", "at least 4x", "**missed**"]),
        (report.at_most, 4, ["4.00x", "at most 4x", "met"]),
        (report.at_most, 4.01, ["4.01x", "at most 4x", "**missed**"]),
        (report.at_least, None, ["", "at least 4x", "not measured"]),
    ],
)
def test_verdicts(judge, value, cells):
    assert judge(value, 4) == cells


def test_memory_allowed_counts_only_xpt_files():
    manifest = {
        "sdtm": {"files": [{"location": {"path": "sdtm/lb.xpt"}, "bytes": 10_000_000}]},
        "outputs": [{"name": "adlb.xpt", "bytes": 20_000_000}, {"name": "define.xml", "bytes": 9}],
    }
    assert memory_allowed(*xpt_bytes(manifest)) == 390_000_000


def test_a_peer_that_is_absent_or_fails_is_reported():
    absent, failed = Job("R", [], absent="it is absent"), Job("Y", [], failure="exit status 1")
    table = report.Table("T", ["A"], [[report.seconds(absent)]], jobs=[absent, failed])
    assert table.markdown() == (
        "## T\n\n| A |\n| --- |\n| not run |\n\n"
        "- Not run: R, as it is absent.\n- **Failed:** Y, with exit status 1.\n"
    )
    assert not table.sound


def test_differences_name_the_variables():
    ours = pd.DataFrame({"A": [1.0, None], "B": [1.0, 2.0], "C": ["x", None], "D": ["x", "y"]})
    theirs = pd.DataFrame({"A": [1 + 1e-12, None], "B": [1.0, 2.001], "C": ["x", "y"]})
    assert report.differences(ours, theirs) == ["B", "C", "D"]
    assert report.differences(ours, ours.head(1)) == ["1 records against 2"]
