"""`labels` and `vertex_data`."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

from scalegpm._loading import load
from scalegpm_runtime.errors import GraphError

NUMBERED = [(0, 1), (1, 2)]
NAMED = [("ann", "bob"), ("bob", "cy d")]


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "vertices.txt").write_text(content)
        return tmp_path / "vertices.txt"

    return write


def labels_of(graph):
    found = zip(graph._names.tolist(), graph._vertex_data.labels.tolist(), strict=True)
    return [label for _, label in sorted(found)]


def frame(graph):
    table = pd.DataFrame([{"id": name, **record} for name, record in graph.nodes(data=True)])
    ages = [record.get("age") for _, record in graph.nodes(data=True)]
    return table.assign(age=pd.array(ages, "Int64"))[["label", "id", "age"]]


WRITERS = {
    "counted.csv": lambda table, path: table.to_csv(path),
    "indexed.tsv.gz": lambda table, path: table.set_index("id").to_csv(path, sep="\t"),
    "nameless.csv": lambda table, path: table.set_index("id").to_csv(path, index_label=""),
    "excel.csv": lambda table, path: table.to_csv(path, sep=";", index=False, encoding="utf-16"),
    "table.parquet": lambda table, path: table.to_parquet(path),
}


@pytest.mark.parametrize("name", [int, "v {}".format], ids=["numbers", "names"])
def test_a_table_reads_back_the_same(tmp_path, data_of, random_multigraph, name):
    for seed in range(8):
        graph = random_multigraph(seed, False, name)
        table, plain = frame(graph), load(list(graph.edges()))
        sources = [
            table,
            table.set_index("id"),
            pl.from_pandas(table),
            dict(graph.nodes(data=True)),
        ]
        for file, write in WRITERS.items():
            write(table, tmp_path / file)
            sources.append(tmp_path / file)
        for place, source in enumerate(sources):
            assert data_of(load(plain, vertex_data=source))[0] == data_of(graph)[0], (seed, place)


@pytest.mark.parametrize(
    "content",
    [
        "0 x\n1 y\n2 x\n",
        "# id label\n2\tx\n1\ty\n0\tx\n2\tx\n",
        "node,class\n0,x\n001,y\n2.0,x\n",
        "Classes of 2024\n\ngene;kind;\n0;x;\n1;y;\n2;x;\n",
        "label,id,age\nx,0,5\ny,1,6\nx,2,7\n",
        "x 0\ny 1\nx 2\n",
        "x\ny\nx\n",
        '"kind"\n"0" "x"\n"1" "y"\n"2" "x"\n',
    ],
)
def test_labels_are_found_however_the_file_is_laid_out(file, content):
    assert labels_of(load(NUMBERED, labels=file(content))) == ["x", "y", "x"]


@pytest.mark.parametrize(
    "content",
    [
        'ann 1\nbob 2\n"cy d" 1\n',
        "person,group\nzed,2\nann,1\nbob,2\ncy d,1\n",
        "\t\tGroups\nperson\tnote\tlabel\nann\t\t1\nbob\t\t2\ncy d\t\t1\n",
        "zed\t3\nann\t1.0\nbob\t2.0\ncy d\t1.0\n",
    ],
)
def test_labels_find_vertices_by_name(file, content):
    assert labels_of(load(NAMED, labels=file(content))) == ["1", "2", "1"]


def test_labels_may_be_a_mapping_an_array_or_an_attribute():
    graph = nx.Graph(NUMBERED)
    nx.set_node_attributes(graph, {0: 7, 1: 8, 2: 7}, "kind")
    given = [{2: 7, "1": 8, 0: 7}, [7, 8, 7], np.array([[7.0], [8], [7]]), pd.Series([7, 8, 7])]
    for labels in [*given, "kind"]:
        assert labels_of(load(graph, labels=labels)) == ["7", "8", "7"]


def test_labels_may_be_a_column_of_the_vertex_data(file):
    graph = load(NUMBERED, vertex_data=file("id,ec\n0,1.1\n1,1.10\n2,\n"), labels="ec")
    assert labels_of(graph) == ["1.1", "1.10", None]


def test_bare_labels_in_a_file_may_count_from_one(file):
    assert labels_of(load([(1, 2), (2, 3)], labels=file("x\ny\nz\n"))) == ["x", "y", "z"]
    with pytest.raises(GraphError, match="vertex 0 or 1"):
        load([(1, 2)], labels=file("x\ny\nz\n"))


def test_stray_rows_and_vertices_without_one_are_reported(file, data_of):
    graph = load(NUMBERED, vertex_data=file("id,age\n0,5\n9,6\n1,7\ntotal,many\n"))
    assert (
        "2 of 4 rows name no vertex that is on an edge, such as '9' at line 3" in graph.warnings[0]
    )
    assert "no row for 1 of the graph's 3 vertices, such as 2" in graph.warnings[1]
    assert data_of(graph)[0] == {0: {"age": 5}, 1: {"age": 7}, 2: {}}
    graph.save(path := file("").with_suffix(".sgpm"))
    assert data_of(load(path)) == data_of(graph)


@pytest.mark.parametrize(
    "content, message",
    [
        ("0 x\n1 T cell\n2 x\n", "line 2: 3 columns, expected 2"),
        ("7 x\n8 y\n", "no row names a vertex"),
        ("id,kind,age\n0,x,1\n1,y,2\n", "could be 'kind' or 'age'"),
        ("x\ny\n", "2 labels, for vertices from 0 to 2"),
        ("", "has no rows"),
        ("<html><body>", "a web page"),
    ],
)
def test_a_doubtful_file_is_refused(file, content, message):
    with pytest.raises(GraphError, match=message):
        load(NUMBERED, labels=file(content))


def test_other_bad_labels_are_refused():
    for labels, message in [
        ("none.txt", "no such file"),
        (3, "Give a path"),
        ([1] * 3, "numbered"),
    ]:
        with pytest.raises(GraphError, match=message):
            load(NAMED, labels=labels)


def test_mico_has_its_labels(shared):
    folder = shared / "graphs" / "mico"
    graph = load(folder / "edges.txt.gz", labels=folder / "labels.txt.gz")
    expected = np.loadtxt(folder / "labels.txt.gz", int)[graph._names, 1]
    assert graph._vertex_data.labels.tolist() == list(map(str, expected))
    assert "3,362 of 100,000 rows" in graph.warnings[0]


def test_labels_that_look_alike_are_reported(file):
    graph = load(NUMBERED, labels=file("0 kinase\n1 Kinase\n2 kinase\n"))
    assert "'Kinase' and 'kinase' look alike" in graph.warnings[0]
