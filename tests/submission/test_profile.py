import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adam.columns import kind_of, standard_form
from adam.pieces import InMemory
from adam.submission.built import Built
from adam.submission.define import describe_built
from adam.submission.guide import reviewers_guide
from adam.submission.package import define_files
from adam.submission.parameters import parameters_of
from adam.submission.profile import profile_of
from adam.submission.report import report_html
from adam.submission.report.distributions import distributions
from adam.submission.tally import Tally
from adam.vectors import Vector, is_text
from tests.tables import table


class Apart(InMemory):
    """As on a cluster: work and results travel, and only one dataset may be taken whole."""

    def map(self, work):
        return pickle.loads(pickle.dumps(super().map(pickle.loads(pickle.dumps(work)))))

    def whole(self, names=None):
        assert "PARAMCD" not in self.empty
        return super().whole(names)


def compact(frame):
    """With the categories in no order, and one that is not in use."""
    coded = frame.copy()
    for name in (name for name in frame if is_text(frame[name])):
        terms = ["unused, and longer than any other", *frame[name].dropna().unique()[::-1]]
        coded[name] = pd.Categorical(frame[name], categories=terms)
    return coded


def split(frame, piece_of):
    return Apart(compact(frame), np.array([piece_of[s] for s in frame["USUBJID"]], int))


def documents(built):
    define = describe_built(built, "xpt", {}, [])
    pages = define_files(define), report_html(built, define, [], ["xpt"])
    return built.lengths, pages, reviewers_guide(built, define)


@pytest.mark.parametrize("numbers", [(0, 0, 0), (3, 1, 0), (2, 2, 1)])
def test_any_split_gives_the_documents_of_one_piece(built, numbers, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    piece_of = dict(zip(["S-1", "S-10", "S-2"], numbers, strict=True))
    datasets = {name: split(frame, piece_of) for name, frame in built.frames.items()}
    expected = documents(built)
    monkeypatch.delattr(Built, "frames")
    assert documents(replace(built, datasets=datasets)) == expected


def declared(built, frame):
    adsl = built.plan.spec.datasets["ADSL"]
    like = adsl.variables["AGE"]
    variables = {name: replace(like, name=name, kind=kind_of(frame[name])) for name in frame}
    return replace(adsl, variables=variables)


def test_what_lies_across_pieces(built):
    frame = table(
        "USUBJID PARAMCD PARAM PARAMN AVAL DTYPE",
        ("A", "HR", "Pulse", 2, 60, None),
        ("B", "HR", "Heart Rate", 2, 80, "LOCF"),
        ("A", "HR", "Heart Rate", 2, 61, "LOCF"),
        ("A", "HR", "Pulse", 2, 60, "LOCF"),
        ("B", "WT", "Weight", 1, None, None),
        ("B", "BMI", "Index", None, 20.5, None),
    )
    dataset = declared(built, frame)
    profile = profile_of(split(frame, {"A": 2, "B": 0}), dataset, ())
    assert (profile.records, profile.subjects) == (6, 2)
    marks = profile.columns["DTYPE"]
    assert (marks.pooled.commonest(), marks.marked) == ([("LOCF", 3)], {"LOCF": 2})
    names = parameters_of(dataset, profile).names()
    assert list(names.items()) == [("WT", "Weight"), ("HR", "Pulse; Heart Rate"), ("BMI", "Index")]
    found = distributions(profile, dataset, ())["AVAL"]
    assert [(d.parameter, d.label, d.median, d.missing) for d in found] == [
        ("BMI", "Index", "20.5", 0),
        ("HR", "Pulse", "60.5", 0),
        ("WT", "Weight", "", 1),
    ]


@pytest.mark.parametrize(("last", "note"), [("Z", "10 distinct values"), ("Q", "1 other value")])
@pytest.mark.parametrize("numbers", [[0] * 10, range(10), [0] * 9 + [1]])
def test_text_identifies_only_if_no_two_pieces_share_it(built, last, note, numbers):
    frame = table("USUBJID KIT", *zip("ABCDEFGHIJ", "QRSTUVWXY" + last, strict=True))
    dataset, piece_of = declared(built, frame), dict(zip("ABCDEFGHIJ", numbers, strict=True))
    [found] = distributions(profile_of(split(frame, piece_of), dataset, ()), dataset, ())["KIT"]
    assert found.note.startswith(note)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    st.sampled_from(
        [[-0.0, 0.0, 1.5, -3], ["b", "a", "é"], [*pd.date_range("1969-12-31", "1970")]]
    ),
    st.lists(
        st.lists(st.tuples(st.integers(-1, 3), st.sampled_from([1, 2, 200, 5000])), max_size=4),
        min_size=1,
    ),
)
def test_merged_tallies_count_as_pandas_does(choices, parts):
    pool = Vector.of(standard_form(pd.Series(choices)))
    rows = [[min(at, len(pool) - 1) for at, times in part for _ in range(times)] for part in parts]
    merged = Tally.merged([Tally.of(pool.take(np.array(at, int))) for at in rows])
    whole = pool.take(np.array([at for part in rows for at in part], int)).series()
    expected = sorted(whole.value_counts().items(), key=lambda pair: (-pair[1], pair[0]))
    assert (merged.commonest(), merged.missing) == (expected, whole.isna().sum())


def test_a_long_column_is_counted_in_blocks():
    tally = Tally.of(Vector(np.tile([2.5, -0.0, np.nan, 0.0, -1], 60_000)))
    assert tally.commonest() == [(0, 120_000), (-1, 60_000), (2.5, 60_000)]
    assert tally.missing == 60_000


def test_values_that_never_repeat_take_little_more_than_their_column(built):
    frame = pd.DataFrame({"X": np.arange(200_000.0)[::-1]})
    dataset = declared(built, frame)
    profile = profile_of(InMemory(frame, np.arange(len(frame)) % 3), dataset, ())
    assert len(pickle.dumps(profile)) < 1.2 * frame["X"].nbytes
    [found] = distributions(profile, dataset, ())["X"]
    assert (found.median, found.bins) == ("99999.5", (10_000,) * 20)
