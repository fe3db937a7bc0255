import pickle

import numpy as np
import pandas as pd
import pytest
from pandera.errors import SchemaErrors

import adam
from adam.checks.schema import check_dataset, schema_for
from adam.pieces import InMemory
from adam.spec.load import load_spec
from adam.vectors import Vector
from tests import tiny
from tests.tables import plain, refusal, table


def test_every_kind_of_failure_is_reported_together(tmp_path):
    tiny.write(
        tmp_path,
        datasets="Dataset|Label|Class|Structure|Key Variables|Records\nADX|X|OTHER|X|SITEID|DM",
        variables="""Dataset|Variable|Label|Data Type|Length|Mandatory|Codelist|Derivation
            ADX|USUBJID|X|text||||DM.USUBJID
            ADX|SITEID|X|text|||SITE|DM.SITEID
            ADX|AVAL|X|integer||Yes||DM.AGE / 2 - 2.5 * (DM.AGE - 70) / -40
            ADX|HUGE|X|float||||case(DM.AGE > 65, 1e80)
            ADX|NOTE|X|text|3|||case(DM.AGE > 65, "\u00e9\u00e9", "abc")""",
        codelists="ID|Term\nSITE|1",
    )
    found = tiny.problems(adam.build, tmp_path, {"DM": tiny.DM})
    assert {(p.code, p.place): p.examples for p in found} == {
        ("not-in-codelist", "ADX.SITEID"): ('C: "2"',),
        ("mandatory", "ADX.AVAL"): ("C: missing",),
        ("not-integer", "ADX.AVAL"): ("A: 12.5",),
        ("out-of-range", "ADX.HUGE"): ("B: 1e+80",),
        ("too-long", "ADX.NOTE"): ('B: "\u00e9\u00e9"',),
        ("duplicate-keys", "ADX"): ("A", "B"),
    }


def test_a_column_of_the_wrong_type(tmp_path):
    dataset = load_spec(tiny.spec(tmp_path, "X|date|missing")).datasets["ADX"]
    (problem,), _ = check_dataset(InMemory(table("USUBJID X", ("A", 1.0))), dataset, {})
    assert (problem.code, problem.place) == ("wrong-type", "ADX.X")


def test_na_and_none_are_terms(tmp_path):
    variables = 'X|text|case(DM.AGE < 65, "NA", "None")|ANSWER'
    frame = tiny.build(tmp_path, variables, codelists="ID|Term\nANSWER|NA\nANSWER|None")
    assert plain(frame["X"]) == ["NA", "None", None]


def test_only_listed_parameters_are_allowed(tmp_path):
    parameters = "Dataset|PARAMCD|PARAM\nADX|A|A\nADX|B|B"
    problem = refusal(tiny.build, tmp_path, "PARAMCD|text|USUBJID", parameters=parameters)
    assert problem.examples == ('C, PARAMCD C: "C"',)


def test_text_that_is_not_ascii_is_a_notice(tmp_path):
    folder = tiny.spec(tmp_path, 'X|text|case(DM.AGE > 65, "\u00b5g")')
    (notice,) = adam.build(folder, {"DM": tiny.DM}).notices
    assert (notice.code, notice.examples) == ("not-ascii", ('B: "\u00b5g"',))


class Travelling(InMemory):
    def map(self, work):
        return pickle.loads(pickle.dumps(super().map(pickle.loads(pickle.dumps(work)))))


def spec_keyed_by(folder, keys):
    tiny.write(
        folder,
        datasets=f"Dataset|Label|Class|Structure|Key Variables|Records\nADX|X|OTHER|X|{keys}|DM",
        variables="""Dataset|Variable|Label|Data Type|Length|Mandatory|Codelist|Derivation
            ADX|USUBJID|X|text||||DM.USUBJID
            ADX|N|X|float||Yes|TENTHS|DM.AGE
            ADX|NOTE|X|text|2|||DM.SITEID""",
        codelists="ID|Data Type|Term\nTENTHS|float|0.3\nTENTHS|float|1",
    )
    spec = load_spec(folder)
    return spec.datasets["ADX"], spec.codelists


def compact(frame):
    return pd.DataFrame({name: Vector.of(values).compact() for name, values in frame.items()})


FAULTY = table(
    "USUBJID N NOTE",
    ("A", 0.3, "long"),
    ("B", None, "\u00b5"),
    ("A", 2.0, "\u00e9"),
    (None, 5.0, "longer"),
    ("C", 0.1 + 0.2, "\u00b5"),
)


@pytest.mark.parametrize("form", [compact, pd.DataFrame.copy])
@pytest.mark.parametrize("owners", [None, [0, 1, 0, 1, 3], [2, 0, 2, 3, 1]])
def test_pieces_give_the_problems_of_the_whole(tmp_path, form, owners):
    pieces = Travelling(form(FAULTY), owners and np.array(owners))
    errors, notices = check_dataset(pieces, *spec_keyed_by(tmp_path, "N"))
    assert [(p.code, p.place, p.examples) for p in errors + notices] == [
        ("mandatory", "ADX.N", ("B: missing",)),
        ("not-in-codelist", "ADX.N", ("A: 2", "record 4: 5")),
        ("too-long", "ADX.NOTE", ('A: "long"', 'record 4: "longer"')),
        ("duplicate-keys", "ADX", ("A", "C")),
        ("not-ascii", "ADX.NOTE", ('B: "\u00b5"', 'A: "\u00e9"', 'C: "\u00b5"')),
    ]


@pytest.mark.parametrize("owners", [[0, 1, 0], [0, 1, 2]])
def test_a_subject_is_repeated_within_a_piece_or_across_pieces(tmp_path, owners):
    frame = table("USUBJID N NOTE", *((subject, 1.0, "x") for subject in "ABA"))
    pieces = InMemory(compact(frame), np.array(owners))
    (problem,), _ = check_dataset(pieces, *spec_keyed_by(tmp_path, "USUBJID"))
    assert (problem.code, problem.examples) == ("duplicate-keys", ("A", "A"))


def test_text_that_no_record_has_is_no_fault(tmp_path):
    frame = compact(table("USUBJID N NOTE", ("A", 1.0, "x"), ("B", 1.0, "\u00b5\u00b5"))).iloc[:1]
    assert check_dataset(InMemory(frame), *spec_keyed_by(tmp_path, "USUBJID")) == ([], [])


@pytest.mark.parametrize("names", ["N USUBJID NOTE", "USUBJID N", "USUBJID N NOTE MORE"])
def test_the_variables_are_the_specs_and_in_its_order(tmp_path, names):
    frame = table("USUBJID N NOTE MORE", ("A", 1.0, "x", 1.0))[names.split()]
    errors, _ = check_dataset(InMemory(frame), *spec_keyed_by(tmp_path, "USUBJID"))
    assert {problem.code for problem in errors} == {"wrong-type"}


def test_the_schema_of_columns_stands_alone(tmp_path):
    with pytest.raises(SchemaErrors) as caught:
        schema_for(*spec_keyed_by(tmp_path, "N")).validate(FAULTY.copy(), lazy=True)
    assert [(error.schema.name, error.check.name) for error in caught.value.schema_errors] == [
        ("N", "mandatory"),
        ("N", "not-in-codelist"),
        ("NOTE", "too-long"),
        ("ADX", "duplicate-keys"),
    ]
