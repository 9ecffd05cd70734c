"""Labels and attributes that come with the graph itself."""

import datetime
import io
import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.io

from scalegpm._loading import load
from scalegpm_runtime.errors import GraphError, OptionError
from scalegpm_runtime.graph.column import Column, from_cells
from scalegpm_runtime.graph.values import misordered
from scalegpm_runtime.io import replay, text
from scalegpm_runtime.io.table import other_columns

PAYMENTS = "from,to,kind,amount\na,b,card,5\nb,a,cash,20\nb,c,card,7\nc,c,card,oops\na,b,cash,1\n"


def frame(graph):
    return nx.to_pandas_edgelist(graph)[["weight", "source", "target", "label"]]


def write_gml(graph, path):
    """networkx puts the vertices' names in `label`, so it cannot write labels there."""

    def items(record):
        escaped = {key: str(value).replace('"', "&quot;") for key, value in record.items()}
        return " ".join(f'{key} "{value}"' for key, value in escaped.items())

    rows = [f"node [ id {name} {items(record)} ]" for name, record in graph.nodes(data=True)]
    rows += [f"edge [ source {u} target {v} {items(row)} ]" for u, v, row in graph.edges(data=True)]
    path.write_text(f"graph [ directed {int(graph.is_directed())}\n" + "\n".join(rows) + "]")


WHOLE = {
    "graph.graphml": nx.write_graphml_xml,
    "graph.gml": write_gml,
    "graph.sgpm": lambda graph, path: load(graph).save(path),
}
EDGES_ONLY = {
    "edges.csv": lambda graph, path: frame(graph).to_csv(path),
    "edges.tsv.gz": lambda graph, path: frame(graph).to_csv(path, sep="\t", na_rep=""),
    "german.csv": lambda graph, path: frame(graph).to_csv(path, sep=";", decimal=",", index=False),
    "edges.parquet": lambda graph, path: frame(graph).to_parquet(path),
    "dicts.txt": nx.write_edgelist,
}
TABLES = {
    "pandas": frame,
    "categories": lambda graph: frame(graph).astype({"label": "category"}),
    "polars": lambda graph: pl.from_pandas(frame(graph)),
    "arrow": lambda graph: pa.table(frame(graph).astype({"label": "category"})),
    "triples": lambda graph: list(graph.edges(data=True)),
}


@pytest.mark.parametrize("name", [*WHOLE, *EDGES_ONLY, *TABLES])
def test_data_reads_back_the_same(tmp_path, data_of, random_multigraph, name):
    for seed in range(16):
        graph = random_multigraph(seed, directed=seed % 2 == 1)
        if name in TABLES:
            source = TABLES[name](graph)
        else:
            {**WHOLE, **EDGES_ONLY}[name](graph, source := tmp_path / name)
        vertices, rows = data_of(load(source, directed=graph.is_directed()))
        assert rows == data_of(graph)[1], seed
        assert name not in WHOLE or vertices == data_of(graph)[0], seed


def test_graphs_in_memory_keep_their_data_and_so_do_pickles(data_of, random_multigraph):
    for seed in range(16):
        graph = random_multigraph(seed, directed=seed % 2 == 1, name=lambda vertex: (vertex, "x"))
        assert data_of(pickle.loads(pickle.dumps(load(graph)))) == data_of(graph), seed
        named = nx.convert_node_labels_to_integers(graph)
        other = igraph.Graph.from_networkx(named)
        del other.vs["_nx_name"], other.es["_nx_multiedge_key"]
        assert data_of(load(other)) == data_of(named), seed


def test_the_arcs_of_all_rows_are_the_directions(random_multigraph):
    graph = load(random_multigraph(3, directed=True))
    everything = np.ones(len(graph._edge_data.ways), bool)
    assert np.array_equal(graph._edge_data.arcs_with(graph._csr, everything), graph._directions)
    assert set(load(graph, directed=False)._edge_data.ways) == {3}


