from types import SimpleNamespace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.sparse

from scalegpm import GraphError, load

PAW = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]


def paw(first="source", second="target"):
    return pd.DataFrame(PAW, columns=[first, second]).assign(weight=[1, 2, 3, 4], cost=7)


@pytest.mark.parametrize("values", [["a", "b", "c"], [5, 6, 7]])
def test_a_null_in_a_dictionary_column_is_refused_by_its_row(tmp_path, values):
    ends = pa.DictionaryArray.from_arrays(pa.array([0, 1, None, 2]), values)
    table = pa.table({"source": ends, "target": [*values[::-1], values[0]]})
    pq.write_table(table, tmp_path / "a.parquet")
    hidden = pa.DictionaryArray.from_arrays(pa.array([0, 1, 3, 2]), [*values, None])
    for source in (
        *(table, table.to_batches()[0], table.set_column(0, "source", hidden)),
        *(table.to_pandas(), table.to_pandas(types_mapper=pd.ArrowDtype), pl.from_arrow(table)),
        tmp_path / "a.parquet",
    ):
        with pytest.raises(GraphError, match="row 3: .* lacks an end"):
            load(source)


@pytest.mark.parametrize("names", [("source", "target"), ("gene1", "gene2"), ("u", "v")])
def test_ends_in_an_index_are_found(edges_of, names):
    frame, both = paw(*names), list(names)
    for source in (
        *(frame.set_index(both), frame.set_index(names[0]), frame[both].set_index(names[0])),
        *(frame.groupby(both).size(), frame.set_index(both).index, frame[both].set_index(both)),
        frame.set_index(both).rename_axis([None, None]),
    ):
        assert edges_of(load(source, directed=True)) == set(PAW)
    asked = load(
        frame.set_index(both), source_column=names[1], target_column=names[0], directed=True
    )
    assert edges_of(asked) == {(second, first) for first, second in PAW}


@pytest.mark.parametrize(
    "index",
    [pd.date_range("2024", periods=4), pd.Index([*"wxyz"], name="key"), pd.Index([0, 1, 0, 1])],
)
def test_an_index_of_other_things_is_no_end(edges_of, index):
    graph = load(paw("u", "v")[["u", "v"]].set_index(index))
    assert (edges_of(graph), graph.warnings) == (edges_of(PAW), ())


@pytest.mark.parametrize("kind", [int, float])
def test_numbered_edges_keep_their_ends_in_their_columns(edges_of, kind):
    pairs = [(0, 1), (1, 2), (2, 0), (3, 0)]
    frame = pd.DataFrame(pairs, pd.Index(range(4), name="id"), ["u", "v"], dtype=kind)
    assert edges_of(load(frame)) == edges_of(pairs)


def test_the_gaps_of_a_square_pivot_are_no_edges(edges_of):
    ratings = pd.DataFrame({"user": [1, 2, 3], "item": [1, 3, 2], "stars": [5, 4, 3]})
    graph = load(ratings.pivot(index="user", columns="item", values="stars"), bipartite=True)
    assert edges_of(graph) == edges_of([(f"user {u}", f"item {i}") for u, i, _ in ratings.values])


def test_a_crosstab_of_one_kind_is_an_adjacency_matrix(edges_of):
    frame = paw("u", "v")
    assert edges_of(load(pd.crosstab(frame.u, frame.v))) == set(PAW)


def test_sparse_entries_for_one_place_are_summed(tmp_path, data_of):
    entries = [2, 3, 4, -4, 1], ([0, 0, 1, 1, 2], [1, 1, 2, 2, 0])
    matrix = scipy.sparse.coo_array(entries, shape=(3, 3))
    scipy.sparse.save_npz(tmp_path / "a.npz", matrix)
    rows = scipy.sparse.csr_array((entries[0], entries[1][1], [0, 2, 4, 5]), shape=(3, 3))
    dense = matrix.toarray()
    expected = {(*at,): [[("weight", dense[*at])]] for at in np.argwhere(dense)}
    for source in (matrix, rows, tmp_path / "a.npz"):
        assert data_of(load(source))[1] == expected
    assert matrix.nnz == rows.nnz == 5


