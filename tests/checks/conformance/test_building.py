import pickle

import numpy as np

from adam import write_xpt
from adam.checks.conformance.building import survey
from adam.checks.conformance.run import merge
from adam.engine.division import divide
from adam.pieces import Piece
from adam.spec.load import load_spec
from tests import tiny
from tests.tables import table

DM = table(
    "STUDYID USUBJID AGE", ("S", "D", 4.0), ("S", "A", 1.0), ("S", "C", 3.0), ("S", "B", 2.0)
)
ADSL = table("STUDYID USUBJID AGE", ("S", "B", 2.0), ("S", "C", 9.0))


def test_surveys_of_a_divided_study_trace_to_its_sdtm(tmp_path):
    tiny.write(
        tmp_path / "spec",
        datasets="Dataset|Label|Class|Structure|Key Variables|Records\nADSL|X|ADSL|X|USUBJID|DM",
        variables="""Dataset|Variable|Label|Data Type|Derivation
            ADSL|STUDYID|X|text|DM.STUDYID
            ADSL|USUBJID|X|text|DM.USUBJID
            ADSL|AGE|X|integer|DM.AGE""",
    )
    spec = load_spec(tmp_path / "spec")
    (tmp_path / "sdtm").mkdir()
    write_xpt(DM, tmp_path / "sdtm" / "dm.xpt")
    division = divide(
        tmp_path / "sdtm", None, [], tmp_path / "scratch", lambda work, items: [*map(work, items)]
    )
    surveys = []
    for sdtm in map(division.piece, range(division.cut(4, 10**6))):
        rows = np.flatnonzero(ADSL["USUBJID"].isin(sdtm.domain("DM").vector("USUBJID").series()))
        pieces = {"ADSL": Piece(ADSL.iloc[rows].reset_index(drop=True), rows)}
        surveys.append(pickle.loads(pickle.dumps(survey(spec, pieces, sdtm))))
    found = {f.rule: (f.records, f.examples) for f in merge(surveys).findings}
    assert len(surveys) > 2
    assert found["AD0204"] == (1, ("C: AGE 9",))
    assert found["AD2001"] == (2, ("D", "A"))
    assert "AD1026" in found
    assert "SD0001" not in found
