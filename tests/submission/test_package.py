import errno
import json
import os
import shutil
import threading
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from lxml import etree

from adam import read_xpt
from adam.errors import AdamError
from adam.pieces import InMemory
from adam.submission.manifest import read_manifest
from adam.submission.package import FORMATS, write_package
from tests.submission.study import built_from, find, write_study
from tests.tables import refusal

DOCUMENTS = ["define.xml", "define.html", "adrg.docx", "report.html", "manifest.json"]


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def earlier(tiny, tmp_path):
    return shutil.copytree(tiny, tmp_path / "out")


def test_it_writes_what_it_says_and_nothing_else(built, tmp_path):
    out = tmp_path / "new" / "folder"
    written, notices = write_package(built, out)
    assert notices == []
    assert written == [out / name for name in ["adsl.xpt", "adqs.xpt", "adnone.xpt", *DOCUMENTS]]
    assert set(out.iterdir()) == set(written)


def test_the_same_inputs_give_the_same_bytes_anywhere(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    study, one, other = write_study(tmp_path), tmp_path / "one", tmp_path / "deep" / "other"
    write_package(built_from(study), one, FORMATS)
    write_package(built_from(study), other, FORMATS[::-1])
    assert contents(one) == contents(other)
    assert b"2023-11-14T22:13:20" in (one / "define.xml").read_bytes()


def test_only_our_own_stale_files_are_removed(built, earlier):
    (earlier / "adxx.xpt").write_bytes(b"someone else's")
    (earlier / "adsl.csv").write_bytes(b"edited")
    edited, removed = write_package(built, earlier, ["json"]).notices
    ours = ["adsl.json", "adqs.json", "adnone.json", *DOCUMENTS]
    assert set(contents(earlier)) == {*ours, "adxx.xpt", "adsl.csv"}
    assert (edited.code, edited.place) == ("stale-output", str(earlier / "adsl.csv"))
    assert "adqs.csv" in removed.message
    assert "adsl.csv" not in removed.message
    assert find(etree.parse(earlier / "define.xml"), "//d:title/text()") == [
        *ours[:3],
        "Analysis Data Reviewer's Guide",
    ]


def test_datasets_that_a_partial_build_removes_are_named(built, tmp_path):
    write_package(built, tmp_path / "out")
    partial = built_from(write_study(tmp_path), ["ADSL"])
    (notice,) = write_package(partial, tmp_path / "out").notices
    assert notice.message.startswith("Removed adqs.xpt and adnone.xpt, ")


def test_replacing_a_persons_file_is_said(built, tmp_path):
    def replaced():
        return [(n.code, n.place) for n in write_package(built, tmp_path).notices]

    (tmp_path / "adsl.xpt").write_bytes(b"from SAS")
    assert replaced() == [("replaced-file", str(tmp_path / "adsl.xpt"))]
    assert replaced() == []
    (tmp_path / "define.xml").write_bytes(b"edited")
    assert replaced() == [("replaced-file", str(tmp_path / "define.xml"))]


def test_an_output_held_open_is_named(built, earlier, monkeypatch):
    before, rename = contents(earlier), Path.replace

    def as_windows_does(source, target):
        if earlier / "adsl.csv" in (source, target):
            raise PermissionError(13, "The file is being used by another process")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", as_windows_does)
    problem = refusal(write_package, built, earlier, FORMATS)
    assert problem.place == str(earlier / "adsl.csv")
    assert "open in SAS or Excel" in problem.message
    assert contents(earlier) == before


@pytest.mark.parametrize("name", ["adqs.xpt", "adqs.parquet", "manifest.json"])
def test_a_full_disk_leaves_the_previous_package(built, earlier, monkeypatch, name):
    before, open_file = contents(earlier), Path.open

    def filling(path, mode="r", *args, **kwargs):
        if "w" in mode and name in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")
        return open_file(path, mode, *args, **kwargs)

    monkeypatch.setattr(Path, "open", filling)
    problem = refusal(write_package, built, earlier, FORMATS)
    assert (problem.place, "No space" in problem.message) == (str(earlier / name), True)
    assert contents(earlier) == before


def test_data_that_do_not_fit_leave_the_previous_package(built, earlier):
    before = contents(earlier)
    spoilt = built.frames["ADQS"].copy()
    spoilt.loc[0, "AVAL"] = 1e80
    faulty = replace(built, datasets={**built.datasets, "ADQS": InMemory(spoilt)})
    problem = refusal(write_package, faulty, earlier)
    assert (problem.code, problem.place) == ("xpt-value", str(earlier / "adqs.xpt"))
    assert contents(earlier) == before


@pytest.mark.parametrize("failure", [PermissionError(13, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("name", "arriving"),
    [("manifest.json", False), ("adqs.csv", False), ("adqs.xpt", True), ("manifest.json", True)],
)
def test_a_failed_swap_is_undone(built, earlier, monkeypatch, failure, name, arriving):
    before, rename, failures = contents(earlier), Path.replace, [failure]

    def failing(source, target):
        if (earlier / "manifest.json").exists():
            assert read_manifest(earlier).changed_outputs() == []
        if failures and (target if arriving else source) == earlier / name:
            raise failures.pop()
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((AdamError, KeyboardInterrupt)):
        write_package(built, earlier)
    assert contents(earlier) == before


def test_files_that_cannot_be_put_back_are_kept(built, earlier, monkeypatch):
    before, rename = contents(earlier), Path.replace

    def failing(source, target):
        if target.parent == earlier:
            raise OSError(5, "Input/output error")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    problem = refusal(write_package, built, earlier)
    (kept,) = earlier.glob("*/previous")
    assert str(kept) in problem.message
    assert contents(kept) == before
    monkeypatch.undo()
    assert write_package(built, earlier).notices[0].code == "recovered"
    assert set(contents(earlier)) == {"adsl.xpt", "adqs.xpt", "adnone.xpt", *DOCUMENTS}


def test_an_input_is_never_overwritten(tmp_path):
    study = write_study(tmp_path)
    for sheet in (study / "spec").iterdir():
        sheet.write_bytes(sheet.read_bytes().replace(b"ADNONE", b"INPUTS"))
    (study / "sdtm" / "adsl.csv").write_bytes(b"unread")
    for folder in (study / "spec", study / "sdtm"):
        before = contents(folder)
        assert refusal(write_package, built_from(study), folder, ["csv"]).code == "overwrites-input"
        assert contents(folder) == before


def test_another_programs_manifest_is_left_alone(built, tmp_path):
    (tmp_path / "manifest.json").write_bytes(b"{}")
    assert refusal(write_package, built, tmp_path).code == "bad-manifest"
    assert contents(tmp_path) == {"manifest.json": b"{}"}


def test_unusable_arguments(built, tmp_path):
    assert "Did you mean xpt?" in refusal(write_package, built, tmp_path, ["xport"]).message
    assert refusal(write_package, built, tmp_path, []).code == "unknown-format"
    (tmp_path / "file").touch()
    assert refusal(write_package, built, tmp_path / "file").code == "file-access"
    (tmp_path / "adsl.xpt").mkdir()
    assert refusal(write_package, built, tmp_path).place == str(tmp_path / "adsl.xpt")


def test_json_and_xpt_state_the_same_lengths(built, tmp_path):
    write_package(built, tmp_path, ["xpt", "json"])
    for name in map(str.lower, built.frames):
        columns = json.loads((tmp_path / f"{name}.json").read_bytes())["columns"]
        stated = {column["name"]: column["length"] for column in columns if "length" in column}
        assert stated
        assert stated.items() <= read_xpt(tmp_path / f"{name}.xpt").attrs["lengths"].items()


def test_pieces_give_the_same_package_without_the_whole_frames(built, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    write_package(built, tmp_path / "one", FORMATS)
    divided = {}
    for name, frame in built.frames.items():
        owners = pd.factorize(frame["USUBJID"])[0] % 2 * 2
        divided[name] = InMemory(frame, owners)
    in_pieces = replace(built, datasets=divided)
    write_package(in_pieces, tmp_path / "many", FORMATS)
    assert contents(tmp_path / "many") == contents(tmp_path / "one")
    assert "frames" not in vars(in_pieces)


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failed_flush_leaves_the_previous_package(built, earlier, monkeypatch, failure):
    def failing(descriptor):
        raise failure

    before, threads = contents(earlier), threading.active_count()
    monkeypatch.setattr(os, "fsync", failing)
    with pytest.raises((AdamError, KeyboardInterrupt)) as caught:
        write_package(built, earlier)
    assert caught.value is failure or caught.value.problems[0].place == str(earlier / "adsl.xpt")
    assert (contents(earlier), threading.active_count()) == (before, threads)
