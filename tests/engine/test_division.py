import pickle

import numpy as np
import pandas as pd
import pytest

from adam import AdamError, write_xpt
from adam.columns import Kind
from adam.engine.division import divide
from adam.engine.inputs import Sdtm
from adam.formats.sdtm import SdtmLibrary
from adam.spec.model import Input
from tests.tables import plain, table
from tests.tiny import problems, shuffled

# Sorted by study and subject these are C, D, E, F, A, B. E has no other records.
DM = table("STUDYID USUBJID AGE", *((s, u, 30) for s, u in zip("TSTSSS", "BFACED", strict=True)))
LB = table(
    "DOMAIN USUBJID LBSEQ LBORRES LBSTRESN LBCOMM LBRANK",
    *(
        ("LB", subject, n, f"r{n}", n / 4, *(("caf#", 7) if subject == "F" else (None, None)))
        for subject in "ABCDF"
        for n in range(1, 5)
    ),
)
SUPPLB = table(
    "RDOMAIN USUBJID IDVAR IDVARVAL QNAM QVAL",
    ("LB", "A", "LBSEQ", "1", "DOSE", "1.5"),
    ("LB", "D", "LBSEQ", "4", "DOSE", "2"),
    ("LB", "B", None, None, "fasting", "Y"),
)
TS = table("TSSEQ TSPARMCD", (1, "TITLE"), (2, "PHASE"))
AE = table("USUBJID AESEQ", ("D", 1), ("A", 1))
INPUTS = [Input("LB", "DOSE", False, Kind.NUMBER), Input("LB", "LBSTAT", True, None)]
READ = {
    "DM": ["AGE"],
    "LB": ["LBSEQ", "LBORRES", "LBSTRESN", "LBCOMM", "LBRANK", "DOSE", "FASTING", "LBSTAT"],
    "TS": ["TSPARMCD"],
}
OTHERS = SUPPLB.assign(RDOMAIN="CM")
STUDIES = {
    "plain": {},
    "shuffled": {"lb": shuffled(LB, 1), "supplb": shuffled(SUPPLB, 2)},
    "split": {
        "lb": None,
        "supplb": None,
        "lbch": shuffled(LB[LB.LBSEQ < 3], 3),
        "lbhe": LB[LB.LBSEQ > 2].drop(columns="LBCOMM").assign(LBORRES=np.nan),
        "supplbch": SUPPLB[:1],
        "supplbhe": SUPPLB[1:],
    },
    "suppqual": {"supplb": None, "suppqual": shuffled(pd.concat([OTHERS, SUPPLB, OTHERS]), 4)},
}


def travelled(value):
    return pickle.loads(pickle.dumps(value))


def twice(function, items):
    return [travelled([travelled(function)(travelled(item)) for _ in "12"][1]) for item in items]


def study(tmp_path, suffix="xpt", **changed):
    folder = tmp_path / "sdtm"
    folder.mkdir()
    for name, frame in (
        {"dm": DM, "lb": LB, "supplb": SUPPLB, "ts": TS, "ae": AE} | changed
    ).items():
        path = folder / f"{name}.{suffix}"
        if frame is None:
            continue
        if suffix == "xpt":
            write_xpt(frame, path)
        else:
            frame.to_csv(path, index=False)
        path.write_bytes(path.read_bytes().replace(b"caf#", b"caf\xe9"))
    return folder


def planned(sdtm):
    return {(d, name): sdtm.kind(d, name) for d, names in READ.items() for name in names}


def divided(folder):
    return divide(folder, None, INPUTS, folder.parent / "scratch", twice, task_bytes=150)


def pieces(division, least=4, most_bytes=10**9):
    count = division.cut(least, most_bytes)
    return [travelled(division).piece(number) for number in range(count)]


