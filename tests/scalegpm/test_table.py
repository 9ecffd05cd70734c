import csv
import decimal
import json

import numpy as np
import polars
import pyarrow
import pyarrow.parquet
import pytest

import scalegpm
from scalegpm import _columns
from scalegpm._columns import Coded, column_of
from scalegpm._table import Tabular
from scalegpm._table_files import json_text

NAMES = np.array(["=x", 'a,"b"', "é"], object)
ROWS = [
    {"name": "é", "age": 2**60 + 1, "score": 0.5, "count": 2**70},
    {"name": None, "age": None, "score": None, "count": 1},
    {"name": 'a,"b"', "age": 3, "score": 2.0, "count": 2},
]


class Batches(Tabular):
    def __init__(self, batches):
        self._batches = batches


def mixed():
    columns = {name: column_of([row[name] for row in ROWS]) for name in ROWS[0]}
    return Batches(lambda: [columns | {"name": Coded(np.array([2, -1, 1]), NAMES)}])


def test_arrow_keeps_missing_items_and_large_numbers():
    table = pyarrow.table(mixed())
    assert table.to_pylist() == ROWS
    assert table["count"][0].as_py() == decimal.Decimal(2**70)
    assert polars.DataFrame(mixed())["age"].to_list() == [2**60 + 1, None, 3]


def test_pandas_rounds_no_whole_number():
    frame = mixed().to_pandas()
    assert (frame["age"][0], frame["count"][0]) == (2**60 + 1, 2**70)
    assert frame.isna().to_numpy().tolist()[1] == [True, True, True, False]


def test_files_hold_the_same_rows(tmp_path):
    mixed().save(tmp_path / "t.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "t.parquet").to_pylist() == ROWS
    mixed().save(tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as file:
        texts = [{k: "" if v is None else str(v) for k, v in row.items()} for row in ROWS]
        assert [*csv.DictReader(file)] == texts
    assert [*map(json.loads, "".join(json_text(mixed()._batches())).splitlines())] == ROWS


def test_npy_needs_no_pickle(tmp_path):
    path, numbers = tmp_path / "t.npy", np.arange(3)
    Batches(lambda: [{"a": numbers, "b": numbers + 3}] * 2).save(path)
    assert np.load(path).tolist() == [[0, 3], [1, 4], [2, 5]] * 2
    Batches(lambda: [{"a": numbers, "name": Coded(numbers, NAMES)}]).save(path)
    assert np.load(path).tolist() == [*enumerate(NAMES)]
    with pytest.raises(scalegpm.OptionError, match="63 bits"):
        mixed().save(path)


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".npy"])
def test_a_failure_midway_leaves_the_old_file(tmp_path, suffix):
    def failing():
        yield {"a": np.arange(3)}
        raise KeyboardInterrupt

    (path := tmp_path / f"t{suffix}").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        Batches(failing).save(path)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


def test_a_table_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr(_columns, "free_memory", lambda: 10**8)
    endless = Batches(lambda: iter(lambda: {"a": np.zeros(1 << 20, np.int32)}, None))
    with pytest.raises(scalegpm.OptionError, match="too large for memory"):
        endless.to_pandas()


def test_a_census_and_frequent_patterns_are_tables():
    kite = [(0, 1), (1, 2), (2, 0), (2, 3)]
    census = scalegpm.motifs(kite, 3, exact=True)
    assert census.to_pandas()[["pattern", "count"]].to_numpy().tolist() == [
        [row.pattern, row.count] for row in census
    ]
    assert pyarrow.table(census)["count"].to_pylist() == [2, 1]
    found = scalegpm.frequent(kite, support=3, k=3)
    assert found.to_pandas()["support"].tolist() == [row.support for row in found]
