from dataclasses import replace

import pandas as pd
import pytest

from adam.columns import kind_of, standard_form
from adam.pieces import InMemory
from adam.submission.profile import profile_of
from adam.submission.report.distributions import distributions


@pytest.fixture
def summarise(built):
    adsl = built.plan.spec.datasets["ADSL"]

    def summarised(**columns):
        frame = pd.DataFrame({name: standard_form(pd.Series(v)) for name, v in columns.items()})
        variables = {
            name: replace(adsl.variables["AGE"], name=name, kind=kind_of(frame[name]))
            for name in frame
        }
        dataset = replace(adsl, variables=variables)
        return distributions(profile_of(InMemory(frame), dataset, {"AGE"}), dataset, {"AGE"})

    return summarised


def test_whole_numbers_fall_evenly_into_bins(summarise):
    [found] = summarise(X=[*range(1, 31), None])["X"]
    assert (found.present, found.missing, found.bins) == (30, 1, (2,) * 15)
    assert (found.low, found.median, found.high) == ("1", "15.5", "30")


def test_fractions_and_vast_numbers(summarise):
    found = summarise(X=[0, 0.01, 1 / 3, 0.52, 0.99, 1], Y=[-1.7e308, 1, 2, 3, 4, 1.7e308])
    assert {at: n for at, n in enumerate(found["X"][0].bins) if n} == {0: 2, 6: 1, 10: 1, 19: 2}
    assert found["X"][0].median == "0.426667"
    assert (sum(found["Y"][0].bins), found["Y"][0].high) == (6, "1.7e+308")


@pytest.mark.parametrize(
    ("convert", "values"),
    [
        (pd.to_datetime, ["1959-12-31", "2020-02-29", "2021-01-01"]),
        (pd.to_datetime, ["2020-01-01T08:00:00", "2020-01-01T09:30:00", "2020-01-02T00:00:01"]),
        (pd.to_timedelta, ["00:00:00", "09:30:00", "23:59:59"]),
    ],
)
def test_dates_and_times_read_as_such(summarise, convert, values):
    [found] = summarise(X=convert([*values, None]))["X"]
    assert [found.low, found.median, found.high, found.missing] == [*values, 1]


def test_rare_categories_are_counted_together(summarise):
    [found] = summarise(X=[*"JJJABCDEFGHI", None])["X"]
    assert found.categories == (("J", 3), *((letter, 1) for letter in "ABCDEFG"))
    assert (found.note, found.missing) == ("2 other values on 2 records", 1)


def test_identifiers_are_not_listed_whatever_their_name(summarise):
    found = summarise(USUBJID=[*"ABCDEFGHI"], KIT=[*"RSTUVWXYZ"], AESEQ=range(9), SITEID=["1"] * 9)
    for name in ("USUBJID", "KIT", "AESEQ"):
        [one] = found[name]
        assert (one.categories, one.low, one.note) == ((), "", "9 distinct values, not listed")
    assert found["SITEID"][0].categories == (("1", 9),)


def test_results_are_never_pooled_over_parameters(summarise):
    numbers = [70, 1.6, 80, 5]
    codes = ["WEIGHT", "HEIGHT", "WEIGHT", None]
    found = summarise(PARAMCD=codes, AVAL=numbers, OWN=numbers, ADY=numbers, AGE=numbers)
    expected = [("HEIGHT", "1.6"), ("WEIGHT", "75"), ("No parameter", "5")]
    for name in ("AVAL", "OWN"):
        assert [(one.parameter, one.median) for one in found[name]] == expected
    assert [one.median for one in (*found["ADY"], *found["AGE"])] == ["37.5", "37.5"]
