import hashlib
import json
from dataclasses import replace

import pytest

from adam.content import bundled_specs, content_folder
from adam.pipeline import derive, plan_for
from adam.submission.manifest import read_manifest
from adam.submission.package import write_package
from tests.submission.study import built_from, write_study
from tests.tables import refusal

# As the first release wrote it. Every later one must open it.
FORMAT_1 = {
    "manifest_format": 1,
    "spec": {
        "location": {"bundled": "standard"},
        "files": [{"location": {"bundled": "standard/define.csv"}, "sha256": "a", "bytes": 1}],
    },
    "sdtm": {
        "location": None,
        "files": [{"location": {"path": "/study/dm.xpt"}, "sha256": "b", "bytes": 1}],
        "unread": [],
    },
    "datasets": [{"name": "ADSL", "records": 1, "variables": 1}],
    "outputs": [{"name": "adsl.xpt", "sha256": "c", "bytes": 1}],
}


def holding(folder, content):
    (folder / "manifest.json").write_text(json.dumps(content), encoding="utf-8")
    return folder


def test_it_records_every_output_and_dataset(tiny):
    content = json.loads((tiny / "manifest.json").read_bytes())
    files = [path for path in tiny.iterdir() if path.name != "manifest.json"]
    assert {entry["name"]: entry["sha256"] for entry in content["outputs"]} == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files
    }
    assert content["datasets"][0] == {
        "name": "ADSL",
        "records": 3,
        "variables": 13,
        "file": "adsl.xpt",
        "parts": [],
    }
    assert {"pyreadstat", "python-docx"} <= content["libraries"].keys()
    assert "unknown" not in content["libraries"].values()


def test_only_datasets_count_as_unread_or_new(tmp_path):
    study = write_study(tmp_path.resolve())
    (study / "sdtm/notes.json").write_bytes(b'{"cut": 1}')
    (study / "sdtm/vs.json").write_bytes(b'{"datasetJSONVersion": "1.1.0"}')
    write_package(built_from(study, ["ADSL"]), study / "out")
    (study / "sdtm/more.json").write_bytes(b"[]")
    manifest = read_manifest(study / "out")
    assert (manifest.sdtm_unread, manifest.changed_inputs()) == (("vs.json",), [])


def test_what_is_bundled_is_recorded_by_name(sample):
    text = (sample / "manifest.json").read_text(encoding="utf-8")
    assert json.loads(text)["spec"]["location"] == {"bundled": "dsxs1502a"}
    assert '"path"' not in text
    manifest = read_manifest(sample)
    assert manifest.spec == bundled_specs()["dsxs1502a"]
    assert manifest.sdtm == content_folder("data_samples") / "dsxs1502a"
    assert manifest.changed_inputs() == []


def test_changes_are_noticed_after_the_package_has_moved(tmp_path):
    study = write_study(tmp_path.resolve())
    (study / "sdtm" / "vs.csv").touch()
    write_package(built_from(study), study / "out")
    out = (study / "out").rename(study / "moved")
    manifest = read_manifest(out)
    assert (manifest.changed_inputs(), manifest.changed_outputs()) == ([], [])
    changed = [study / name for name in ("spec/checks.csv", "sdtm/suppdm.csv", "sdtm/ae.csv")]
    for path in changed:
        path.write_text("Dataset,ID\n", encoding="utf-8")
    assert manifest.changed_inputs() == changed
    (study / "spec" / "define.csv").unlink()
    assert study / "spec" / "define.csv" in manifest.changed_inputs()
    (out / "adsl.xpt").write_bytes(b"")
    (out / "define.xml").unlink()
    assert manifest.changed_outputs() == [out / "adsl.xpt", out / "define.xml"]


def test_the_encoding_and_the_functions_file_are_recorded(tmp_path):
    study, out = write_study(tmp_path.resolve()), tmp_path / "out"
    functions = study / "own.py"
    functions.write_bytes(b"# ours")
    built = derive(plan_for(study / "spec", study / "sdtm", ["ADSL"], encoding="cp1252"))
    built = replace(built, plan=replace(built.plan, functions=functions))
    write_package(built, out)
    manifest = read_manifest(out)
    assert (manifest.sdtm_encoding, manifest.functions) == ("cp1252", functions)
    assert manifest.functions_sha256 == hashlib.sha256(b"# ours").hexdigest()
    assert manifest.changed_inputs() == []
    functions.write_bytes(b"# edited")
    assert manifest.changed_inputs() == [functions]
    moved = functions.replace(out / "report.html")
    built = replace(built, plan=replace(built.plan, functions=moved))
    assert refusal(write_package, built, out).code == "overwrites-input"
    assert (out / "report.html").read_bytes() == b"# edited"


def test_format_1_opens_even_with_more_keys(tmp_path):
    manifest = read_manifest(holding(tmp_path, FORMAT_1 | {"more": 1}))
    assert manifest.spec_files == {bundled_specs()["standard"] / "define.csv": "a"}
    assert (manifest.sdtm, manifest.datasets) == (None, ("ADSL",))
    assert (manifest.functions, manifest.sdtm_encoding) == (None, None)
    assert manifest.outputs == {tmp_path / "adsl.xpt": "c"}
    assert manifest.dataset_files == {"ADSL": tmp_path / "adsl.xpt"}
    assert manifest.define == tmp_path / "define.xml"


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ({"manifest_format": 2}, "later-manifest"),
        ([], "bad-manifest"),
        *(
            (FORMAT_1 | {"outputs": [{"name": name, "sha256": "c"}]}, "bad-manifest")
            for name in ("../adsl.xpt", "m5/../../a", "/a", "m5//a", "C:a", "m5\\..\\..\\a", 1)
        ),
        (FORMAT_1 | {"define": "../define.xml"}, "bad-manifest"),
    ],
)
def test_what_cannot_be_trusted_is_refused(tmp_path, content, code):
    assert refusal(read_manifest, tmp_path).code == "no-manifest"
    assert refusal(read_manifest, holding(tmp_path, content)).code == code
