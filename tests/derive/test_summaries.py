import pytest
from hypothesis import given
from hypothesis import strategies as st

from adam import derive
from tests.tables import conditions, moments, numbers, plain, refusal, table, texts

DATA = table(
    "USUBJID ADY AVAL",
    ("whole", 2, 1),
    ("gap", 1, None),
    ("whole", 1, 4),
    ("gap", 2, 5),
    ("unselected", 9, 7),
    ("whole", 3, 1),
)
KEYS = {"by": DATA.USUBJID, "where": DATA.ADY < 9}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("first", {}, [1, 5, None]),
        ("last", {}, [4, 5, None]),
        ("first", {"order": DATA.ADY}, [4, None, None]),
        ("last", {"order": DATA.ADY}, [1, 5, None]),
        ("count", {}, [3, 1, 0]),
        ("count", {"distinct": True}, [2, 1, 0]),
        ("sum", {}, [6, None, None]),
        ("mean", {}, [2, None, None]),
        ("min", {}, [1, None, None]),
        ("max", {}, [4, None, None]),
    ],
)
def test_summaries(name, options, expected):
    result = getattr(derive, name)(DATA.AVAL, **KEYS, **options)
    assert (list(result.index), plain(result)) == (["whole", "gap", "unselected"], expected)


def test_dates_and_text():
    by, days = texts(*"1122"), moments("2020-01-02", "2020-01-01", "2020-01-03", None)
    assert plain(derive.min(days, by=by)) == ["2020-01-01", None]
    assert plain(derive.last(days, by=by)) == ["2020-01-02", "2020-01-03"]
    assert plain(derive.first(texts("b", "a", None, "c"), by=by)) == ["a", "c"]


def test_list_of():
    cultures = table(
        "USUBJID ORGANISM DAY",
        ("A", "RUBRUM", 1),
        ("B", None, 1),
        ("A", "CANDIDA", 1),
        ("A", "RUBRUM", 1),
        ("A", "LATER", 9),
        ("C", "LATER", 9),
    )
    found = derive.list_of(cultures.ORGANISM, "; ", by=cultures.USUBJID, where=cultures.DAY == 1)
    assert plain(found) == ["CANDIDA; RUBRUM", None, None]


def test_only():
    assert plain(derive.only(DATA.AVAL, by=DATA.USUBJID, where=DATA.ADY == 2)) == [1, 5, None]
    assert refusal(derive.only, DATA.AVAL, **KEYS).code == "several-records"


def test_a_tie_is_an_error():
    problem = refusal(derive.last, numbers(1, 2), by=texts("1", "1"), order=numbers(5, 5))
    assert problem.code == "tied-records"


@pytest.mark.parametrize(
    ("values", "some", "every", "count"),
    [
        ((True, True), True, True, 2),
        ((True, None), True, None, 1),
        ((False, None), False, False, 0),
        ((None, None), False, None, 0),
    ],
)
def test_conditions(values, some, every, count):
    held, keys = conditions(*values, True), {"by": texts(*"112"), "where": numbers(1, 1, 0) > 0}
    assert plain(derive.any(held, **keys)) == [some, False]
    assert plain(derive.all(held, **keys)) == [every, None]
    assert plain(derive.count(held, **keys)) == [count, 0]


def test_a_missing_key_is_a_group_of_its_own():
    result = derive.sum(numbers(1, 2, 4), by=[texts(*"111"), numbers(None, 1, None)])
    assert plain(result) == [5, 2]


VALUES = st.sampled_from([0.1, 0.3, 0.1 + 0.2, 1e16, -1e16, 1.0, None])


@given(st.lists(st.tuples(st.sampled_from("ab"), VALUES), min_size=2, max_size=8), st.data())
def test_record_order_never_changes_a_summary(records, data):
    frame = table("key value", *records).astype({"value": "float64"})
    shuffled = frame.iloc[data.draw(st.permutations(range(len(frame))))]
    for name in "first", "last", "count", "sum", "mean", "min", "max":
        results = [getattr(derive, name)(f.value, by=f.key).sort_index() for f in (frame, shuffled)]
        assert plain(results[0]) == plain(results[1]), name


def test_other_groups_never_change_a_total_in_its_last_digit():
    own = [("a", 0.1), ("a", 0.3), ("a", 0.1 + 0.2)]
    for others in [], [("b", 0.2)], [("b", 9.0)]:
        frame = table("key value", *own, *others)
        assert derive.sum(frame.value, by=frame.key)["a"] == 0.7
