import numpy as np
import pandas as pd
import pytest

from adam import read_xpt, write_xpt
from adam.columns import Kind
from adam.engine.inputs import Sdtm
from adam.formats.sdtm import SdtmLibrary
from adam.formats.xpt_lazy import Transport
from tests.tables import plain, refusal, table

DM = table("USUBJID AGE SEX RACE RFSTDTC", ("A", 30, "F", "x#", "2020"), ("B", 40, None, "", None))


def opened(folder, stored=b"x#", **frames):
    for name, frame in ({"dm": DM} | frames).items():
        write_xpt(frame, path := folder / f"{name}.xpt")
        path.write_bytes(path.read_bytes().replace(b"x#", stored))
    return Sdtm(SdtmLibrary(folder), ())


def test_planned_variables_are_decoded_together_and_no_others(tmp_path, monkeypatch):
    passes, decode = [], Transport.decode
    monkeypatch.setattr(Transport, "decode", lambda s, n: passes.append(set(n)) or decode(s, n))
    monkeypatch.setattr("adam.formats.rows.BLOCK_BYTES", 1)
    sdtm = opened(tmp_path)
    assert [sdtm.kind("DM", name) for name in ("AGE", "SEX")] == [Kind.NUMBER, Kind.TEXT]
    assert passes == []
    dm = sdtm.domain("DM")
    assert (plain(dm.column("SEX")), plain(dm.column("AGE"))) == (["F", None], [30, 40])
    assert list(dm.subjects) == [0, 1] and dm.names(np.array([1])) == ["B"]
    assert passes == [{"USUBJID", "AGE", "SEX"}]


@pytest.mark.parametrize(
    ("stored", "changed", "code"),
    [
        (b"x\xe9", {}, "encoding"),
        (b"xx", {"RFSTDTC": ["2020", "NA"]}, "na-as-text"),
        (b"xx", {"DMDY": ["1", "NA"], "COUNTRY": "NA"}, "na-as-text"),
        (b"xx", {"SITEID": 1}, "stored-kind"),
    ],
)
def test_an_unused_variable_has_its_notice(tmp_path, stored, changed, code):
    sdtm = opened(tmp_path, stored, dm=DM.assign(**changed))
    assert [notice.code for notice in sdtm.notices()] == [code]


def test_an_unused_variable_has_its_error(tmp_path):
    assert refusal(opened, tmp_path, dm=DM.assign(DMDY=["1", "x"])).examples == ('B: "x"',)
    assert refusal(opened, tmp_path, b"x\x81").code == "encoding"
    mixed = refusal(opened, tmp_path, b"x\xe9", dm=DM.assign(SEX="é"))
    assert "UTF-8, such as" in mixed.message and mixed == refusal(read_xpt, tmp_path / "dm.xpt")


def test_a_file_that_changes_after_planning_is_refused(tmp_path):
    sdtm = opened(tmp_path)
    write_xpt(pd.concat([DM] * 9), tmp_path / "dm.xpt")
    assert "changed while" in refusal(sdtm.domain("DM").vector, "AGE").message


def test_parts_with_dates_and_numbers_are_refused_only_if_that_variable_is_read(tmp_path):
    part = table("DOMAIN USUBJID", ("LB", "A"))
    sdtm = opened(tmp_path, lbch=part.assign(X=1), lbhe=part.assign(X=pd.Timestamp("2020-01-01")))
    assert list(sdtm.domain("LB").subjects) == [0, 0]
    assert refusal(sdtm.domain("LB").vector, "X").code == "split-domain"
