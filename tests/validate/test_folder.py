import json
import shutil

import openpyxl
import pytest
from click.testing import CliRunner

from adam.cli import main
from adam.pipeline import derive, plan_for, with_findings
from adam.validate.folder import validate_folder
from tests import tiny

DM = "STUDYID,USUBJID,SUBJID,SITEID,AGE,AGEU,SEX,RACE,ARM\nS,A,01,1,30,YEARS,F,ASIAN,T\n"
DATASETS = """Dataset|Label|Class|Structure|Key Variables|Records
ADSL|Subject-Level Analysis Dataset|ADSL|One record per subject|USUBJID|DM"""
VARIABLES = """Dataset|Variable|Label|Data Type|Derivation|Use
ADSL|STUDYID|Study Identifier|text|DM.STUDYID
ADSL|USUBJID|Unique Subject Identifier|text|DM.USUBJID
ADSL|SUBJID|Subject Identifier for the Study|text|DM.SUBJID
ADSL|SITEID|Study Site Identifier|text|DM.SITEID
ADSL|AGE|Age|integer|DM.AGE
ADSL|AGEU|Age Units|text|DM.AGEU
ADSL|SEX|Sex|text|DM.SEX
ADSL|RACE|Race|text|DM.RACE
ADSL|ARM|Description of Planned Arm|text|DM.ARM
ADSL|PLANNED||text|upper(DM.ARM)|Work
ADSL|TRT01P|Planned Treatment for Period 01|text|upper(PLANNED)
ADSL|RFICDT|Date of Informed Consent|date|date("2020-01-01")
ADSL|ODDFL|Odd Flag|text|"=1+1"
"""
WAIVERS = "Rule|Dataset|Variable|Reason\nAD0005||ODDFL|=Kept as collected."
FORMATS = ("xpt", "json", "parquet", "csv")


def adam(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def rules(validation):
    return [f.rule for f in validation.findings if f.is_open_error]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    (root / "source").mkdir()
    (root / "source" / "dm.csv").write_text(DM, encoding="utf-8")
    tiny.write(root / "spec", datasets=DATASETS, variables=VARIABLES, waivers=WAIVERS)
    for out, *more in (("out", "--format", ",".join(FORMATS)), ("deep", "--layout", "m5")):
        built = adam("build", root / "spec", "--sdtm", root / "source", "--out", root / out, *more)
        assert built.exit_code == 0, built.output
    return root


@pytest.fixture
def package(study, tmp_path):
    return shutil.copytree(study / "out", tmp_path / "out")


def test_a_package_is_checked_with_its_own_spec_define_and_sdtm(study):
    result = adam("validate", study / "out", "--json")
    report = json.loads(result.stdout)
    assert result.exit_code == 0
    assert list(report["used"]) == ["define", "spec", "sdtm", "manifest"]
    assert report["datasets"] == [{"name": "ADSL", "class": "ADSL", "records": 1}]
    assert report["summary"] == {"errors": 0, "warnings": 1, "waived": 1}
    assert [(f["rule"], f["waiver"]) for f in report["findings"]] == [
        ("AD1026", ""),
        ("AD0005", "=Kept as collected."),
    ]


def test_a_build_finds_the_same(study):
    built = with_findings(derive(plan_for(study / "spec", study / "source")))
    assert built.findings == validate_folder(study / "out").findings


@pytest.mark.parametrize("below", ["", "m5/datasets/spec/analysis/adam/datasets"])
def test_the_m5_layout(study, below):
    validation = validate_folder(study / "deep" / below)
    assert (list(validation.datasets), rules(validation)) == (["ADSL"], [])
    assert "manifest" in validation.used


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_lone_file_in_any_format(study, tmp_path, suffix):
    shutil.copy(study / "out" / f"adsl.{suffix}", tmp_path)
    result = adam("validate", tmp_path)
    assert result.exit_code == 1
    assert "Error AD0005 ADSL.ODDFL: ODDFL may only be Y, N or missing. (1 record)" in result.stdout
    assert "Not run, because there is no SDTM: AD0053" in result.stdout
    assert result.stdout.endswith("1 error, 1 warning, 0 waived.\n")
    assert rules(validate_folder(tmp_path, study / "spec", study / "source")) == []


def test_sdtm_beside_the_datasets_is_traced(study, tmp_path):
    shutil.copy(study / "out" / "adsl.xpt", tmp_path)
    (tmp_path / "dm.csv").write_text(DM.replace(",30,", ",31,"), encoding="utf-8")
    assert rules(validate_folder(tmp_path)) == ["AD0005", "AD0204"]


def test_changed_and_lost_files_are_errors(package):
    (package / "adsl.csv").write_text("USUBJID\nZ\n", encoding="utf-8")
    (package / "adsl.parquet").unlink()
    assert {f.message for f in validate_folder(package).findings if f.is_open_error} == {
        "adsl.csv has changed since the build.",
        "adsl.parquet has gone since the build.",
    }


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("manifest.json", ["MANIFEST", "AD0005"]),
        ("define.xml", ["MANIFEST", "DEFINE"]),
        ("adae.xpt", ["SD0062"]),
    ],
)
def test_a_damaged_file_is_a_finding(package, name, expected):
    (package / name).write_text("damaged", encoding="utf-8")
    assert rules(validate_folder(package)) == expected


def test_a_broken_link_is_not_passed_over(package):
    try:
        (package / "adae.xpt").symlink_to(package / "gone.xpt")
    except OSError:
        pytest.skip("This account may not make links.")
    assert rules(validate_folder(package)) == ["SD0062"]


@pytest.mark.parametrize("file", ["", "notes.csv", "adsl.xpt"])
def test_an_unusable_folder(tmp_path, file):
    if file:
        (tmp_path / file).write_text("damaged", encoding="utf-8")
    result = adam("validate", tmp_path, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert str(tmp_path) in result.stderr


def test_text_stays_text_in_excel(study, tmp_path):
    assert adam("validate", study / "out", "--excel", tmp_path / "report.xlsx").exit_code == 0
    *_, waived = openpyxl.load_workbook(tmp_path / "report.xlsx")["Findings"].iter_rows()
    assert [cell.value for cell in waived[:4]] == ["AD0005", "Waived", "ADSL", "ODDFL"]
    assert (waived[-1].value, waived[-1].data_type) == ("=Kept as collected.", "s")


def test_a_waiver_needs_a_reason(study, tmp_path):
    spec = tiny.write(
        tmp_path, datasets=DATASETS, variables=VARIABLES, waivers="Rule|Reason\nAD0005|"
    )
    result = adam("validate", study / "out", "--spec", spec)
    assert result.exit_code == 2
    assert "sheet Waivers, row 2, column Reason" in result.stderr


def test_the_published_pilot_has_only_its_real_errors(shared):
    findings = validate_folder(shared / "cdisc-pilot" / "adam").findings
    assert [(f.rule, f.dataset, f.variable) for f in findings if f.rule != "AD0018"] == [
        ("AD0269", "ADAE", "TRTEMFL"),
        ("AD0320", "ADSL", ""),
    ]