@pytest.mark.parametrize(
    "name, content, vertices, rows",
    [
        ("a.lg", "t 3 2\nv 1 C 1\nv 2 07 2\nv 3\ne 1 2 s\ne 3 2\n", ["C", "07", None], ["s", None]),
        ("a.col", "p edge 3 2\nn 1 4\nn 2 5\nn x y\ne 1 2 9\ne 2 3\n", ["4", "5", None], [9, None]),
        ("a.gr", "p sp 3 2\nn 1 s\na 1 2 0.5\na 2 3 2\n", [None] * 3, [0.5, 2]),
        ("a.metis", "3 2 011\n7 2 4\n8 1 4 3 6\n9 2 6\n", [7, 8, 9], [4, 6]),
        ("a.net", "*Vertices 3\n1 x\n2 x\n3 y\n*Edges\n1 2 4\n*Arcs\n2 3 5\n", [*"xxy"], [4, 5]),
        ("a.tsv", "% sym weighted\n1 2 4\n2 3 5\n", [None] * 3, [4, 5]),
        ("a.csv", ",1,2,3\n1,0,4,0\n2,4,0,5\n3,0,5,0\n", [None] * 3, [4, 5]),
    ],
)
def test_a_format_s_own_values_are_kept(read, data_of, name, content, vertices, rows):
    found, edges = data_of(read(content, name, directed=False))
    assert [next(iter(found[vertex].values()), None) for vertex in (1, 2, 3)] == vertices
    for ends, value in zip([(1, 2), (2, 3)], rows, strict=True):
        assert {row[0][1] if row else None for row in edges[frozenset(ends)]} == {value}


def test_a_matrix_s_entries_are_weights_unless_all_are_one(tmp_path, data_of):
    graph = nx.DiGraph([(0, 1, {"weight": 2.5}), (1, 0, {"weight": 1}), (1, 2, {"weight": 7})])
    assert data_of(load(nx.to_numpy_array(graph))) == data_of(graph)
    assert data_of(load(nx.to_scipy_sparse_array(graph))) == data_of(graph)
    for matrix in (nx.to_numpy_array(graph), nx.to_scipy_sparse_array(graph)):
        scipy.io.mmwrite(tmp_path / "a.mtx", matrix)
        assert data_of(load(tmp_path / "a.mtx")) == data_of(nx.relabel_nodes(graph, (1).__add__))
    assert load(nx.to_numpy_array(graph, weight=None))._edge_data is None


def test_the_two_sides_of_a_bipartite_list_keep_their_rows(read, data_of):
    rows = data_of(read("% bip weighted\n1 1 5 100\n1 02 6 200\n"))[1]
    assert rows[frozenset(["row 1", "column 2"])] == [[("time", 200), ("weight", 6)]]


def test_graphml_heeds_defaults_and_declared_text(read, data_of):
    vertices, _ = data_of(
        read(
            '<graphml><key id="k" for="node" attr.name="zip" attr.type="string">'
            '<default>1</default></key><graph><node id="a"><data key="k">20</data></node>'
            '<node id="b"><data key="g"><shape>x</shape></data></node>'
            '<edge source="a" target="b"/></graph></graphml>'
        )
    )
    assert vertices == {"a": {"zip": "20"}, "b": {"zip": "1"}}


def test_public_graphs_have_their_labels(shared):
    graphs = shared / "graphs"
    for path, labels, has_rows in [("citeseer", 6, True), ("yeast/yeast.graph", 71, False)]:
        graph = load(graphs / path)
        assert len(graph._vertex_data.labels.values) == labels
        assert (graph._edge_data is not None) == has_rows


