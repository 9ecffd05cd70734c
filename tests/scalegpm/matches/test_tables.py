import collections.abc
import itertools
import threading

import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm import _columns
from scalegpm.cli import main
from scalegpm_runtime.drive import listing

PAYMENTS = """source,target,label,amount,day
Ann,Bo,paid,5,2024-01-03
Bo,Ann,paid,6,2024-01-01
Bo,Cy,lent,7,2024-01-04
Bo,Cy,paid,8,2024-01-05
Cy,Ann,paid,,2024-01-06
"""


@pytest.fixture
def payments(tmp_path):
    (tmp_path / "payments.csv").write_text(PAYMENTS)
    return str(tmp_path / "payments.csv")


@pytest.mark.parametrize("spec", ["triangle", "a-b-c-d-a", "a:x-b:y-c-a", "a->b->c a->d"])
def test_any_number_of_threads_lists_the_rows_in_one_order(monkeypatch, spec):
    graph = nx.gnp_random_graph(150, 0.05, seed=1, directed=True)
    nx.set_node_attributes(graph, {v: "xy"[v % 2] for v in graph}, "label")
    loaded = scalegpm.load(graph)
    alone = scalegpm.match(loaded, spec, threads=1).to_pandas()
    assert len(alone) == scalegpm.count(loaded, spec, exact=True, order=[*alone]).count > 100
    assert not alone.duplicated().any()
    for name, value in {"_BLOCK_ITEMS": 40, "_TURN_WORK": 2000, "_LONE_SECONDS": -1}.items():
        monkeypatch.setattr(listing, name, value)
    takers, take_turn = set(), listing.Search.take_turn

    def noted(*arguments):
        takers.add(threading.get_ident())
        return take_turn(*arguments)

    monkeypatch.setattr(listing.Search, "take_turn", noted)
    assert scalegpm.match(loaded, spec, threads=5).to_pandas().equals(alone)
    assert scalegpm.match(loaded, spec, threads=3, limit=77).to_pandas().equals(alone[:77])
    assert takers - {threading.get_ident()}


def test_it_is_a_generator_whose_table_starts_from_the_first_row():
    found = scalegpm.match(nx.complete_graph(5), "triangle")
    assert isinstance(found, collections.abc.Generator)
    first = [next(found), found.send(None)]
    assert pa.table(found).to_pylist()[:2] == first
    assert len(found.to_pandas()) == 10
    found.close()
    assert not list(found)
    assert pa.table(scalegpm.match(nx.path_graph(5), "triangle")).shape == (0, 3)


@pytest.mark.parametrize("seed", range(4))
def test_columns_hold_the_attributes_of_each_rows_vertices_and_edges(seed):
    graph = nx.gnp_random_graph(14, 0.4, seed=seed, directed=seed % 2 == 0)
    nx.set_node_attributes(graph, {v: 20 + v for v in graph if v % 3}, "age")
    nx.set_edge_attributes(graph, {(u, v): 100 * u + v for u, v in graph.edges}, "w")
    spec = "x->y->z" if graph.is_directed() else "x-y-z"
    columns = ["z", "x.age", "y.degree", "edge(x,y).w", "edge(y, z).w"]
    expected = [
        (z, graph.nodes[x].get("age"), len({*nx.all_neighbors(graph, y)}))
        + (graph[x][y]["w"], graph[y][z]["w"])
        for x, y, z in (one.values() for one in scalegpm.match(graph, spec))
    ]
    found = scalegpm.match(graph, spec, columns=columns)
    rows = [dict(zip(columns, row, strict=True)) for row in expected]
    assert len(rows) > 30
    assert list(found) == pa.table(found).to_pylist() == rows
    assert found.to_pandas()["x.age"].dtype == "Int64"


def test_an_edges_column_shows_the_row_that_matched(payments):
    def amounts(spec, **more):
        found = scalegpm.match(payments, spec, columns="edge(a,b).amount", **more)
        return sorted(row["edge(a,b).amount"] or 0 for row in found)

    assert amounts("a-[paid]->b") == [0, 5, 6, 8]
    assert amounts("a->b", where="edge(a,b).amount > 7") == [8]
    with pytest.warns(UserWarning, match="the first is shown"):
        assert amounts("a->b") == [0, 5, 6, 7]
    with pytest.raises(scalegpm.OptionError, match="the condition chooses"):
        amounts("a->b->c", where="edge(a,b).amount > edge(b,c).amount")


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ("a,d", "column 3: the pattern has no vertex 'd'"),
        ("a.age", "no vertex attribute 'age'"),
        ("edge(a,b).amont", "no edge attribute 'amont'.*amount"),
        ("edge(a,c).amount", "no edge between"),
        ("a,a", "named twice"),
        ("a b", "expected ','"),
        ("", "column 1"),
    ],
)
def test_an_unknown_column_is_refused_and_leaves_no_file(payments, tmp_path, columns, said):
    with pytest.raises(scalegpm.OptionError, match=said):
        scalegpm.match(payments, "a-b-c", columns=columns)
    command = ["match", payments, "a-b-c", "--columns", columns, "-o", str(tmp_path / "o.csv")]
    assert CliRunner().invoke(main, command).exit_code == 2
    assert [one.name for one in tmp_path.iterdir()] == ["payments.csv"]


def test_the_command_writes_parquet(payments, tmp_path):
    command = ["match", payments, "a-[lent]->b", "--columns", "a,edge(a,b).day,edge(a,b).amount"]
    CliRunner().invoke(main, [*command, "-o", str(tmp_path / "out.parquet")])
    assert pd.read_parquet(tmp_path / "out.parquet").values.tolist() == [["Bo", "2024-01-04", 7]]
    assert CliRunner().invoke(main, command).stdout.splitlines()[1] == "Bo,2024-01-04,7"


@pytest.mark.parametrize("how", [{}, {"sample": 10**7}])
def test_a_listing_that_runs_out_of_time_says_so(how):
    graph = scalegpm.load(nx.complete_graph(60))
    with pytest.warns(UserWarning, match=r"the time ran out after [\d,]+ matches"):
        cut = pa.table(scalegpm.match(graph, "12-path", time=0.3, **how))[:50].to_pylist()
    assert all(len({*row.values()}) == 12 for row in cut)
    assert how or cut == list(itertools.islice(scalegpm.match(graph, "12-path"), len(cut)))


def test_a_table_too_large_for_memory_is_refused(monkeypatch):
    free = itertools.count(10**6, -(10**5))
    monkeypatch.setattr(_columns, "_UNCHECKED_BYTES", 1 << 20)
    monkeypatch.setattr(_columns, "free_memory", lambda: next(free))
    endless = scalegpm.match(nx.complete_graph(60), "12-path")
    with pytest.raises(pa.ArrowException, match="too large for memory"):
        pa.table(endless)
    with pytest.raises(scalegpm.OptionError, match="too large for memory"):
        endless.to_pandas()