def assert_same_in_pieces(folder):
    whole, division = Sdtm(SdtmLibrary(folder), INPUTS), divided(folder)
    sdtm = division.for_planning()
    kinds = planned(whole)
    assert planned(sdtm) == kinds
    parts = pieces(division)
    assert list(sdtm.notices()) == list(whole.notices())
    assert "encoding" in [notice.code for notice in sdtm.notices()]
    assert sdtm.library.files_read == whole.library.files_read
    assert sdtm.qualifiers("LB") == {"DOSE", "FASTING"}
    for part in parts:
        part.check_subjects()
        numbers = part.domain("DM").positions
        assert plain(part.subject_ids) == ["BFACED"[n] for n in numbers]
        assert planned(part) == kinds
        assert part.records_read == whole.records_read == 28
        assert plain(part.domain("TS").column("TSPARMCD")) == ["TITLE", "PHASE"]
    for name, variables in ("DM", READ["DM"]), ("LB", READ["LB"]), ("AE", ["AESEQ"]):
        expected, found = whole.domain(name), [part.domain(name) for part in parts]
        assert sorted(np.concatenate([d.positions for d in found])) == list(range(expected.size))
        for part, domain in zip(parts, found, strict=True):
            rows = domain.positions
            assert list(rows) == sorted(rows)
            assert list(part.domain("DM").positions[domain.subjects]) == list(
                expected.subjects[rows]
            )
            assert set(domain.subjects) <= set(part.domain("DM").subjects)
            for variable in variables:
                wanted = expected.column(variable).iloc[rows].reset_index(drop=True)
                pd.testing.assert_series_equal(domain.column(variable), wanted)
    assert sorted(filter(None, plain(whole.domain("LB").column("DOSE")))) == [1.5, 2]


@pytest.mark.parametrize("suffix", ["xpt", "csv"])
@pytest.mark.parametrize("name", STUDIES)
def test_the_pieces_make_up_the_whole(tmp_path, name, suffix):
    assert_same_in_pieces(study(tmp_path, suffix, **STUDIES[name]))


def test_a_file_of_several_members_is_divided(tmp_path):
    folder = study(tmp_path, lb=shuffled(LB, 5))
    files = sorted(folder.iterdir())
    (folder / "all.xpt").write_bytes(b"".join(path.read_bytes() for path in files))
    for path in files:
        path.unlink()
    assert_same_in_pieces(folder)


@pytest.mark.parametrize(
    ("least", "most_bytes", "count"), [(1, 10**9, 1), (3, 10**9, 3), (99, 10**9, 6), (1, 1, 6)]
)
def test_pieces_are_runs_of_sorted_subjects(tmp_path, least, most_bytes, count):
    division = divided(study(tmp_path))
    planned(division.for_planning())
    parts = pieces(division, least, most_bytes)
    held = [plain(part.domain("DM").column("USUBJID")) for part in parts]
    assert len(held) == count and all(held)
    assert [u for some in held for u in sorted(some, key="CDEFAB".index)] == list("CDEFAB")


@pytest.mark.parametrize("suffix", ["xpt", "csv"])
@pytest.mark.parametrize(
    ("changed", "code"),
    [
        ({"supplb": SUPPLB.assign(IDVARVAL="9")}, "supplemental"),
        ({"supplb": pd.concat([SUPPLB, SUPPLB])}, "supplemental"),
        ({"supplb": SUPPLB.assign(QVAL="x")}, "not-a-number"),
        ({"lb": LB.assign(LBSTRESN=["1", "<1"] * 10)}, "not-a-number"),
        ({"lbch": LB[::7]}, "split-domain"),
        ({"dm": DM[2:]}, "unknown-subject"),
        ({"lbch": LB.drop(columns="USUBJID").assign(LBSEQ=9)}, "unknown-subject"),
        ({"dm": pd.concat([DM, DM[:1]])}, "subject-twice"),
        ({"dm": DM.drop(columns="USUBJID")}, "no-subjects"),
    ],
)
def test_faults_are_those_of_the_whole(tmp_path, suffix, changed, code):
    folder = study(tmp_path, suffix, **changed)

    def in_memory():
        planned(sdtm := Sdtm(SdtmLibrary(folder), INPUTS))
        sdtm.check_subjects()

    def in_pieces():
        planned((division := divided(folder)).for_planning())
        pieces(division)[0].check_subjects()

    found = problems(in_pieces)
    assert found == problems(in_memory) and found[0].code == code


def test_an_unused_domain_that_cannot_be_read_stops_only_its_reader(tmp_path):
    folder = study(tmp_path)
    (folder / "ex.csv").write_text("", encoding="utf-8")
    piece = pieces(divided(folder))[0]
    piece.check_subjects()
    with pytest.raises(AdamError, match="This file is empty"):
        piece.domain("EX")
