import numpy as np
import pandas as pd
import pyreadstat
import pytest

from adam import read_xpt, write_xpt
from tests.tables import plain, refusal, rows, table


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "dm.xpt"
    write_xpt(pd.DataFrame({"A": ["x" * 99] * 3, "B": [1, 2, 3]}), path)
    return path


def test_files_written_by_sas_read_as_pyreadstat_reads_them(shared):
    paths = sorted((shared / "cdisc-pilot").rglob("*.xpt"))
    assert paths
    for path in paths:
        ours = read_xpt(path)
        theirs, meta = pyreadstat.read_xport(
            path, encoding="windows-1252", disable_datetime_conversion=True
        )
        assert list(ours) == list(theirs)
        assert (ours.attrs["name"], ours.attrs["label"]) == (meta.table_name, meta.file_label or "")
        assert list(ours.attrs["labels"].values()) == [label or "" for label in meta.column_labels]
        assert ours.attrs["lengths"] == meta.variable_storage_width
        for name, values in ours.items():
            if values.dtype.kind == "M":
                values = (values - pd.Timestamp("1960-01-01")).dt.days
            values = values.fillna("") if values.dtype.kind == "O" else values
            np.testing.assert_array_equal(
                values.to_numpy(), theirs[name].to_numpy(), f"{path} {name}"
            )


def test_a_file_written_by_pyreadstat(path):
    frame = table("A ADT", ("é", 19725.0), ("", 0.0))
    pyreadstat.write_xport(frame, path, file_format_version=5, variable_format={"ADT": "DATE9."})
    assert rows(read_xpt(path)) == [("é", "2014-01-02"), (None, "1960-01-01")]


def test_blank_records_before_the_last_are_kept_and_padding_is_not(path):
    write_xpt(pd.DataFrame({"A": ["", "a", "", "b"]}), path)
    assert plain(read_xpt(path).A) == [None, "a", None, "b"]


@pytest.mark.parametrize("number", [19725.5, 1e20])
def test_a_number_that_is_no_date_stays_a_number(path, number):
    write_xpt(pd.DataFrame({"A": [number]}), path, formats={"A": "DATE9."})
    assert plain(read_xpt(path).A) == [number]


def test_encodings(path):
    path.write_bytes(path.read_bytes().replace(b"x" * 99, b"\x92\xe9".ljust(99)))
    frame = read_xpt(path)
    assert (frame.A[0], frame.attrs["encoding"]) == ("\u2019é", "cp1252")
    assert read_xpt(path, encoding="cp1251").A[0] == "\u2019й"
    assert refusal(read_xpt, path, encoding="utf-8").code == "encoding"
    assert refusal(read_xpt, path, encoding="no-such").code == "encoding"


def test_a_file_cut_off_is_refused(path):
    content = path.read_bytes()
    first_record = content.index(b"x" * 99)
    # A cut exactly between records, at a multiple of 80 bytes, leaves a valid shorter file.
    for size in {*range(80, len(content), 40), len(content) - 1} - {first_record}:
        path.write_bytes(content[:size])
        assert refusal(read_xpt, path).code == "xpt-damaged", size


def test_a_file_of_several_datasets_is_refused(path):
    path.write_bytes(path.read_bytes() + path.read_bytes()[240:])
    assert refusal(read_xpt, path).code == "xpt-members"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"**COMPRESSED** " * 10, "PROC CPORT"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"HEADER RECORD*******LIBV8   HEADER RECORD!!!!!!!", "cut off"),
        (b"STUDYID,USUBJID\n", "not a SAS transport file"),
    ],
)
def test_other_files_are_named_for_what_they_are(path, content, cause):
    path.write_bytes(content)
    problem = refusal(read_xpt, path)
    assert problem.place == str(path) and cause in problem.message


def test_an_absent_file(tmp_path):
    assert refusal(read_xpt, tmp_path / "absent.xpt").code == "file-access"


def test_blocks_make_up_the_whole(path, monkeypatch):
    monkeypatch.setattr("adam.formats.rows.BLOCK_BYTES", 1000)
    texts = [" a", None, "b c"] * 100 + ["the longest, caf#"]
    write_xpt(pd.DataFrame({"A": texts, "B": range(301)}), path)
    path.write_bytes(path.read_bytes().replace(b"caf#", b"caf\xe9").replace(b"b c  ", b"b c\0 "))
    frame = read_xpt(path)
    assert plain(frame.A) == [*texts[:-1], "the longest, café"]
    assert plain(frame.B) == list(range(301))


def test_a_member_is_found_beyond_the_first_window_of_the_search(path, monkeypatch):
    monkeypatch.setattr("adam.formats.xpt_members._WINDOW_BYTES", 80 * 4096)
    second = path.read_bytes()[240:].replace(b"DM      ", b"AE      ")
    write_xpt(pd.DataFrame({"A": ["x" * 80] * 5000}), path)
    path.write_bytes(path.read_bytes() + second)
    assert len(read_xpt(path, member="DM")) == 5000
    assert plain(read_xpt(path, member="AE").B) == [1, 2, 3]