def test_binary_labels_of_the_wrong_size_are_left_out(tmp_path, data_of):
    (tmp_path / "g.meta.txt").write_text("3\n4\n4 8 1 2\n")
    np.array([0, 1, 3, 4], "<i8").tofile(tmp_path / "g.vertex.bin")
    np.array([1, 0, 2, 1], "<i4").tofile(tmp_path / "g.edge.bin")
    (tmp_path / "g.vlabel.bin").write_bytes(b"\5\6\xff")
    (tmp_path / "g.elabel.bin").write_bytes(b"\1\2\3")
    graph = load(tmp_path)
    assert data_of(graph) == ({0: {"label": "5"}, 1: {"label": "6"}, 2: {"label": "255"}}, {})
    assert "g.elabel.bin: left out" in graph.warnings[0]


@pytest.mark.parametrize(
    "cells, values",
    [
        (["7", "", "-2", "NA"], [7, None, -2, None]),
        (["1.0", "2e0", "9007199254740992"], [1, 2, 2**53]),
        (["9007199254740993", "1"], [2**53 + 1, 1]),
        (["0.5", "1", "nan"], [0.5, 1.0, None]),
        (["1,5", "2"], [1.5, 2.0]),
        (["1,500", "2"], ["1,500", "2"]),
        (["1.200", "30"], ["1.200", "30"]),
        (["1.200", "30.000"], [1.2, 30.0]),
        (["1,200.5", "30"], [1200.5, 30.0]),
        (["1.200,5", "1\xa0000", "#DIV/0!"], [1200.5, 1000.0, None]),
        (["\u22123.5", "\uff11"], [-3.5, 1.0]),
        (["02134", "10001"], ["02134", "10001"]),
        (["18446744073709551617", "1"], ["18446744073709551617", "1"]),
        (["NA", "EU", ""], ["NA", "EU", None]),
        (["TRUE", "False"], ["true", "false"]),
    ],
)
def test_cells_are_numbers_only_where_nothing_is_lost(cells, values):
    column = from_cells(np.arange(len(cells), dtype=np.int32), cells).as_attribute()
    assert [(type(each), each) for each in column.tolist()] == [(type(x), x) for x in values]
    assert column.values.tolist() == sorted({*values} - {None})


@pytest.mark.parametrize(
    "items, values",
    [
        ([1, 2.5, None, float("nan")], [1.0, 2.5, None, None]),
        ([1, True, "x", [2]], ["1", "true", "x", "[2]"]),
        (np.array([0.1, np.nan], np.float32), [0.1, None]),
        (np.array(["2024-03-01T00:00", "NaT"], "datetime64[ns]"), ["2024-03-01", None]),
        ([datetime.date(2024, 3, 1), pd.NA], ["2024-03-01", None]),
    ],
)
def test_objects_become_numbers_or_text(items, values):
    assert Column.of(items).tolist() == values


def test_long_integers_with_gaps_keep_every_digit():
    columns = {"source": [1, 2], "target": [2, 3], "time": [2**62 + 1, None]}
    nullable = pd.DataFrame({**columns, "time": pd.array(columns["time"], "Int64")})
    for table in (pa.table(columns), pl.DataFrame(columns), nullable):
        assert load(table)._edge_data.attributes["time"].values.tolist() == [2**62 + 1]


@pytest.mark.parametrize("column", ["ec", "EC", 3, "3"])
def test_edge_labels_stay_as_they_were_written(read, column):
    graph = read("source,target,ec\n1,2,1.1\n2,3,1.10\n", edge_label_column=column)
    assert graph._edge_data.labels.values.tolist() == ["1.1", "1.10"]


def test_a_column_that_is_not_there_is_refused_with_those_that_are(read):
    with pytest.raises(GraphError, match="no column 'knd'.*'kind', 'amount'"):
        read(PAYMENTS, edge_label_column="knd")
    with pytest.raises(OptionError, match="Drop one"):
        read(PAYMENTS, edge_label_column="kind", edge_data=False)


