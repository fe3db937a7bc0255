import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adam import columns
from adam.columns import DTYPES, Kind
from adam.errors import DataError, Problem, counted, listed, suggest
from tests.tables import moments, numbers, plain, refusal, table, texts


@pytest.mark.parametrize(
    ("values", "dtype", "kind", "expected"),
    [
        (["a ", " b", " ", "", None], object, Kind.TEXT, ["a", " b", None, None, None]),
        (["NA", "None", None], "category", Kind.TEXT, ["NA", "None", None]),
        (["a", None], "string[python]", Kind.TEXT, ["a", None]),
        ([None, None], object, Kind.TEXT, [None, None]),
        ([1, None], "Int64", Kind.NUMBER, [1, None]),
        ([1, None], "int64[pyarrow]", Kind.NUMBER, [1, None]),
        ([None], "double[pyarrow]", Kind.NUMBER, [None]),
        ([1, 2.5, pd.NA], object, Kind.NUMBER, [1, 2.5, None]),
        ([2**53], "int64", Kind.NUMBER, [2**53]),
        ([True, None], object, Kind.CONDITION, [True, None]),
        ([dt.date(9999, 12, 31), None], object, Kind.DATE, ["9999-12-31", None]),
        ([dt.date(2020, 1, 2), None], "date32[pyarrow]", Kind.DATE, ["2020-01-02", None]),
        ([None], "date32[pyarrow]", Kind.DATE, [None]),
        (["2020-01-02T03:04"], "datetime64[ns]", Kind.DATETIME, ["2020-01-02T03:04:00"]),
        ([dt.time(7, 15), None], object, Kind.TIME, [dt.timedelta(minutes=435), None]),
    ],
)
def test_standard_form(values, dtype, kind, expected):
    column = pd.Series(values, dtype=dtype, name="X").rename(lambda row: row + 5)
    result = columns.standard_form(column)
    assert (columns.kind_of(result), result.dtype, plain(result)) == (kind, DTYPES[kind], expected)
    assert result.name == "X" and result.index.equals(column.index)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["a", 1], "mixed"),
        ([Decimal(2**53 + 1)], "too large"),
        ([2**53 + 1], "too large"),
        ([pd.Timestamp("2020-01-01", tz="UTC")], "time zone"),
        ([dt.datetime(2020, 1, 1, tzinfo=dt.UTC), dt.datetime(2020, 1, 1)], "time zone"),
        ([dt.time(7, tzinfo=dt.UTC)], "time zone"),
        ([pd.Timestamp("2020-01-01T00:00:00.000000001")], "microsecond"),
    ],
)
def test_standard_form_never_changes_a_value(values, cause):
    message = refusal(columns.standard_form, pd.Series(values, name="X")).message
    assert message.startswith("X ") and cause in message


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("size", [0, 2])
def test_missing_columns_keep_their_type(kind, size):
    empty = columns.repeated(None, kind, size)
    taken = columns.take(empty.iloc[:0], np.full(size, -1))
    for column in empty, taken, columns.standard_form(empty), columns.scatter([], kind, size):
        assert (column.dtype, plain(column)) == (DTYPES[kind], [None] * size)


def test_take_and_scatter():
    assert plain(columns.take(texts("a", "b"), np.array([1, -1, 0]))) == ["b", None, "a"]
    parts = [(np.array([3, 0]), numbers(30, 0)), (np.array([1]), numbers(10))]
    assert plain(columns.scatter(parts, Kind.NUMBER, 4)) == [0, 10, None, 30]


def test_parse_numbers():
    good = texts(" 1 ", "+2", "-.5", "5.", "1E3", "007")
    assert plain(columns.parse_numbers(good)) == [1, 2, -0.5, 5, 1000, 7]
    bad = texts("inf", "nan", "1e999", "1,5", "1_0", "0x10", "1 2", ".", "\u0663", None)
    assert columns.parse_numbers(bad).isna().all()


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_shown_parses_to_itself(number):
    assert plain(columns.parse_numbers(texts(columns.shown(number)))) == [number]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (None, ""),
        (3.0, "3"),
        (-0.0, "0"),
        (0.00001, "0.00001"),
        (1e80, "1e+80"),
        (pd.Timestamp("2020-01-02"), "2020-01-02"),
        (pd.Timestamp("2020-01-02T03:04"), "2020-01-02T03:04:00"),
        (pd.Timedelta("07:10:00"), "07:10:00"),
        (pd.Timedelta("07:15:05.5"), "07:15:05.5"),
        (pd.Timedelta("23:59:59.999999"), "23:59:59.999999"),
        (pd.Timedelta(minutes=-30), "-00:30:00"),
    ],
)
def test_shown(value, expected):
    assert columns.shown(value) == expected


def test_one_time_of_day_makes_a_column_datetimes():
    assert columns.kind_of(moments("2020-01-01", "2020-01-01T00:00:01")) is Kind.DATETIME


def test_records_are_named_by_subject_or_else_by_position():
    frame = table("USUBJID AESEQ", ("S1", 2.0), (None, None))
    assert columns.record_names(frame, np.array([0, 1])) == ["S1, AESEQ 2", "record 2"]


def test_a_problem_points_into_its_formula():
    problem = Problem("name", "No such.", "row 4", "date(EX.X)", (5, 9))
    assert str(DataError(problem, problem)) == "row 4\n  date(EX.X)\n       ^^^^ No such."


def test_a_problem_prints_ten_examples():
    problem = Problem("value", "Bad.", examples=tuple("abcdefghijkl"))
    assert str(problem).splitlines()[-2:] == ["  j", "  and 2 more"]


def test_wording():
    assert suggest("exstdt", ["EXSTDTC", "EXDOSE"]) == " Did you mean EXSTDTC?"
    assert suggest("RACE", ["EXDOSE"]) == ""
    assert (listed("a"), listed("abc", "or")) == ("a", "a, b or c")
    assert (counted(1, "row"), counted(1200, "row")) == ("1 row", "1,200 rows")


def test_a_record_with_no_subject_is_named_by_its_position_in_the_whole():
    keys = {"USUBJID": pd.Series(["S1", None]), "AESEQ": pd.Series([np.nan, 3.0])}
    assert columns.names_from(keys, np.array([7, 40])) == ["S1", "record 41, AESEQ 3"]
