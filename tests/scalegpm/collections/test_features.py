import json

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm import _columns
from scalegpm.cli import main
from scalegpm_compiler.pattern import parse_pattern
from scalegpm_runtime.census import by_graph
from tests import oracle

PLAIN = [oracle.uneven_graph(9, 0), nx.empty_graph(2), nx.complete_graph(6), nx.star_graph(5)]


def labelled(seed):
    graph = nx.gnp_random_graph(7, 0.3, seed, directed=True)
    nx.set_node_attributes(graph, {v: "xy"[(v * seed) % 3 % 2] for v in graph}, "label")
    return graph


def test_each_graph_gets_its_own_counts():
    shapes = [nx.cycle_graph(4), nx.star_graph(3), nx.path_graph(4)]
    table = scalegpm.features(PLAIN, ["4-cycle", "3-star", "4-path"])
    assert table.counts.tolist() == [[oracle.matches(g, one) for one in shapes] for g in PLAIN]
    assert table.to_pandas().columns.tolist() == ["graph", "4-cycle", "3-star", "4-path"]
    mappings = scalegpm.features(PLAIN, "4-cycle", embeddings=True).counts
    assert mappings.tolist() == (8 * table.counts[:, :1]).tolist()


def test_labels_arrows_and_conditions_apply():
    graphs = [*map(labelled, range(5))]

    def paths(graph):
        mine, joined = dict(graph.nodes(data="label")), graph.to_undirected()
        arcs = (arc for arc in graph.edges if mine[arc[0]] == "x" and joined.degree(arc[1]) > 2)
        return sum(c != a for a, b in arcs for c in graph[b])

    table = scalegpm.features(graphs, ["a:x->b->c", "a:z-b"], where="b.degree > 2")
    assert table.counts.tolist() == [[paths(graph), 0] for graph in graphs]
    assert table.counts.any()


def test_a_count_past_63_bits_is_exact():
    table = scalegpm.features([nx.star_graph(3000), nx.star_graph(7)], "7-star", embeddings=True)
    assert table.counts[:, 0].tolist() == [np.prod(np.arange(2994, 3001, dtype=object)), 5040]


@pytest.mark.parametrize(("k", "columns"), [(3, 2), (4, 6), (5, 21), (6, None)])
def test_a_census_counts_every_induced_pattern_in_each_graph(k, columns):
    table = scalegpm.features(PLAIN, k=k)
    assert columns in (None, len(table.patterns))
    for graph, row in zip(PLAIN, table.counts.tolist(), strict=True):
        shapes = (nx.Graph(parse_pattern(one).edges) for one in table.patterns)
        assert row == [oracle.matches(graph, shape, induced=True) for shape in shapes]
        assert sum(row) == sum(m.count for m in scalegpm.motifs(graph, k, exact=True))


def test_a_labelled_census_outgrows_its_first_room_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(by_graph, "_FIRST_ROWS", 4)
    graphs, options = [*map(labelled, range(60))], {"by_label": True, "directed": True}
    table = scalegpm.features(graphs, k=5, threads=3, **options)
    assert len(table.patterns) > 200
    for graph, row in zip(graphs[::6], table.counts[::6].tolist(), strict=True):
        census = scalegpm.motifs(graph, 5, exact=True, **options)
        found = {name: count for name, count in zip(table.patterns, row, strict=True) if count}
        assert found == {motif.pattern: motif.count for motif in census}


def test_mutag_has_its_published_rings(shared):
    counts = scalegpm.features(shared / "graphs" / "mutag", ["5-cycle", "6-cycle"]).counts
    assert (counts.sum(axis=0).tolist(), (counts > 0).sum(axis=0).tolist()) == (
        [68, 470],
        [67, 186],
    )


def test_what_cannot_be_finished_is_refused(monkeypatch):
    with pytest.raises(scalegpm.OptionError, match="the time ran out"):
        scalegpm.features([nx.complete_graph(200)], k=8, time="50ms")
    monkeypatch.setattr(_columns, "free_memory", lambda: 10)
    monkeypatch.setattr(_columns, "_UNCHECKED_BYTES", 10)
    with pytest.raises(scalegpm.OptionError, match="4 graphs and .* too large for memory"):
        scalegpm.features(PLAIN, k=6)


def test_the_command_prints_or_writes_the_table(tmp_path, monkeypatch):
    def features(*arguments):
        return CliRunner().invoke(main, ["features", "-", *arguments], input="Cx\nC~\n")

    monkeypatch.chdir(tmp_path)
    assert features("-k", "3").stdout == "graph,wedge,triangle\n0,2,1\n1,0,4\n"
    rows = [*map(json.loads, features("4-cycle", "--json").stdout.splitlines())]
    assert rows == [{"graph": 0, "4-cycle": 0}, {"graph": 1, "4-cycle": 3}]
    for wrong, message in [
        ((), "either patterns, or k"),
        (("triangle", "--by-label"), "only with k"),
        (("-k", "3", "--by-label"), "no vertex labels"),
    ]:
        refused = features(*wrong, "-o", "f.npy")
        assert (refused.exit_code, message in refused.stderr) == (2, True)
    assert not [*tmp_path.iterdir()]
    features("-k", "3", "-o", "f.npy")
    assert np.load("f.npy").tolist() == [[2, 1], [0, 4]]


def test_an_id_is_refused_unless_it_is_compared_with_another():
    graphs = [nx.path_graph(3)] * 2
    with pytest.raises(scalegpm.Error, match="does not keep its vertices' ids"):
        scalegpm.features(graphs, "a-b", where="a.id == 0")
    with pytest.raises(scalegpm.Error, match="does not keep its vertices' ids"):
        scalegpm.frequent(graphs, support=1, k=2, where="any(id == 0)")
    rising = scalegpm.features(graphs, "a-b-c", where="a.id < b.id and b.id < c.id")
    assert rising.counts.tolist() == [[1], [1]]


def test_patterns_that_ignore_the_graphs_directions_say_so():
    graphs = [nx.DiGraph([(0, 1), (1, 2)])]
    for found in scalegpm.features(graphs, k=3), scalegpm.frequent(graphs, support=1, k=3):
        assert any("ignore its directions" in one for one in found.warnings)
    assert not scalegpm.features(graphs, k=3, directed=True).warnings
