import pickle

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from adam.columns import TEXT, Kind
from adam.combining import aligned, combined, concatenated, overlaid, scattered
from adam.vectors import Vector, expanded
from tests.tables import plain

# More distinct texts than the narrowest codes can number, once two columns are joined.
TEXTS = st.lists(st.none() | st.sampled_from(["a", "B", "é"]), max_size=6) | st.builds(
    lambda start: [str(n) for n in range(start, start + 100)], st.integers(0, 90)
)


def vector(texts):
    return Vector.of(pd.Series(texts, dtype=TEXT))


@given(TEXTS)
def test_text_comes_back_from_every_form(texts):
    compact = pd.DataFrame({"X": vector(texts).compact()})
    assert plain(expanded(compact)["X"]) == texts
    assert plain(pickle.loads(pickle.dumps(Vector.of(compact["X"]))).series()) == texts


@given(TEXTS, st.data())
def test_minus_one_takes_a_missing_value(texts, data):
    rows = data.draw(st.lists(st.integers(-1, len(texts) - 1), max_size=8))
    taken = vector(texts).take(np.array(rows, dtype=int))
    assert plain(taken.series()) == [None if row < 0 else texts[row] for row in rows]


@given(st.lists(TEXTS, min_size=1, max_size=3))
def test_columns_coded_differently_join_end_to_end(columns):
    joined = concatenated(list(map(vector, columns)))
    assert plain(joined.series()) == [text for column in columns for text in column]
    assert len(set(joined.terms.listed)) == len(joined.terms)


@given(TEXTS, TEXTS)
def test_columns_coded_differently_join_row_by_row(one, other):
    size = 2 * max(len(one), len(other))
    even, odd = 2 * np.arange(len(one)), 2 * np.arange(len(other)) + 1
    expected = np.full(size, None)
    expected[even], expected[odd] = one, other
    both = scattered([(even, vector(one)), (odd, vector(other))], Kind.TEXT, size)
    first = scattered([(even, vector(one))], Kind.TEXT, size)
    assert plain(both.series()) == list(expected)
    assert plain(overlaid(first, odd, vector(other)).series()) == list(expected)


@given(st.lists(st.tuples(*[st.sampled_from([-1, 0, 7, 2**30])] * 4), min_size=1, max_size=8))
def test_combined_codes_sort_as_their_keys_however_large(records):
    numbers, bound = combined([(np.array(key), 2**30 + 1) for key in zip(*records, strict=True)])
    assert 0 <= numbers.min() <= numbers.max() < bound
    assert [records[at] for at in np.argsort(numbers)] == sorted(records)
    assert len(set(numbers)) == len(set(records))


@given(TEXTS, TEXTS)
def test_terms_are_found_among_more_or_fewer_others(one, other):
    ours, theirs = vector(one).terms, vector(other).terms
    expected = [theirs.listed.index(t) if t in theirs.listed else -1 for t in ours.listed]
    assert list(ours.places_in(theirs)) == expected


def test_an_empty_column_aligned_with_many_texts_can_number_them_all():
    texts = [str(n) for n in range(300)]
    empty, _ = aligned([Vector.repeated(None, Kind.TEXT, 2), vector(texts)])
    codes, distinct = empty.coded
    assert list(codes) == [-1, -1]
    assert plain(distinct.series()) == texts