def test_an_edge_index_of_two_edges_has_them_in_its_columns(tmp_path, edges_of):
    index = np.array([[0, 1], [2, 3]])
    np.savez(tmp_path / "alone.npz", edge_index=index)
    np.savez(tmp_path / "more.npz", edge_index=index, x=index)
    np.save(tmp_path / "edge_index.npy", index)
    objects = [SimpleNamespace(edge_index=each) for each in (index, index.tolist())]
    for source in (*objects, *tmp_path.iterdir()):
        assert edges_of(load(source, directed=True)) == {(0, 2), (1, 3)}


def test_directions_in_a_table_of_undirected_edges_get_a_warning(read):
    frame = paw("Source", "Target").assign(Type="Undirected")
    content = frame.to_csv(index=False)
    assert read(content).warnings == ()
    for graph in (read(content, directed=True), load(frame, directed=True)):
        assert "declares undirected" in graph.warnings[0]


def test_a_folder_of_parquet_parts_is_one_table(tmp_path, data_of):
    frame, folder = paw(), tmp_path / "edges"
    folder.mkdir()
    (folder / "_SUCCESS").touch()
    frame[:2].to_parquet(folder / "part-0.parquet", index=False)
    frame[2:].astype({"weight": "int32"}).to_parquet(folder / "part-1.parquet", index=False)
    frame.to_parquet(tmp_path / "hive", partition_cols=["weight"])
    for source in (folder, tmp_path / "hive"):
        assert data_of(load(source)) == data_of(load(frame))
    paw("u", "v").to_parquet(folder / "part-2.parquet")
    with pytest.raises(GraphError, match="part-2.parquet: its columns are not those"):
        load(folder)
    (folder / "part-2.parquet").write_bytes(b"PAR1")
    with pytest.raises(GraphError, match="part-2.parquet: not a whole Parquet file"):
        load(folder)


@pytest.mark.parametrize("form", ["text", "frame"])
def test_one_undirected_edge_far_down_a_gephi_table_gets_the_warning(read, form):
    frame = pd.DataFrame({"Source": range(1, 901), "Target": range(900), "Type": "Directed"})
    frame["Label"] = "not_undirected"

    def warnings():
        if form == "frame":
            return load(frame, directed=True).warnings
        return read(frame.to_csv(index=False), directed=True).warnings

    assert warnings() == ()
    frame.loc[850, "Type"] = "Undirected"
    assert "declares undirected" in warnings()[0]


PAIRS = pd.DataFrame({"u": [*"aabcc"], "v": [*"bccdd"], "weight": [0.5, 2, 3, 4, 5]})


@pytest.mark.parametrize(
    "frame",
    [
        PAIRS.set_index("u"),
        PAIRS.set_index(["u", "v"]),
        PAIRS.groupby(["u", "v"]).size().to_frame("n"),
        PAIRS.iloc[[4, 0, 1]][["u", "v"]],
        PAIRS.assign(v=[3, 2, 4, 4, 0])[["v", "weight"]].rename_axis("u"),
        pd.crosstab(PAIRS.u, PAIRS.v.str.upper()),
        pd.DataFrame([[0, 2, 3], [2, 0, 0], [3, 0, 0]]),
    ],
)
def test_an_index_in_parquet_or_arrow_is_read_as_in_pandas(tmp_path, edges_of, data_of, frame):
    frame.to_parquet(tmp_path / "g.parquet")
    expected = load(frame)
    for source in (tmp_path / "g.parquet", pa.Table.from_pandas(frame)):
        graph = load(source)
        assert (edges_of(graph), data_of(graph)) == (edges_of(expected), data_of(expected))
        assert len(graph.warnings) == len(expected.warnings)
