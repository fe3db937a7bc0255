import shutil

import pytest

import adam
from tests.engine.findings import QS
from tests.explain.conftest import project, run

ITCH = ("--subject", "A", "--param", "ITCH", "--visit", "2")
FUNCTIONS = """
from pathlib import Path
from adam.derive.registry import Number

Path(__file__).with_suffix(".ran").touch()

def twice(value: Number) -> Number:
    '''Twice the value.'''
    return value * 2
"""


def replace_in(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_a_moved_project_has_not_changed_until_it_is_edited(package, tmp_path):
    spec = shutil.copytree(package.parent / "spec", tmp_path / "spec")
    sdtm = shutil.copytree(package.parent / "sdtm", tmp_path / "sdtm")
    question = ("explain", package, "ADX.AVAL", *ITCH, "--spec", spec, "--sdtm", sdtm)
    assert "changed" not in run(*question)
    QS.replace({"QSSTRESN": {2: 7}}).to_csv(sdtm / "qs.csv", index=False)
    replace_in(spec / "constants.csv", "65", "66")
    output = run(*question)
    assert "The inputs have changed since the build" in output
    assert [name in output for name in ("qs.csv", "constants.csv", "dm.csv")] == [True, True, False]
    assert "DIFFERENT: adx.xpt has 2, but the inputs give 7." in output


def test_functions_run_only_when_named_and_dependencies_need_no_data(tmp_path):
    functions, trace = tmp_path / "own.py", tmp_path / "own.ran"
    functions.write_text(FUNCTIONS, encoding="utf-8")
    out = project(tmp_path, "--functions", functions, X="float|twice(AVAL)")
    trace.unlink()
    assert "--functions" in run("explain", out, "ADX.X", *ITCH, status=2)
    assert not trace.exists()
    question = ("explain", out, "ADX.X", "--functions", functions)
    assert "X = 4  <-  twice(AVAL)" in run(*question, *ITCH)
    shutil.rmtree(tmp_path / "sdtm")
    assert "--sdtm" in run(*question, *ITCH, status=2)
    output = run(*question)
    assert "SDTM: QS.QSSTRESN" in output
    assert "on records of parameter TOTAL  <-  ITCH + BURN" in output


@pytest.mark.parametrize(("form", "layout"), [("csv", "flat"), ("json", "flat"), ("xpt", "m5")])
def test_every_kind_of_package_agrees_with_the_values_found(tmp_path, form, layout):
    out = project(tmp_path, "--format", form, "--layout", layout)
    for variable in ("DAY", "CHG"):
        output = run("explain", out, f"ADX.{variable}", "--subject", "A")
        assert "DIFFERENT" not in output
        assert "Not compared" not in output
    next(out.rglob(f"adx.{form}")).unlink()
    assert "Not compared" in run("explain", out, "ADX.DAY", *ITCH)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda adx: adx.assign(AVAL=9.0), "DIFFERENT: adx.xpt has 9, but the inputs give 2."),
        (lambda adx: adx[adx.USUBJID != "A"], "DIFFERENT: adx.xpt has no record with these keys."),
        (lambda adx: adx.iloc[:0], "DIFFERENT: adx.xpt has no record with these keys."),
        (lambda adx: adx.rename(columns={"AVAL": "X"}), "adx.xpt has no variable AVAL."),
    ],
)
def test_a_file_that_was_edited_since_the_build_is_found_out(package, tmp_path, change, expected):
    out = shutil.copytree(package, tmp_path / "out")
    edited = change(adam.read_xpt(out / "adx.xpt"))
    edited.attrs = {"name": "ADX"}
    adam.write_xpt(edited, out / "adx.xpt")
    assert expected in run("explain", out, "ADX.AVAL", *ITCH)
