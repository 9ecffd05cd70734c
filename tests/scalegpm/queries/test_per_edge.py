import collections
import csv
import math

import networkx as nx
import numpy as np
import pytest
from click.testing import CliRunner

import scalegpm
from scalegpm import _columns, _rooted
from scalegpm.cli import main
from scalegpm_runtime.census import rooted
from tests import oracle
from tests.pipelines import pipeline
from tests.scalegpm.queries import test_per_vertex


def expected(graph, query, where=None, counted="subgraphs"):
    """The matches in which each edge or arc is in each orbit, which goes by its first edge."""
    moves, names = oracle.symmetries(query), query.vertices
    mappings = oracle.all_mappings(graph, query, where, repeats=counted == "homomorphisms")
    if counted == "subgraphs":
        mappings = {
            frozenset(tuple(one[move[v]] for v in names) for move in moves): one for one in mappings
        }.values()
    arrows = {edge[:2] for edge in query.edges if edge.directed}
    has_arcs, counts = any(one.directed for one in [*query.edges, *query.absent]), []
    for u, v in {tuple(sorted(edge[:2])) for edge in query.edges}:
        orbit = min("".join(sorted(move[u] + move[v])) for move in moves)
        ways = [(u, v), (v, u)]
        for source, target in [way for way in ways if way in arrows] or ways:
            ends = ((one[source], one[target]) for one in mappings)
            counts += [
                (*arc, orbit)
                for arc in ends
                if (graph.has_edge(*arc) if has_arcs else arc[0] < arc[1])
            ]
    return collections.Counter(counts)


def found(result):
    rows = result.per_edge.ravel().tolist()
    assert all(low == count == high for *_, count, low, high in rows)
    return {
        (source, target, "".join(sorted(filter(str.isalpha, orbit)))): count
        for source, target, orbit, count, _, _ in rows
        if count
    }


@pytest.fixture
def summed(monkeypatch):
    """Has shared terms taken wherever they can be, and lists the passes that they ran."""
    passes, count = [], rooted.count

    def noting(run, sums):
        passes.append({one.operation for one in sums.whole.all_passes})
        return count(run, sums)

    monkeypatch.setattr(_rooted, "_LOOPS_START_WORK", math.inf)
    monkeypatch.setattr(rooted, "count", noting)
    return passes


def check(count, graph, query, counted="subgraphs"):
    options = {} if counted == "subgraphs" else {counted: True}
    result = count(graph, query.spec, exact=True, per_vertex=True, per_edge=True, **options)
    assert found(result) == expected(graph, query, counted=counted), query.spec
    by_vertex = test_per_vertex.expected(graph, query, counted=counted)
    assert test_per_vertex.found(result) == by_vertex, query.spec
    return result.count > 0


def check_random(count, seeds):
    matched = 0
    for seed in seeds:
        graph = oracle.random_graph(seed % 8, 11, directed=seed % 4 > 0)
        query = oracle.random_query(seed, None, seed % 4 > 0, seed % 5 > 1, seed % 7 > 3)
        matched += check(
            count, graph, query, ("subgraphs", "embeddings", "homomorphisms")[seed % 3]
        )
    assert matched > len(seeds) / 3


SEEDS = [range(15), pytest.param(range(15, 400), marks=pytest.mark.sweep)]


@pytest.mark.parametrize("seeds", SEEDS)
def test_shared_terms_equal_the_oracle(summed, seeds):
    check_random(scalegpm.count, seeds)
    assert len(summed) > len(seeds) / 2


@pytest.mark.parametrize("seeds", SEEDS)
def test_loops_equal_the_oracle(count_on_candidates, monkeypatch, seeds):
    check_random(count_on_candidates, seeds)
    monkeypatch.setattr(_rooted, "_by_sums", lambda *_: None)
    check_random(
        lambda *given, **options: pipeline(*given, filters=False, **options).count(), seeds
    )


@pytest.mark.parametrize(
    ("pairs", "directed", "needs"),
    [
        ("ab bc cd de", True, "ears"),
        ("ab bc dc ad ae be", True, "ears"),
        ("ab bc cd de ef", False, "pentagons"),
        ("ab bc ca ad be", True, "triangles"),
    ],
)
def test_larger_patterns_fold_into_passes(summed, pairs, directed, needs):
    graph = nx.gnp_random_graph(8, 0.4 if directed else 0.55, 3, directed)
    query = oracle.Query([oracle.Edge(*pair, directed) for pair in pairs.split()])
    assert check(scalegpm.count, graph, query)
    assert [needs in passes for passes in summed] == [True, True]


