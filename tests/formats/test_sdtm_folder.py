import pandas as pd
import pytest

from adam import derive, read_xpt, write_xpt
from adam.formats.sdtm import SdtmLibrary
from tests.formats.whole import parts
from tests.tables import moments, plain, refusal, rows, table

DM = table("USUBJID", ("1",))


def transport(path, **members):
    contents = []
    for name, frame in members.items():
        write_xpt(frame, path, name=name)
        contents.append(path.read_bytes()[240 if contents else 0 :])
    path.write_bytes(b"".join(contents))
    return path


def read(folder, text):
    (folder / "dm.csv").write_text(text, encoding="utf-8")
    sdtm = SdtmLibrary(folder)
    return rows(parts(sdtm, "DM")["DM"]), [notice.code for notice in sdtm.notices]


def test_each_member_is_a_dataset(tmp_path):
    path = transport(tmp_path / "all.xpt", DM=DM, AE=table("AESEQ", (1,), (2,)))
    for sdtm in SdtmLibrary(tmp_path), SdtmLibrary({"ae": path, "dm": path}):
        assert sdtm.names == ["AE", "DM"]
        assert rows(parts(sdtm, "DM")["DM"]) == [("1",)]
        assert rows(parts(sdtm, "AE")["AE"]) == [(1,), (2,)]
    assert rows(read_xpt(path, member="ae")) == [(1,), (2,)]
    assert "DM and AE" in refusal(read_xpt, path).message
    transport(tmp_path / "dm.xpt", DM=DM)
    assert "all.xpt and dm.xpt" in refusal(SdtmLibrary(tmp_path).datasets, "DM").message


def test_a_member_names_its_file_unless_another_file_has_the_name(tmp_path):
    transport(tmp_path / "demog.xpt", DM=table("USUBJID", ("old",)))
    assert rows(parts(SdtmLibrary(tmp_path), "DM")["DM"]) == [("old",)]
    assert read(tmp_path, "USUBJID\nnew\n") == ([("new",)], ["member-name"])


def test_an_unreadable_library_is_not_taken_for_absent_domains(tmp_path):
    (tmp_path / "sdtm.xpt").write_bytes(b"**COMPRESSED** ")
    assert "CPORT" in refusal(SdtmLibrary(tmp_path).datasets, "AE").message


def test_stray_files_stop_nothing_but_a_damaged_dataset_does(tmp_path):
    strays = {"manifest.json": "[1]", "dm.json": "{}", "dmp.csv": 'a\n"', "ae.json": '{"datasetJ'}
    for name, text in strays.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert read(tmp_path, "USUBJID\n1\n") == ([("1",)], ["not-a-dataset", "not-a-part"])
    assert refusal(SdtmLibrary(tmp_path).datasets, "AE").code == "bad-json"


def test_one_suppqual_serves_every_domain():
    qualifiers = table("RDOMAIN USUBJID QNAM QVAL", ("DM", "1", "itt", "Y"), ("AE", "1", "Q", "N"))
    sdtm = SdtmLibrary({"suppqual": qualifiers})
    merged = derive.merge_supplemental(DM, derive.stack_domain(parts(sdtm, "SUPPDM")))
    assert merged.to_dict("list") == {"USUBJID": ["1"], "ITT": ["Y"]}
    assert parts(sdtm, "SUPPLB") == {}


def test_numbers_and_dates_become_the_text_that_sdtm_has(tmp_path):
    frame = table("SITEID SUBJID", (1, 100000000001)).assign(
        DMDTC=moments("2014-01-02"), RFSTDTC=moments("2014-01-02T08:30")
    )
    write_xpt(frame, tmp_path / "dm.xpt", formats={"SITEID": "Z3."})
    sdtm = SdtmLibrary(tmp_path)
    expected = ("001", "100000000001", "2014-01-02", "2014-01-02T08:30:00")
    assert tuple(parts(sdtm, "DM")["DM"].iloc[0]) == expected
    assert [notice.code for notice in sdtm.notices] == ["stored-kind"]


@pytest.mark.parametrize(
    "column",
    [
        {"SUBJID": [1.1]},
        {"SUBJID": [1e17]},
        {"DMDTC": [19725]},
        {"DMDTC": moments("2014-01-02", "2014-01-02T08:30")},
    ],
)
def test_what_has_no_exact_text_is_refused(column):
    problem = refusal(SdtmLibrary({"DM": pd.DataFrame(column)}).datasets, "DM")
    assert problem.code == "wrong-kind" and len(problem.examples) == 1


def test_na_as_r_writes_it(tmp_path):
    quoted = '"USUBJID","A","B","AGE"\n"1",NA,"NA",NA\n"2",",NA,",NA,.A\n'
    assert read(tmp_path, quoted) == ([("1", None, "NA", None), ("2", ",NA,", None, None)], [])
    assert read(tmp_path, "USUBJID,A,AGE\n1,NA,NA\n") == ([("1", "NA", None)], ["na-as-text"])


def test_a_point_beside_decimal_commas_is_ambiguous(tmp_path):
    problem = refusal(read, tmp_path, "USUBJID;AGE\n1;1,5\n2;1.234\n")
    assert problem.examples == ('2: "1.234"',)


def test_an_encoding_can_be_given(tmp_path):
    (tmp_path / "dm.csv").write_bytes("USUBJID\nй\n".encode("cp1251"))
    sdtm = SdtmLibrary(tmp_path, "WCYRILLIC")
    assert plain(parts(sdtm, "DM")["DM"].USUBJID) == ["й"] and sdtm.encoding == "cp1251"
    for name in "no-such", "hex", "":
        assert refusal(SdtmLibrary, tmp_path, name).code == "encoding"
