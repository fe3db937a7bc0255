"""Inside, arrays are shared and read-only. The frames that a caller gets must be neither."""

import pickle

import pandas as pd
import pytest

import adam
from tests import tiny

VARIABLES = """
AGE|float|DM.AGE
SAMEAGE|float|AGE
SAMEID|text|USUBJID
ADT|date|date("2020-01-01")
SAMEDT|date|ADT
"""


@pytest.fixture(params=["build", "read_xpt"])
def frame(request, tmp_path):
    built = tiny.build(tmp_path / "spec", VARIABLES)
    if request.param == "build":
        return built
    adam.write_xpt(built, tmp_path / "adx.xpt")
    return adam.read_xpt(tmp_path / "adx.xpt")


def test_assigning_to_a_cell_changes_that_cell_alone(frame):
    for changed, name in enumerate(frame.columns, start=1):
        frame.loc[0, name] = None
        assert frame.iloc[0].isna().sum() == changed
    assert tiny.DM["AGE"][0] == 30


def test_text_takes_a_value_that_it_did_not_have(frame):
    frame.loc[1, "SAMEID"] = "new"
    assert frame["SAMEID"].tolist() == ["A", "new", "C"]


def test_a_pickled_frame_keeps_its_values_and_labels(frame):
    copy = pickle.loads(pickle.dumps(frame))
    pd.testing.assert_frame_equal(copy, frame)
    assert copy.attrs["labels"]["AGE"] == "AGE"