def test_a_filter_keeps_the_rows_that_pass(read, data_of, edges_of):
    graph = read(PAYMENTS, directed=True, edge_filter="amount >= 5 and kind == 'card'")
    assert edges_of(graph) == {("a", "b"), ("b", "c")}
    assert data_of(graph)[1]["a", "b"] == [[("amount", 5), ("kind", "card")]]
    again = load(read(PAYMENTS), edge_label_column="kind", edge_filter='label == "cash"')
    assert edges_of(again) == {frozenset("ab")}
    assert "no edge passes" in read(PAYMENTS, edge_filter="amount > 99").warnings[-1]
    assert read(PAYMENTS, edge_filter="amount > 6", edge_data=False)._edge_data is None
    with pytest.raises(GraphError, match="no labels or attributes"):
        load([(1, 2)], edge_filter="amount > 1")


def test_other_columns_fail_only_when_they_are_used(read):
    graph = read("1 2 {'w': 1}\n2 3 {'w': f(1)}\n")
    assert graph.edges == 2
    with pytest.raises(GraphError, match="line 2"):
        _ = graph._edge_data


def test_a_source_may_change_once_it_is_loaded(read, data_of):
    table = pd.read_csv(io.StringIO(PAYMENTS))
    graphs = read(PAYMENTS), load(io.StringIO(PAYMENTS)), load(table)
    expected = data_of(read(PAYMENTS)), data_of(load(table))
    read("1 2\n")
    table.loc[0, "kind"] = "changed"
    assert [*map(data_of, graphs)] == [expected[0], *expected]


def test_a_large_file_is_opened_again_unless_it_changed(read, data_of, monkeypatch):
    expected = data_of(read(PAYMENTS))
    monkeypatch.setattr(replay, "_WORTH_REOPENING", 0)
    assert data_of(read(PAYMENTS)) == expected
    graph = read(PAYMENTS)
    read(PAYMENTS + "c,d,card,2\n")
    with pytest.raises(GraphError, match="changed or went away"):
        _ = graph._edge_data


@pytest.mark.parametrize("separator", [",", " "])
def test_native_code_reads_the_columns_that_python_does(read, data_of, monkeypatch, separator):
    rows = [["source", "target", "w", "kind", "note"]]
    rows += [[at % 97, at % 89, at / 4, f"k{at % 5}", "x"] for at in range(3000)]
    rows[1500][3], rows[2000][4], rows[2900][4] = '"two words"', "", '""'
    content = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    expected = data_of(read(content))
    monkeypatch.setattr(other_columns, "_WORTH_NATIVE_CODE", 0)
    monkeypatch.setattr(text, "BLOCK_BYTES", 2048)
    assert data_of(read(content)) == expected
    assert sum(map(len, expected[1].values())) == sum(row[0] != row[1] for row in rows[1:])


def test_texts_that_would_sort_against_their_meaning_are_told_apart():
    for texts in (["31/01/2024", "1/2/2024"], ["$5", "$20"], ["Jan 5, 2024"], ["12", "3", "few"]):
        assert misordered(np.array(texts, object)) == texts[0]
    for texts in (["2024-01-31", "2024-02-01 09:00"], ["ann", "bob"], ["02134", "10001"], []):
        assert misordered(np.array(texts, object)) is None


def test_a_list_whose_edges_all_run_upwards_is_not_quietly_directed(read):
    path = [(vertex, vertex + 1) for vertex in range(100)]
    assert "may be an undirected graph" in load(path, directed=True).warnings[0]
    assert load([*path, (9, 1)], directed=True).warnings == ()
    lines = [f"v {vertex} 0" for vertex in range(101)] + [f"e {u} {v}" for u, v in path]
    with pytest.raises(GraphError, match="is undirected"):
        read("\n".join(["t 101 100", *lines]), directed=True)


def test_a_stray_byte_in_one_cell_leaves_the_names_beside_it_alone(read, data_of):
    content = "from,to,note\nZürich,Bern,".encode() + b"caf\xe9\n"
    assert data_of(read(content))[1] == {frozenset(["Zürich", "Bern"]): [[("note", "café")]]}
