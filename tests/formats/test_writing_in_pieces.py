"""However a dataset is divided and coded, every writer gives the bytes and words of one frame."""

import pickle

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pyreadstat
import pytest

from adam import write_xpt
from adam.formats import csv_write, parquet_write, stored, xpt_encode
from adam.formats.csv_write import write_csv
from adam.formats.json_write import write_dataset_json
from adam.formats.parquet_write import write_parquet
from adam.formats.xpt_write import write_xpt_pieces
from adam.pieces import InMemory
from tests.tables import conditions, moments, numbers, refusal, texts, times

# What is decided from a whole column hangs on the last record.
FRAME = pd.DataFrame(
    {
        "USUBJID": texts("A", "B", "A", None, "C"),
        "TEXT": texts("=1", None, "é", "@", "longest"),
        "N": numbers(1, -0.0, None, 4, 0.5),
        "DAY": moments("2020-01-01", None, "1959-01-01", None, "2020-01-01"),
        "MOMENT": moments("2020-01-01", None, None, None, "2020-01-01T08:00"),
        "CLOCK": times("01:00:00", None, None, None, "25:00:00"),
        "FLAG": conditions(True, False, None, True, True),
    }
)
OWNERS = np.array([0, 2, 0, 2, 3])
WRITERS = {
    "xpt": lambda data, path: write_xpt_pieces(data, path, {"USUBJID": 3}),
    "json": lambda data, path: write_dataset_json(data, path, data_types={"N": "integer"}),
    "parquet": write_parquet,
    "csv": write_csv,
}


class Travelling(InMemory):
    def map(self, work):
        return pickle.loads(pickle.dumps(super().map(pickle.loads(pickle.dumps(work)))))


def compact(frame):
    """With a category that no record has, and that no format could take as it is."""
    names = [name for name in frame if frame[name].dtype == "str"]
    kinds = {n: pd.CategoricalDtype(["=\0" * 150, *frame[n].dropna().unique()]) for n in names}
    return frame.astype(kinds)


def in_small_steps(monkeypatch):
    monkeypatch.setattr(stored, "_VALUES_AT_ONCE", 2 * len(FRAME.columns))
    monkeypatch.setattr(xpt_encode, "_BLOCK_BYTES", 1)
    monkeypatch.setattr(csv_write, "_ROWS_AT_ONCE", 1)


@pytest.mark.parametrize("size", [0, 5])
@pytest.mark.parametrize("form", [pd.DataFrame.copy, compact])
@pytest.mark.parametrize("ending", WRITERS)
def test_pieces_give_the_bytes_of_one_frame(tmp_path, monkeypatch, ending, form, size):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1")
    path, write = tmp_path / f"adx.{ending}", WRITERS[ending]
    expected = write(InMemory(FRAME[:size]), path), path.read_bytes()
    in_small_steps(monkeypatch)
    pieces = Travelling(form(FRAME)[:size], OWNERS[:size])
    assert (write(pieces, path), path.read_bytes()) == expected


def test_records_are_numbered_through_the_whole_dataset(tmp_path, monkeypatch):
    in_small_steps(monkeypatch)
    (notice,) = write_csv(InMemory(compact(FRAME), OWNERS), tmp_path / "adx.csv")
    assert notice.examples == ("A", "record 4")
    faulty = InMemory(FRAME.assign(N=numbers(1, np.inf, 1, np.inf, 1)), OWNERS)
    assert refusal(WRITERS["json"], faulty, tmp_path / "a.json").examples == ("B", "record 4")
    problem = refusal(WRITERS["xpt"], faulty, tmp_path / "a.xpt")
    assert problem.examples == ("B: inf", "record 4: inf")
    assert [path.name for path in tmp_path.iterdir()] == ["adx.csv"]


def test_row_groups_are_as_arrow_would_write_them_from_one_table(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet_write, "_ROW_GROUP", 2)
    ours, whole = tmp_path / "ours.parquet", tmp_path / "whole.parquet"
    write_parquet(InMemory(compact(FRAME), OWNERS), ours)
    pq.write_table(pq.read_table(ours).combine_chunks(), whole, row_group_size=2)
    assert pq.ParquetFile(ours).num_row_groups == 3
    assert ours.read_bytes() == whole.read_bytes()


def test_many_blocks_arrive_in_order(tmp_path, monkeypatch):
    monkeypatch.setattr(xpt_encode, "_BLOCK_BYTES", 1000)
    columns = {"N": [n / 7 for n in range(21_000)], "T": [str(n % 997) for n in range(21_000)]}
    write_xpt(pd.DataFrame(columns), tmp_path / "a.xpt")
    assert pyreadstat.read_xport(tmp_path / "a.xpt", output_format="dict")[0] == columns


def test_a_categorical_means_its_values(tmp_path):
    columns = {
        "T": pd.Categorical(["a  ", None, "a"], categories=["unused" * 50, "a", "a  "]),
        "N": pd.Categorical([10, None, 20]),
    }
    write_xpt(pd.DataFrame(columns), tmp_path / "a.xpt")
    found, about = pyreadstat.read_xport(tmp_path / "a.xpt")
    assert about.variable_storage_width == {"T": 1, "N": 8}
    assert found.fillna(-1).to_dict("list") == {"T": ["a", "", "a"], "N": [10, -1, 20]}
