import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from click.testing import CliRunner
from lxml import etree

from adam.cli import main
from adam.pieces import InMemory
from adam.pipeline import derive, plan_for
from adam.submission.layout import study_folder
from adam.submission.manifest import read_manifest
from adam.submission.outputs import write_files
from adam.submission.package import write_package
from adam.submission.splitting import split
from tests import tiny
from tests.submission.study import find, schema_errors
from tests.tables import refusal, table

ADAM = "m5/datasets/ab-12/analysis/adam"
FUNCTIONS = "from adam.derive import Number\ndef mg(x: Number) -> Number:  # of µg\n return x / 1e3"
# Nine records of 80 bytes, then 140 for each of three variables, padded to 480.
HEADER = 1200
# A record of ADLONG has 1 + 71 + 8 bytes.
ROW = 80
EVENTS = table(
    "USUBJID AESEQ AETERM",
    *[(subject, n, "X" * 71) for n in (1, 2) for subject in "ABC"],
    ("A", 3, "Y"),
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("m5")
    tiny.write(
        folder / "base",
        datasets="""Dataset|Label|Class|Structure|Key Variables|Records
            ADX|Short|OTHER|X|USUBJID|DM
            ADLONG|Long|OTHER|X|SEQ, USUBJID|AE""",
        variables="""Dataset|Variable|Label|Data Type|Derivation|Description
            ADX|USUBJID|Subject|text|DM.USUBJID|
            ADX|TERM|Term|text|WORD|In µg.
            ADX|SEQ|Number|text|"one"|
            ADLONG|USUBJID|Subject|text|DM.USUBJID|
            ADLONG|TERM|Term|text|AE.AETERM|
            ADLONG|SEQ|Number|integer|AE.AESEQ|""",
        constants='Name|Value\nWORD|"inherited"',
    )
    tiny.write(
        folder / "spec",
        define="Attribute|Value\nExtends|base\nStudyName|../AB 12",
        constants='Name|Value\nWORD|"own"',
    )
    (folder / "sdtm").mkdir()
    tiny.DM.to_csv(folder / "sdtm/dm.csv", index=False)
    EVENTS.to_csv(folder / "sdtm/ae.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def built(study):
    return derive(plan_for(study / "spec", study / "sdtm"))


def tree(folder):
    found = folder.rglob("*")
    return {p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in found}


def test_the_folders_the_programs_and_the_manifest(study, tmp_path):
    functions, out = tmp_path / "own.py", tmp_path / "out"
    command = ["build", study / "spec", "--sdtm", study / "sdtm", "--out", out, "--layout", "m5"]
    functions.write_text(FUNCTIONS, encoding="utf-8")
    result = CliRunner().invoke(main, list(map(str, [*command, "--functions", functions])))
    assert result.exit_code == 0, result.output
    # The study has no ADSL, which is a conformance error but does not fail the build.
    assert re.search(r"Conformance: [1-9]\d* errors?, \d+ warnings?, 0 waived", result.stdout)
    assert f"adam validate {out}" in result.stdout
    manifest = read_manifest(out)
    assert {path for path in out.rglob("*") if path.is_file()} == {
        *manifest.outputs,
        out / "manifest.json",
    }
    assert manifest.define == out / ADAM / "datasets/define.xml"
    assert manifest.dataset_files["ADX"] == out / ADAM / "datasets/adx.xpt"
    assert manifest.changed_outputs() == manifest.changed_inputs() == []
    spec = (out / ADAM / "programs/spec.txt").read_text(encoding="ascii")
    assert 'Name: WORD\n    Value: "own"' in spec
    assert "    Derivation: WORD\n    Description: In \\u00b5g." in spec
    program = (out / ADAM / "programs/functions.txt").read_text(encoding="ascii")
    assert program.startswith(FUNCTIONS.replace("µ", "\\u00b5"))
    define = etree.parse(manifest.define)
    assert schema_errors(define) == []
    linked = find(define, "//d:leaf/@*[local-name()='href']")
    assert {"adrg.docx", "../programs/functions.txt"} <= set(linked)
    assert all((manifest.define.parent / file).is_file() for file in linked)
    stub = {"define.xml": b""}
    assert refusal(write_files, manifest.define.parent, stub).code == "overwrites-package"


def test_text_is_as_long_as_its_longest_value_in_any_dataset(built, tmp_path):
    write_package(built, tmp_path)
    _, stored = pyreadstat.read_xport(tmp_path / "adx.xpt")
    assert stored.variable_storage_width == {"USUBJID": 1, "TERM": 71, "SEQ": 3}
    define = etree.parse(tmp_path / "define.xml")
    assert find(define, "//o:ItemDef/@Length") == ["1", "71", "3", "1", "71", "8"]


@pytest.mark.parametrize(
    ("limit", "subjects"),
    [
        (HEADER + 7 * ROW, []),
        (HEADER + 7 * ROW - 1, ["AAABB", "CC"]),
        (HEADER + 4 * ROW, ["AAA", "BBCC"]),
        (HEADER + 3 * ROW, ["AAA", "BB", "CC"]),
    ],
)
def test_a_large_dataset_is_also_split_by_subject(built, tmp_path, limit, subjects):
    write_package(built, tmp_path, layout="m5", split_above=limit)
    folder = tmp_path / ADAM / "datasets"
    assert (folder / "adlong.xpt").stat().st_size == HEADER + 7 * ROW
    listed = json.loads((tmp_path / "manifest.json").read_bytes())["datasets"][1]["parts"]
    assert [tmp_path / name for name in listed] == sorted(folder.glob("split/*"))
    assert len(listed) == len(subjects)
    for number, expected in enumerate(subjects, start=1):
        path = folder / f"split/adlong{number}.xpt"
        part, stored = pyreadstat.read_xport(path)
        assert "".join(sorted(part["USUBJID"])) == expected
        assert part["SEQ"].is_monotonic_increasing
        assert (stored.table_name, stored.file_label) == (f"ADLONG{number}", "Long")
        assert path.stat().st_size <= limit


def test_a_subject_is_never_divided(built, tmp_path):
    problem = refusal(write_package, built, tmp_path, ["xpt"], "m5", HEADER + 3 * ROW - 1)
    assert (problem.code, "records of A " in problem.message) == ("cannot-split", True)
    assert tree(tmp_path) == {}


@pytest.mark.parametrize(
    ("subjects", "expected"),
    [
        (["B", "A", None, "B", "C", None, "A"], [[0, 3], [1, 6], [2, 4, 5]]),
        (None, [[0, 1, 2], [3, 4, 5], [6]]),
    ],
)
@pytest.mark.parametrize("owners", [None, np.array([3, 0, 1, 3, 0, 1, 0])])
def test_parts_are_the_same_whatever_the_pieces(subjects, expected, owners):
    frame = pd.DataFrame({"N": np.arange(7.0)})
    frame["USUBJID" if subjects else "TEXT"] = pd.Categorical(subjects or ["x"] * 7)
    # A header for two variables, and room for three records of 8 + 18 bytes.
    lengths = {"ADX": {"USUBJID": 18, "TEXT": 18}}
    parts = split({"ADX": InMemory(frame, owners)}, lengths, 1040 + 80)["ADX"]
    for part, rows in zip(parts, expected, strict=True):
        assert [n for batch in part.pieces.batches(2) for n in batch["N"]] == rows
        assert sorted(np.concatenate(part.pieces.map(lambda piece: piece.frame["N"]))) == rows
        assert (part.pieces.records, list(part.pieces.whole()["N"])) == (len(rows), rows)


def test_parts_have_sas_names_of_their_own():
    large, small = pd.DataFrame({"N": [1.0] * 11}), pd.DataFrame({"N": [1.0]})
    frames = {"ADLBCHEM": large, "ADLBCHEX": large, "ADLBCHE2": small}
    parts = split(
        {n: InMemory(f) for n, f in frames.items()}, {name: {} for name in frames}, 880 + 80
    )
    names = [Path(part.file).stem for some in parts.values() for part in some]
    assert names == ["adlbche1", "adlbche3", "adlbche4", "adlbche5"]


def test_changing_the_layout_leaves_nothing_stale(built, tmp_path):
    flat = write_package(built, tmp_path).files
    write_package(built, tmp_path, layout="m5", split_above=HEADER + 4 * ROW)
    assert {path.name for path in tmp_path.iterdir()} == {"m5", "report.html", "manifest.json"}
    (notice,) = write_package(built, tmp_path).notices
    assert f"{ADAM}/datasets/adx.xpt, adlong.xpt" in notice.message
    assert set(tmp_path.iterdir()) == set(flat)


@pytest.mark.parametrize("earlier", ["flat", "m5"])
def test_a_failed_swap_is_undone_in_every_folder(built, tmp_path, monkeypatch, earlier):
    write_package(built, tmp_path, ["csv"], earlier)
    before, rename, failures = tree(tmp_path), Path.replace, [PermissionError(13, "In use")]

    def failing(source, target):
        if failures and target == tmp_path / "manifest.json":
            raise failures.pop()
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    refusal(write_package, built, tmp_path, ["xpt"], "m5", HEADER + 4 * ROW)
    assert tree(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("CDISCPILOT01", "cdiscpilot01"),
        ("../../etc", "etc"),
        ("C:\\A_B 1.", "c-a-b-1"),
        ("..", "study"),
        ("試験", "study"),
        ("NUL", "study-nul"),
        ("a" * 70, "a" * 64),
    ],
)
def test_a_study_name_gives_one_plain_folder(name, folder):
    assert study_folder(name) == folder
