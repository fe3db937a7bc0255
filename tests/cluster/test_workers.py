"""`adam build` on a real cluster of two processes, on loopback."""

import os
import shutil
import sys

import pytest
from click.testing import CliRunner
from distributed import Client, LocalCluster

from adam.cli import main
from adam.cluster import workers
from adam.content import content_folder
from tests import tiny
from tests.cluster.dividing import files_in, study

# The first process to call this while the marker is there dies, with no chance to clear up.
FATAL = """
import os
from pathlib import Path
from adam.derive import Number

def doubled(value: Number) -> Number:
    try:
        Path(__file__).with_name("marker").unlink()
    except FileNotFoundError:
        return value * 2
    os._exit(9)
"""
VARIABLES = "STUDYID|text|DM.STUDYID\nN|integer|count(USUBJID, by=[STUDYID])\nX|float|"


@pytest.fixture(scope="module")
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(autouse=True)
def _in_a_folder_that_is_not_the_workers(tmp_path, monkeypatch, scheduler):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    monkeypatch.chdir(tmp_path)


def build(spec, out, *options, status=0):
    arguments = ["build", str(spec), "--sdtm", "sdtm", "--out", out, *options]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def pids(scheduler):
    with Client(scheduler, set_as_default=False) as client:
        client.wait_for_workers(2)
        return set(client.run(os.getpid).values())


def test_a_study_has_the_same_bytes_as_in_memory(tmp_path, scheduler):
    shutil.copytree(content_folder("data_samples") / "keto71875502", tmp_path / "sdtm")
    build("keto71875502", "memory")
    assert "in one process" not in build("keto71875502", "cluster", "--scheduler", scheduler)
    assert files_in(tmp_path / "cluster") == files_in(tmp_path / "memory")
    assert not list((tmp_path / "cluster").glob(".*"))


def test_a_killed_worker_changes_nothing(tmp_path, scheduler):
    study(tmp_path / "sdtm")
    spec = tiny.spec(tmp_path / "spec", VARIABLES + "doubled(N)")
    (tmp_path / "own.py").write_text(FATAL, encoding="utf-8")
    build(spec, "memory", "--functions", "own.py")
    (tmp_path / "marker").touch()
    before = pids(scheduler)
    build(spec, "cluster", "--functions", "own.py", "--scheduler", scheduler)
    assert len(before - pids(scheduler)) == 1
    assert files_in(tmp_path / "cluster") == files_in(tmp_path / "memory")


def test_a_fault_reads_as_in_memory_and_leaves_nothing(tmp_path, scheduler):
    study(tmp_path / "sdtm")
    spec = tiny.spec(tmp_path / "spec", VARIABLES + "number(DM.USUBJID)")
    found = build(spec, "out", "--scheduler", scheduler, status=1)
    expected = build(spec, "out", status=1)
    assert found[found.index(str(spec)) :] == expected[expected.index(str(spec)) :]
    assert not (tmp_path / "out").exists()


def test_workers_starts_a_cluster_and_clears_what_a_killed_build_left(tmp_path):
    study(tmp_path / "sdtm")
    spec = tiny.spec(tmp_path / "spec", VARIABLES + "N")
    for out in "memory", "cluster":
        (tmp_path / out / ".adam-pieces" / "0123abcd").mkdir(parents=True)
        (tmp_path / out / ".adam-pieces" / "0123abcd" / "job").touch()
    build(spec, "memory")
    build(spec, "cluster", "--workers", "1")
    assert files_in(tmp_path / "cluster") == files_in(tmp_path / "memory")
    assert not list(tmp_path.glob("*/.adam-pieces"))


def test_a_spec_that_cannot_be_divided_says_so(tmp_path, scheduler):
    study(tmp_path / "sdtm")
    source = "each(DM, where=mean(DM.AGE, by=[STUDYID], where=present(DM.AGE)) > 0)"
    spec = tiny.spec(tmp_path / "spec", VARIABLES + "N", source=source)
    output = build(spec, "out", "--scheduler", scheduler)
    assert "in one process: the records of ADX depend on a formula that spans subjects" in output
    assert (tmp_path / "out" / "adx.xpt").is_file()


def test_a_worker_that_cannot_see_a_folder_is_named(tmp_path, scheduler):
    with workers.connected(None, scheduler, tmp_path) as cluster:
        found = tiny.problems(cluster.require_shared, [tmp_path, tmp_path / "elsewhere"])
    assert len(found) == 2
    assert all("cannot see" in one.message and "elsewhere" in one.message for one in found)


def test_a_scheduler_with_no_workers_is_an_error(monkeypatch):
    monkeypatch.setattr(workers, "_WAIT_SECONDS", 1)
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty:
        output = build("standard", "out", "--scheduler", empty.scheduler_address, status=2)
    assert "has no workers" in output


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert '".[dask]"' in build("standard", "out", "--workers", "2", status=2)
