import numpy as np
import pytest

from adam.content import content_folder
from adam.engine.lineage import Datum, origin, sdtm_sources
from adam.engine.run import Run
from adam.pipeline import plan_for
from tests.engine.findings import SDTM, TOTAL, spec


def finished(plan):
    run = Run(plan)
    run.derive()
    assert not run.ledger.errors
    return run


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = spec(
        tmp_path_factory.mktemp("spec"),
        [TOTAL],
        [
            "locf(visits=[3])",
            'copy(BURN, where=AVISITN == 2)|AVISITN = 99; DTYPE = "LOV"; X = BASE',
        ],
        X="float|",
        PEAK="float|last(QS.QSSTRESN)",
        LATEST="float|last(QS.QSSTRESN, order=[QS.QSSEQ])",
        SCORES="float|sum(QS.QSSTRESN, where=QS.VISITNUM == AVISITN)",
        BEFORE="float|previous(AVAL, by=[USUBJID, PARAMCD], order=[AVISITN])",
    )
    return finished(plan_for(folder, SDTM)).datasets["ADX"]


def datum(dataset, parameter, visit, variable):
    wanted = {"USUBJID": "A", "PARAMCD": parameter, "AVISITN": visit}
    (row,) = np.flatnonzero(np.all([dataset.column(n) == v for n, v in wanted.items()], axis=0))
    return Datum(dataset, variable, row)


@pytest.mark.parametrize(
    ("parameter", "visit", "variable", "sequence_numbers"),
    [
        ("ITCH", 2, "AVAL", [2]),
        ("ITCH", 2, "BASE", [1]),
        ("ITCH", 2, "CHG", [1, 2]),
        ("ITCH", 2, "PEAK", [3]),
        ("ITCH", 2, "LATEST", [4]),
        ("ITCH", 2, "SCORES", [2, 4]),
        ("BURN", 2, "BEFORE", [3]),
        ("TOTAL", 2, "AVAL", [2, 4]),
        ("TOTAL", 2, "BASE", [1, 3]),
        ("ITCH", 3, "AVAL", [2]),
        ("TOTAL", 3, "AVAL", [2, 4]),
        ("BURN", 99, "AVAL", [4]),
        ("BURN", 99, "X", [3]),
    ],
)
def test_the_results_that_a_value_rests_on(dataset, parameter, visit, variable, sequence_numbers):
    sources = sdtm_sources(datum(dataset, parameter, visit, variable))
    found = sorted(source.record for source in sources if source.variable == "QSSTRESN")
    assert found == [f"A, QSSEQ {number}" for number in sequence_numbers]


def test_an_origin_has_the_formula_and_its_inputs(dataset):
    found = origin(datum(dataset, "TOTAL", 2, "AVAL"))
    assert found.formula.text == "ITCH + BURN"
    assert [source.value for source in found.inputs] == [2, 1]
    assert origin(datum(dataset, "ITCH", 3, "DTYPE")).formula.text == "locf(visits=[3])"


def test_every_variable_of_a_study_leads_back_to_the_subjects_own_sdtm():
    run = finished(plan_for("dsxs1502a", content_folder("data_samples") / "dsxs1502a"))
    for dataset in run.datasets.values():
        if dataset is run.datasets["ADSTOP"]:
            continue  # Its counts span subjects.
        # The first record and the last, which a later step made.
        for row in (0, dataset.size - 1):
            # A test is named once for the whole study.
            names = [name for name in dataset.plan.dataset.variables if name != "PARAM"]
            sources = sdtm_sources(*(Datum(dataset, name, row) for name in names))
            assert dataset.subjects[row] in {s.table.subjects[s.row] for s in sources}
            assert {s.table.subjects[s.row] for s in sources if s.table.name != "DM"} <= {
                dataset.subjects[row]
            }
