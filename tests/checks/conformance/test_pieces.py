"""Any split of a study by subject gives the findings of the whole."""

import pickle
import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adam.checks.conformance.catalogue import rules
from adam.checks.conformance.run import check_study, merge
from adam.checks.conformance.study import Table
from adam.checks.conformance.surveying import survey_study
from adam.checks.conformance.tracing import traced_variables
from adam.formats.metadata import Metadata
from adam.vectors import Vector
from tests.checks.conformance.test_rules import METADATA_TRIPS, TRIPS, clean, study


def split(whole, count, owner):
    """`owner` gives the piece of the nth subject. Without USUBJID, each record is a subject."""
    subjects = {}

    def cut(table, piece, is_sdtm):
        frame = table.frame
        ids = frame["USUBJID"].fillna("") if "USUBJID" in table else range(len(table))
        owners = np.array([owner(subjects.setdefault(one, len(subjects))) for one in ids])
        rows = np.flatnonzero(owners == piece)
        names = traced_variables(table.name, list(frame)) if is_sdtm else list(frame)
        columns = {name: Vector.of(frame[name].iloc[rows]).compact() for name in names}
        part = pd.DataFrame(columns, index=range(len(rows)))
        Metadata(table.name, table.label, table.labels, table.formats).attach(part)
        return Table(table.name, part, table.declared, positions=rows)

    for piece in range(count):
        tables = {name: cut(table, piece, False) for name, table in whole.tables.items()}
        sdtm = whole.sdtm and {name: cut(table, piece, True) for name, table in whole.sdtm.items()}
        yield replace(whole, tables=tables, sdtm=sdtm)


def merged(pieces, only=None):
    return merge([pickle.loads(pickle.dumps(survey_study(piece, only))) for piece in pieces])


# Every rule is split one way, and the first few of each general check in more ways and mended.
BY_CHECK = {}
for trip in TRIPS:
    BY_CHECK.setdefault(rules()[trip[0]].check, []).append(trip)
SPLITS = [(3, lambda n: 2 - min(n, 1)), (2, lambda n: 1)]


@pytest.mark.parametrize("check", BY_CHECK)
def test_each_rule_finds_in_pieces_what_it_finds_in_the_whole(check):
    for number, (rule, dataset, faulty, mend) in enumerate(BY_CHECK[check]):
        is_early = number < 3
        for words in [faulty, f"{faulty} {mend}"] if is_early else [faulty]:
            whole = study(dataset, words)
            expected = check_study(whole, only=[rule])
            for count, owner in [(2, lambda n: n % 2), *(SPLITS if is_early else [])]:
                assert merged(split(whole, count, owner), [rule]) == expected


@pytest.mark.parametrize("rule", METADATA_TRIPS)
def test_metadata_rules_in_pieces(rule):
    whole = clean(**METADATA_TRIPS[rule])
    assert merged(split(whole, 3, lambda n: n + 1)) == check_study(whole)


def test_a_clash_between_pieces_counts_every_record_and_shows_each_value_once():
    whole = study("ADX", "USUBJID=A,B,C,D,E,F PARAMCD=Q,P,P,Q,P,Q PARAM=.,x,y,z,x,w")
    (finding,) = merged(split(whole, 6, lambda n: n), ["AD0141"]).findings
    assert finding.records == 5
    assert [example[0] for example in finding.examples] == ["D", "F", "B", "C"]


def test_a_record_without_a_subject_is_named_by_its_place_in_the_whole():
    whole = study("ADX", "XFL=Y,Y,Y,U")
    (finding,) = merged(split(whole, 2, lambda n: n % 2), ["AD0005"]).findings
    assert finding.examples == ('record 4: XFL "U"',)


def test_what_a_piece_sends_does_not_grow_with_its_records():
    def sent(size):
        subjects = ",".join(f"S{n:04}" for n in range(size))
        words = f"USUBJID={subjects} PARAM=p PARAMN=1 AVAL=1 AVALC=a XFL=U"
        return len(pickle.dumps(survey_study(study("BDS", words))))

    assert sent(3000) < sent(30) + 100


SUBJECTS = "A B C D E F G H I J K L M ."
NUMBERS = "1 2 3 0.3 0.30000000000000004 0 ."
NUMERIC = "AVAL BASE CHG PCHG AVISITN APERIOD APHASEN PHSDT USUBJIDN"
TEXTUAL = "PARAMCD PARAM PARCAT1 AVALC AVISIT ATOXDSCL SPDEVID"
SHARED = {"STUDYID": "S S S T", "USUBJID": SUBJECTS}
PERSON = SHARED | {"AGE": "1 2 .", "SEX": "F M x y .", "ARM": "a b Scrnfail"}
VALUES = {
    "ADSL": PERSON | {"TRT01P": "a b .", "TRT01PN": NUMBERS, "PH1SDT": NUMBERS},
    "DM": PERSON,
    "AE": SHARED | {"AESEQ": NUMBERS},
    "ADAE": SHARED | {"AESEQ": NUMBERS, "AESEV": "a b .", "AESEVN": NUMBERS},
    "ADDL": SHARED | {"SPDEVID": "a b c d e ."},
    "ADX": SHARED
    | dict.fromkeys(NUMERIC.split(), NUMBERS)
    | dict.fromkeys(TEXTUAL.split(), "a b c .")
    | dict.fromkeys(["ASTDT", "AENDT"], "2020-01-01 2020-01-02")
    | {"ABLFL": "Y . . N", "DTYPE": "a b c d e f g h i j k l m LOCF ."},
}


def random_words(chance):
    for dataset, variables in VALUES.items():
        size = chance.choice([2, 8, 60])
        for name, values in variables.items():
            if chance.random() < 0.85:
                pool = chance.sample(values.split(), chance.randint(2, len(values.split())))
                yield f"{dataset}.{name}={','.join(chance.choices(pool, k=size))}"


@settings(derandomize=True, max_examples=6, deadline=None, database=None)
@given(st.integers(0, 10**6), st.lists(st.integers(0, 2), min_size=2, max_size=7))
def test_any_study_in_any_pieces(seed, owners):
    whole = study("ADX", " ".join(random_words(random.Random(seed))))
    pieces = split(whole, 3, lambda n: owners[n % len(owners)])
    assert merged(pieces) == check_study(whole)