@pytest.mark.sweep
@pytest.mark.parametrize("induced", [False, True])
def test_terms_and_loops_agree_on_every_pattern_to_five_vertices(
    summed, count_on_candidates, induced
):
    graph = scalegpm.load(oracle.uneven_graph(30, 2))
    options = {"induced": induced, "exact": True, "per_vertex": True, "per_edge": True}
    for pattern in oracle.connected_patterns(5):
        one, other = (
            count(graph, pattern, **options) for count in (scalegpm.count, count_on_candidates)
        )
        assert np.array_equal(one.per_vertex, other.per_vertex)
        assert np.array_equal(one.per_edge, other.per_edge)
    assert len(summed) == 2 * 30


@pytest.mark.parametrize(
    "backend", ["interpreter", pytest.param("compiled", marks=pytest.mark.sweep)]
)
def test_a_condition_keeps_the_orbits_of_the_pattern(monkeypatch, backend):
    monkeypatch.setenv("SCALEGPM_BACKEND", backend)
    graph = oracle.random_graph(1, directed=False)
    query = oracle.Query([oracle.Edge(*pair) for pair in ("ab", "bc", "cd")])
    result = scalegpm.count(graph, query.spec, where="a.age > 30", exact=True, per_edge=True)
    assert found(result) == expected(graph, query, lambda m: m.a.get("age", 0) > 30) != {}


def test_a_count_past_64_bits_is_a_python_integer(summed):
    result = scalegpm.count(nx.star_graph(2000), "9-star", exact=True, per_edge=True)
    assert set(result.per_edge["count"].ravel()) == {math.comb(1999, 8)}
    result = scalegpm.count(nx.star_graph(130_000), "4-star", exact=True, per_vertex=True)
    assert result.per_vertex["count"].max() == math.comb(130_000, 4)


def test_a_budget_that_ends_leaves_true_bounds_and_says_so():
    graph = scalegpm.load(nx.powerlaw_cluster_graph(300, 4, 0.6, seed=2))
    truth = scalegpm.count(graph, "house", per_edge=True).per_edge["count"]
    result = scalegpm.count(graph, "house", per_edge=True, time=1e-6)
    assert not result.converged
    assert "per-edge counts are less exact than asked" in result.warnings[-1]
    assert np.all((result.per_edge["low"] <= truth) & (truth <= result.per_edge["high"]))


def test_a_table_that_memory_cannot_hold_is_refused(monkeypatch):
    monkeypatch.setattr(_columns, "free_memory", lambda: 1000)
    monkeypatch.setattr(_columns, "_UNCHECKED_BYTES", 0)
    with pytest.raises(scalegpm.OptionError, match="each edge and orbit is too large for memory"):
        scalegpm.count(nx.complete_graph(9), "triangle", per_edge=True)


def test_the_command_writes_a_row_for_each_arc(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n2 3\n3 2\n1 3\n=x 1\n")
    out, other = str(tmp_path / "edges.csv"), str(tmp_path / "vertices.csv")
    arguments = ["count", str(tmp_path / "edges.txt"), "a->b a->c b<->c", "--per-edge", out]
    assert CliRunner().invoke(main, [*arguments, "--per-vertex", other]).exit_code == 0
    header, *rows = csv.reader((tmp_path / "edges.csv").read_text().splitlines())
    assert header == ["source", "target", "pattern", "orbit", "count", "low", "high"]
    assert [" ".join(row[:2] + row[3:4]) for row in rows if row[4] == "1"] == [
        *("1 2 a->b", "1 3 a->b", "2 3 b<->c", "3 2 b<->c")
    ]
    assert (len(rows), rows[-1][0]) == (10, "'=x")
    assert "name one file" in CliRunner().invoke(main, [*arguments, "--per-vertex", out]).stderr
    table = scalegpm.count([(1, 2), (3, 2)], "wedge", per_edge=True).to_pandas()
    assert table[["source", "target", "count"]].to_numpy().tolist() == [[1, 2, 1], [2, 3, 1]]
